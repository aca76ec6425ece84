"""Reading the tables of curves, whose points are numbers, dates or labels."""

import datetime
import io
import math

import numpy as np
import pandas as pd

from . import _record
from ._columns import unguard
from ._folder import Field, Files, model

_AXES = {"variable": "x", "variable1": "x1", "variable2": "x2"}


def read_curves(text: bytes, files: Files) -> pd.DataFrame:
    """Return bands.csv, or a file like it, with each x in its predictor's own type and each name as it was given."""
    as_text = {name: str for axis in _AXES.items() for name in axis}
    table = pd.read_csv(
        io.BytesIO(text), dtype=as_text, keep_default_na=False, na_values=[""], float_precision="round_trip"
    )
    numbers = [name for name in table.columns if name not in as_text and name != "rows"]
    table = table.astype(dict.fromkeys(numbers, np.float64))
    fields = {unguard(field["name"]): field for field in model(files)["variables"]}
    levels = {name: {unguard(level): level for level in field.get("levels", ())} for name, field in fields.items()}
    zoned = _record.decode(files)["zoned"]
    for variable, x in _AXES.items():
        if variable in table:
            keys = [unguard(name) for name in table[variable]]
            points = [_point(cell, fields[key], levels[key], zoned) for key, cell in zip(keys, table[x])]
            table[variable] = [fields[key]["name"] for key in keys]
            table[x] = pd.Series(points, dtype=object).infer_objects()
    return table


def _point(cell: str, field: Field, levels: dict[str, str], zoned: dict[str, bool]) -> object:
    if field["kind"] == "category":
        return levels[unguard(cell)]
    if cell == "(missing)":
        return math.nan
    if field["kind"] == "number":
        return float(cell)
    time = np.datetime64(cell.removesuffix("Z"), "us").astype(datetime.datetime)
    return time.replace(tzinfo=datetime.timezone.utc) if zoned.get(field["name"]) else time
