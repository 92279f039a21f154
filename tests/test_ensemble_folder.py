"""What a resumed sweep or search must share with the one that began its folder."""

import numpy as np
import pytest

from earlyclim import Config, ConfigError
from earlyclim.ensembles.folder import claim_folder, shared_settings


def test_an_ensemble_keeps_the_defaults_of_the_version_that_began_it(tmp_path):
    (tmp_path / "base.nml").write_text("&radiation interval_hours = 4.0, column_spacing = 2.0 /")
    base = shared_settings(tmp_path, Config({"grid.zonal_symmetry": 0}), [], resume=True)
    kept = {"radiation.interval_hours": 4, "radiation.column_spacing": 2, "grid.zonal_symmetry": 1}
    assert {key: base[key] for key in kept} == kept
    with pytest.raises(ConfigError, match=r"other values of radiation\.interval_hours"):
        shared_settings(tmp_path, Config({"radiation.interval_hours": 3}), [], resume=True)


def test_changed_input_files_and_output_are_refused_before_any_member_runs(tmp_path):
    np.savetxt(tmp_path / "star.txt", [1, 2])
    base = Config({"star.spectrum_file": tmp_path / "star.txt"})
    claim_folder(tmp_path, base, [], resume=False)
    assert shared_settings(tmp_path, base.replace({"output.monthly_years": 2}), [], True)["output.monthly_years"] == 2
    with pytest.raises(ConfigError, match=r"other values of output\.frequent_variables"):
        shared_settings(tmp_path, base.replace({"output.frequent_variables": "ts"}), [], resume=True)
    np.savetxt(tmp_path / "star.txt", [1, 3])
    with pytest.raises(ConfigError, match="has changed since the ensemble began"):
        shared_settings(tmp_path, base, [], resume=True)
