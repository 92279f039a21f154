"""The package of figures: when it is loaded, and the other paths that lead to it."""

import importlib
import subprocess
import sys

import pytest

FORWARDED = {
    "column_plots": "column",
    "diagnostic_plots": "diagnostics",
    "ocean_plots": "ocean",
    "ensembles.figures": "ensembles",
    "glacier.figures": "glacier",
    "studies.figures": "studies",
}


def test_matplotlib_is_loaded_only_to_draw():
    script = "import sys, earlyclim.cli; print('matplotlib' in sys.modules)"
    script += "; import earlyclim.plots; print('matplotlib' in sys.modules, 'matplotlib.pyplot' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["False", "True", "False"]


@pytest.mark.parametrize(("released", "home"), FORWARDED.items())
def test_a_released_path_leads_to_the_same_function(released, home):
    name = "overview" if home == "column" else "draw"
    old, new = (importlib.import_module(f"earlyclim.{path}") for path in (released, f"plots.{home}"))
    assert getattr(old, name) is getattr(new, name)
