"""python.json: what a fit from Python adds to its folder, so that a loaded estimator is like the saved one."""

import datetime
import json
import re
from collections.abc import Iterable, Mapping
from typing import TypedDict

import numpy as np

from ._columns import spell
from ._folder import FORMAT, RECORD_FILE, Files, model
from ._frames import Labels


class Record(TypedDict):
    format: int
    # The job's id. The command may since have written another result to the folder.
    job: str
    # Those that shape the result. A dict is written as {"pairs": [[key, value], ...]}, to keep integer keys.
    parameters: dict[str, object]
    # The columns of X, as the results spell them and, if they were all strings, as they were given.
    names: list[str]
    feature_names: list[str] | None
    labels: Labels
    # Whether each column of dates had a time zone.
    zoned: dict[str, bool]
    # A classifier's two labels and their dtype.
    classes: list[object] | None
    classes_dtype: str | None


def job(files: Files) -> str:
    return str(json.loads(files["run.json"])["job"])


def encode(record: Record) -> bytes:
    parameters = {name: _plain(value) for name, value in record["parameters"].items()}
    return json.dumps({**record, "parameters": parameters, "classes": _plain(record["classes"])}, indent=2).encode()


def decode(files: Files) -> Record:
    """Return the record among the files, or as much of one as a folder from the command tells."""
    if RECORD_FILE in files:
        record: Record = json.loads(files[RECORD_FILE])
        if record["job"] == job(files):
            for name, value in record["parameters"].items():
                record["parameters"][name] = dict(value["pairs"]) if isinstance(value, dict) else value
            return record
    summary = json.loads(files["summary.json"])
    columns = model(files)
    names = [field["name"] for field in columns["variables"]]
    moving = [summary[role] for role in ("exposure", "offset") if role in summary]
    names += [name for name in dict.fromkeys(moving) if name not in names]
    stated = ("method", "family", "exposure", "offset", "degree", "replicates", "seed", "level", "resample")
    return Record(
        format=FORMAT,
        job=job(files),
        parameters={name: summary[name] for name in stated if name in summary},
        names=names,
        feature_names=names,
        labels="strings",
        zoned={},
        classes=_classes(columns["target"].get("levels", ["0", "1"])) if summary["family"] == "binomial" else None,
        classes_dtype=None,
    )


def _classes(levels: list[str]) -> list[object]:
    """Return a target's levels as the numbers or truth values that they spell, if both do."""
    if all(re.fullmatch(r"true|false|-?(0|[1-9]\d*)(\.\d+)?", level) for level in levels):
        return [json.loads(level) for level in levels]
    return list(levels)


def _plain(value: object) -> object:
    if isinstance(value, (datetime.date, np.datetime64)):
        return spell(value)
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, Mapping):
        return {"pairs": _plain(value.items())}
    return [_plain(item) for item in value] if isinstance(value, Iterable) else spell(value)
