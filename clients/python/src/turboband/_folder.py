"""A folder of results, held in memory so that a fitted estimator needs no file."""

import json
import os
import tempfile
from pathlib import Path
from typing import TypedDict

from ._columns import Kind

Files = dict[str, bytes]

FORMAT = 1
# What the command's own files do not record of a fit from Python.
RECORD_FILE = "python.json"


class Field(TypedDict, total=False):
    name: str
    kind: Kind
    levels: list[str]


class Model(TypedDict, total=False):
    """The parts of model.json that say what its columns are."""

    link: str
    target: Field
    variables: list[Field]
    exposure: str
    offset: str


def model(files: Files) -> Model:
    parsed: Model = json.loads(files["model.json"])
    return parsed


def importances(files: Files) -> dict[str, float]:
    """Return each predictor's importance in the estimate or, if the folder has no such thing, in the fit."""
    variables = json.loads(files["summary.json"])["variables"]
    return {variable["name"]: variable.get("estimate_importance", variable["importance"]) for variable in variables}


def read_folder(folder: Path) -> Files:
    for name in ("run.json", "summary.json", "model.json"):
        if not (folder / name).is_file():
            raise FileNotFoundError(f"{folder} has no {name}: give a folder that save or `coordinator run` wrote")
        _check_format(folder / name)
    if (folder / RECORD_FILE).is_file():
        _check_format(folder / RECORD_FILE)
    return {name: (folder / name).read_bytes() for name in _owned(folder) if (folder / name).is_file()}


def write_folder(folder: Path, files: Files) -> None:
    """Replace an earlier result whole, and leave other files alone. Until it is done there is no summary.json."""
    folder.mkdir(parents=True, exist_ok=True)
    earlier = _owned(folder)
    for name in files:
        if name not in earlier and os.path.lexists(folder / name):
            raise FileExistsError(f"{folder / name} is not part of an earlier result: move it, or save elsewhere")
    with tempfile.TemporaryDirectory(prefix=".saving-", dir=folder) as staging:
        for name, content in files.items():
            Path(staging, name).write_bytes(content)
        for name in sorted(earlier - {"run.json"}, key=lambda name: name != "summary.json"):
            (folder / name).unlink(missing_ok=True)
        # run.json lists the others, so after a failure the next attempt knows them for a result's.
        for name in sorted(files, key=lambda name: (name != "run.json", name == "summary.json")):
            os.replace(Path(staging, name), folder / name)


def _owned(folder: Path) -> set[str]:
    """Return the names of the files of the result in a folder, if it holds one."""
    try:
        run = json.loads((folder / "run.json").read_bytes())
    except (FileNotFoundError, ValueError):
        return set()
    if not isinstance(run, dict) or "data_hash" not in run:
        return set()
    names = {name for name in run.get("files", ()) if Path(name).name == name}
    return names | {RECORD_FILE} if (folder / RECORD_FILE).is_file() else names


def _check_format(path: Path) -> None:
    try:
        found = json.loads(path.read_bytes())["format"]
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is damaged, or is not turboband's: fit the model again") from error
    if found != FORMAT:
        raise ValueError(f"{path} has format {found}, and this version reads format {FORMAT}: upgrade turboband")
