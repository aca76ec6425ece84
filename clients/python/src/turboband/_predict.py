"""Putting questions to a fit: predictions, differences and slices."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import _record
from ._columns import Column, convert, spell, write_csv
from ._command import run, workspace
from ._curves import read_curves
from ._errors import warn
from ._folder import Files, model
from ._frames import Frame, listing

_POINT_FILES = ("model.json", "estimate.json", "means.arrow", "run.json")
_INTERVAL_FILES = (*_POINT_FILES, "intervals.json", "replicates.arrow", "companions.arrow")


def new_rows(files: Files, frame: Frame, vectors: Mapping[str, ArrayLike | None], estimator: str) -> list[Column]:
    """Return the columns that the model needs. ``vectors`` may stand for its exposure and its offset."""
    record = _record.decode(files)
    positions = _positions(record, frame, estimator)
    fitted = model(files)
    kinds = {field["name"]: field["kind"] for field in fitted["variables"]}
    given = {}
    for role, name in (("exposure", fitted.get("exposure")), ("offset", fitted.get("offset"))):
        values = vectors.get(role)
        if name is None:
            if values is not None:
                raise ValueError(f"{role} is given, and the model was fitted without one: leave it out")
            continue
        kinds[name] = "number"
        if values is not None:
            given[name] = frame.vector(values, role)
        elif name not in record["names"]:
            raise ValueError(
                f"the model was fitted with a vector for {role}, and needs one for new rows too: pass it, "
                f"or for scores and differences make it a column of X and name that in the parameter {role}"
            )
    absent = [name for name in kinds if name not in given and name not in positions]
    if absent:
        raise ValueError(f"X lacks {listing(absent)}, which the model needs: its columns are {listing(frame.names)}")
    table = [
        convert(name, given[name] if name in given else frame.series(positions[name]), kind)
        for name, kind in kinds.items()
    ]
    for column in table:
        if column.zoned != record["zoned"].get(column.name, column.zoned) and pd.notna(column.values).any():
            raise ValueError(
                f"the times of the column {column.name!r} have {'a' if column.zoned else 'no'} zone, "
                "unlike those that were fitted: match them with tz_localize"
            )
    return table


def _positions(record: _record.Record, frame: Frame, estimator: str) -> dict[str, int]:
    """Find the fit's columns in new rows: by name if both have names of one sort, and else by position."""
    if frame.labels == record["labels"] != "none":
        return {name: j for j, name in enumerate(frame.names)}
    if len(frame.names) != len(record["names"]):
        raise ValueError(
            f"X has {len(frame.names)} features, but {estimator} is expecting {len(record['names'])} features as input"
        )
    if record["labels"] == "strings":
        warn(f"X does not have valid feature names, but {estimator} was fitted with feature names", UserWarning)
    elif frame.labels == "strings":
        warn(f"X has feature names, but {estimator} was fitted without feature names", UserWarning)
    return {name: j for j, name in enumerate(record["names"])}


def predict(files: Files, table: Sequence[Column], flags: Sequence[str], intervals: bool) -> pd.DataFrame:
    # An earlier release saved no estimate with products. It is the mean of the models that the intervals need.
    point_only = not intervals and "estimate.json" in files
    with workspace() as work:
        folder = _lay_out(files, _POINT_FILES if point_only else _INTERVAL_FILES, work)
        run(["predict", folder, "-", f"--out={work / 'answer.csv'}", *flags], work, table)
        return _read_numbers(work / "answer.csv")


def difference(files: Files, table: Sequence[Column], other: Sequence[Column], flags: Sequence[str]) -> pd.DataFrame:
    # One list of types serves both tables, and a date is also a time.
    widest = [second if second.kind == "timestamp" else first for first, second in zip(table, other)]
    table = [Column(column.name, wide.kind, column.values) for column, wide in zip(table, widest)]
    with workspace() as work:
        with open(work / "other", "wb") as out:
            write_csv(out, other)
        folder = _lay_out(files, _INTERVAL_FILES, work)
        run(["predict", folder, "-", f"--versus={work / 'other'}", f"--out={work / 'answer.csv'}", *flags], work, table)
        return _read_numbers(work / "answer.csv")


def slice_at(files: Files, at: Mapping[str, object]) -> pd.DataFrame:
    if not at:
        raise ValueError("at is empty: hold some predictor fixed, or use bands_")
    names = [field["name"] for field in model(files)["variables"]]
    flags = []
    for name, value in at.items():
        if spell(name) not in names:
            raise ValueError(f"at names {name!r}, which is not a predictor: those are {listing(names)}")
        word = "(missing)" if pd.isna(value) else spell(value)
        for text in spell(name), word:
            if text != text.strip():
                raise ValueError(f"at cannot take {text!r}, which starts or ends with a space: rename it")
        flags.append(f"--at={spell(name)}={word}")
    with workspace() as work:
        run(["slice", _lay_out(files, files, work), f"--out={work / 'answer.csv'}", *flags], work)
        return read_curves((work / "answer.csv").read_bytes(), files)


def _lay_out(files: Files, names: Iterable[str], work: Path) -> str:
    folder = work / "results"
    folder.mkdir()
    for name in files.keys() & names:
        (folder / name).write_bytes(files[name])
    return str(folder)


def _read_numbers(path: Path) -> pd.DataFrame:
    # Only this of pandas' parsers gives the nearest double.
    answer = pd.read_csv(path, float_precision="round_trip", skip_blank_lines=False)
    return answer.astype({name: bool if name == "extrapolated" else np.float64 for name in answer.columns})
