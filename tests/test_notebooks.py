"""The manual's notebooks run at a small size and show what their text says. Settings and runs display as tables."""

import json
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from earlyclim import Config

NOTEBOOKS = Path(__file__).parents[1] / "docs" / "notebooks"
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Runs a notebook's cells, with other values after the one tagged `parameters`, and returns its variables."""

    def run(name, **small):
        variables = {}
        for cell in json.loads((NOTEBOOKS / f"{name}.ipynb").read_text())["cells"]:
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), variables)
            if "parameters" in cell["metadata"].get("tags", []):
                assert small.keys() <= variables.keys()
                variables |= small
        return variables

    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield run
    plt.close("all")


def test_the_faint_young_sun(execute):
    found = execute("faint_young_sun")
    assert found["temperatures"][-1] < 273 < 285 < found["temperatures"][0]
    assert found["needed"][0] == sorted(found["needed"][0])
    assert found["needed"][0.001][-1] < found["needed"][0][-1]


def test_the_snowballs_hysteresis(execute):
    runs = execute("snowball_hysteresis", YEARS=2)["runs"]
    assert runs["frozen"].summary["regime"] == "snowball"
    assert runs["warm"].summary["sea_ice_fraction"] < 0.5
    assert "snowball</td>" in runs["frozen"]._repr_html_()


def test_the_tidally_locked_planet(execute):
    found = execute("tidally_locked_planet", DAYS=6, LEVELS=5)
    rain = found["run"].frequent["pr"].mean(["time", "lat"])
    assert rain.sel(lon=slice(90, 270)).mean() > rain.mean()


def test_settings_show_what_differs_from_the_defaults_as_text():
    shown = Config({"star.flux": 900, "run.output_dir": "<b>"})._repr_html_()
    assert all(part in shown for part in ("star.flux", ">900<", "W m-2", "&lt;b&gt;"))
    assert "planet.gravity" not in shown
