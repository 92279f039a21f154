"""Published studies as cases that can be rerun and compared. See docs/validation.md."""

from .cases import read_study, study_names
from .records import recorded
from .report import write_report
from .runner import reproduce

__all__ = ["read_study", "recorded", "reproduce", "study_names", "write_report"]
