"""A climate model for the early Earth and for frozen planets."""

from .errors import ConfigError, ModelError

__all__ = ["ConfigError", "ModelError"]
