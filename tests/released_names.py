"""The names that the installed earlyclim offers, found as a user would find them.

With a release installed, and its `tables` extra, `python tests/released_names.py > tests/data/names_COMMIT.json`
stores them for test_released_names.py. Never edit or remake a stored list.
"""

import argparse
import importlib
import inspect
import json
import pkgutil
import re
import subprocess
import tempfile
from pathlib import Path
from unittest import mock

import netCDF4
from front_ends import FRONT_ENDS, launch

import earlyclim

COMMANDS = {"earlyclim": "earlyclim.cli", "python -m earlyclim.run": "earlyclim.run"}
BRIEF = {"grid.levels": 5, "run.days": 0.1}
# The example, settings and exit status of runs that between them write every output variable and key of a summary.
RUNS = {
    "aquaplanet": ("archean_3.8ga", BRIEF | {"ocean.kind": "slab", "run.until_frozen": True}, 0),
    "land_ekman": ("modern_earth", BRIEF, 0),
    "frozen_world": ("co2_collapse", BRIEF, 0),
    "statistical": (
        "modern_earth_statistical",
        {"planet.year_days": 12, "run.years": 3, "equilibrium.plain_years": 3, "equilibrium.accelerate": False},
        0,
    ),
    "held_suarez": ("held_suarez", BRIEF | {"grid.truncation": 21}, 0),
    "column": ("column_earth", {"grid.levels": 20}, 0),
    "column_failed": ("column_earth", {"grid.levels": 20, "star.flux": 4000, "column.humidity": "constant"}, 3),
    "column_threshold": ("column_snowball", {"grid.levels": 20, "column.task": "threshold"}, 0),
    "column_effects": ("column_snowball", {"grid.levels": 20, "column.task": "effects"}, 0),
    "column_equilibria": ("column_hysteresis", {"grid.levels": 20, "column.task": "equilibria"}, 0),
    "column_bifurcation": ("column_hysteresis", {"grid.levels": 20}, 0),
}


def keys():
    config = earlyclim.Config()
    return {
        key.name: {
            "type": type(config[key.name]).__name__,
            "choices": key.range.split(", ") if re.fullmatch(r"\w+(, \w+)+", key.range) else [],
        }
        for key in config.parameters
    }


def commands():
    """The arguments of each command and subcommand, by flag, or by place if positional."""
    found = {}

    def describe(command, parser):
        found[command] = {}
        for place, action in enumerate(parser._get_positional_actions()):
            action.option_strings = [f"#{place}"]
        for action in parser._actions:
            choices = [str(choice) for choice in action.choices or ()]
            for flag in action.option_strings:
                found[command][flag] = {"values": action.nargs, "required": action.required, "choices": choices}
            if isinstance(action, argparse._SubParsersAction):
                for name, inner in action.choices.items():
                    describe(f"{command} {name}", inner)

    for command, module in COMMANDS.items():
        with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=EOFError) as parse:
            try:
                importlib.import_module(module).main([])
            except EOFError:
                describe(command, parse.call_args.args[0])
    return found


def core_flags():
    """Each flag of the executable, and whether it takes a value."""
    usage = subprocess.run([*FRONT_ENDS["fortran"], "--help"], capture_output=True, text=True, check=True).stdout
    return {"-h": False} | {flag: bool(value) for flag, value in re.findall(r"(--\w+)( [A-Z])?", usage)}


def outputs(run, folder):
    """By file: the units and dimensions of each variable, or the keys."""
    example, settings, status = RUNS[run]
    launch(folder, settings, namelist=example, status=status)
    found = {}
    for path in sorted(folder.iterdir()):
        found[path.name] = dict.fromkeys(json.loads(path.read_text()), "") if path.suffix == ".json" else {}
        if path.suffix == ".nc" and path.name != "restart.nc":
            with netCDF4.Dataset(path) as file:
                for name, field in file.variables.items():
                    found[path.name][name] = f"{getattr(field, 'units', '')} ({', '.join(field.dimensions)})".strip()
    return found


def arguments(thing):
    """As in a signature, with a bare `=` for a default. None for what cannot be called or has no signature."""
    try:
        signature = inspect.signature(thing)
    except (TypeError, ValueError):
        return None
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    words = []
    for one in signature.parameters.values():
        if one.kind == one.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        words.append(stars.get(one.kind, "") + one.name + "=" * (one.default is not one.empty))
    return ", ".join(words)


def python_names():
    """By module: the functions and classes that it defines or lists in `__all__`, and their methods and properties."""
    modules = [info.name for info in pkgutil.walk_packages(earlyclim.__path__, "earlyclim.")]
    found = {}
    for path in ["earlyclim", *(path for path in modules if not re.search(r"\._[a-z]", path))]:
        module, names = importlib.import_module(path), found.setdefault(path, {})
        for name, thing in vars(module).items():
            is_own = callable(thing) and getattr(thing, "__module__", "") == path and not name.startswith("_")
            if is_own or name in getattr(module, "__all__", ()):
                names[name] = arguments(thing)
                for member in vars(thing) if inspect.isclass(thing) else ():
                    if not member.startswith("_") and member not in getattr(thing, "__dataclass_fields__", ()):
                        names[f"{name}.{member}"] = arguments(getattr(thing, member))
    return found


def as_lines(tree, depth):
    """JSON with a line for each name."""
    if depth == 0 or not tree:
        return json.dumps(tree)
    return "{\n" + ",\n".join(f"{json.dumps(name)}: {as_lines(one, depth - 1)}" for name, one in tree.items()) + "\n}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        written = {run: outputs(run, Path(scratch, run)) for run in RUNS}
    sections = {
        "keys": as_lines(keys(), 1),
        "examples": json.dumps(list(importlib.import_module("earlyclim.packaged").examples())),
        "commands": as_lines(commands(), 2),
        "core_flags": as_lines(core_flags(), 1),
        "outputs": as_lines(written, 3),
        "python": as_lines(python_names(), 2),
    }
    print("{\n" + ",\n".join(f'"{name}": {text}' for name, text in sections.items()) + "\n}")
