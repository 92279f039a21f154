"""An ensemble's results as one table, in netCDF and CSV, and as a figure."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..config import Config
from ..errors import ModelError
from ..output import write_dataset
from ..paths import netcdf_name, printable
from ..run import save_figure
from .members import Row

TEXT_COLUMNS = ("status", "regime", "message", "warnings", "folder")
UNIT_SUFFIXES = {
    "_k": "K",
    "_w_m2": "W m-2",
    "_j_m2": "J m-2",
    "_mm_day": "mm day-1",
    "_kg_m2": "kg m-2",
    "_bar": "bar",
    "days": "d",
}
# The keys' units that UDUNITS lacks, or that would make an axis one of time in xarray and CDO.
CF_UNITS = {"": "1", "orbits": "1", "equatorial cells": "1", "days": "d", "degrees": "degree", "AU": "au"}
CDO_AXES = 3  # that CDO takes, beside an unlimited one


def tabulate(
    base: Config, members: Sequence[Mapping[str, Any]], rows: Sequence[Row], axes: Mapping[str, Sequence[Any]] | None
) -> xr.Dataset:
    """Along the keys of a full grid whose last key runs fastest, or else along `member`."""
    results = pd.DataFrame(list(rows))
    numbers = sorted(set(results.columns) - set(TEXT_COLUMNS) | {"ts_k"}, key=lambda name: (name != "ts_k", name))
    text = results.reindex(columns=TEXT_COLUMNS).astype(object).fillna("")
    columns = {name: results.reindex(columns=numbers)[name].to_numpy(float) for name in numbers}
    columns |= {name: text[name].map(printable).to_numpy(str) for name in TEXT_COLUMNS}
    if axes is None:
        keys = dict.fromkeys(key for member in members for key in member)
        coordinates: dict[str, Any] = {
            key: ("member", [_plain(one.get(key, base.get(key))) for one in members]) for key in keys
        }
        dimensions, shape = ["member"], [len(members)]
    else:
        coordinates = {key: [_plain(value) for value in values] for key, values in axes.items()}
        dimensions, shape = list(axes), [len(values) for values in axes.values()]
    table = xr.Dataset({name: (dimensions, values.reshape(shape)) for name, values in columns.items()}, coordinates)
    for name in numbers:
        table[name].attrs = {"units": next((units for end, units in UNIT_SUFFIXES.items() if name.endswith(end)), "1")}
    for parameter in base.parameters:
        if parameter.name in table.coords:
            table[parameter.name].attrs = {"long_name": parameter.help, "unit": parameter.unit}
            if table[parameter.name].dtype.kind in "iuf":
                table[parameter.name].attrs["units"] = CF_UNITS.get(parameter.unit, parameter.unit)
    if len(dimensions) > CDO_AXES:
        table.encoding["unlimited_dims"] = {dimensions[0]}
    return table.assign_attrs(source=f"earlyclim {version('earlyclim')}", namelist=printable(base.to_namelist()))


def _plain(value: Any) -> Any:
    return value if isinstance(value, bool | int | float) else printable(str(value))


def _take_column_units(table: xr.Dataset, folder: Path) -> None:
    """A column's results have no unit in their names. Each is in the file of a member that has the result."""
    known: dict[str, dict[Any, Any]] = {}
    for name, values in table.items():
        if values.attrs.get("units") != "1" or not (found := np.isfinite(values.values)).any():
            continue
        member = table["folder"].values[found][0]
        if member not in known and (folder / member / "column.nc").is_file():
            with xr.open_dataset(netcdf_name(folder / member / "column.nc"), engine="netcdf4") as column:
                known[member] = {key: field.attrs for key, field in column.items()}
        values.attrs.update(known.get(member, {}).get(name, {}))


def write_results(table: xr.Dataset, folder: Path, name: str) -> None:
    """NAME.nc, NAME.csv and NAME.png."""
    from ..plots.ensembles import draw  # matplotlib takes a second to load

    _take_column_units(table, folder)
    write_dataset(table, folder / f"{name}.nc")
    frame = table.to_dataframe(list(table["status"].dims)).reset_index()
    try:
        frame[[*table.coords, *table.data_vars]].map(_inert).to_csv(folder / f"{name}.csv", index=False)
    except OSError as error:
        raise ModelError(f"cannot write {folder / name}.csv: {error.strerror}") from error
    save_figure(draw(table), folder / f"{name}.png")


def _inert(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from taking text for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value
