"""Running the coordinator, and turning its log into progress, warnings and errors."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypedDict

from ._columns import Column, write_csv
from ._errors import ExtrapolationWarning, TurbobandError, TurbobandWarning, warn
from ._messages import reword
from ._programs import coordinator
from ._progress import Progress

_EXIT_USAGE = 2
_STOP_SECONDS = 5  # for the command to end by itself, before it is killed


class _Entry(TypedDict, total=False):
    level: str
    msg: str
    stage: str
    done: int
    total: int
    rows: int
    of: int
    predictor: str


@contextmanager
def workspace() -> Iterator[Path]:
    """A private folder for one call, which also takes the command's own temporary files."""
    with tempfile.TemporaryDirectory(prefix="turboband-") as folder:
        yield Path(folder)


def run(
    arguments: Sequence[str],
    work: Path,
    table: Sequence[Column] = (),
    nats: str | None = None,
    progress: bool = False,
) -> None:
    """Run the coordinator, with the table as its standard input. It has ended when this returns or raises."""
    command = [coordinator(), *arguments, "--log-format=json", *_type_flags(table)]
    if progress:
        command.append("--progress")
    environment = {**os.environ, "TMPDIR": str(work), "TMP": str(work)}
    if nats is not None:
        environment["NATS_URL"] = nats  # It may hold a password, and other users can see flags.
    with tempfile.TemporaryFile(dir=work) as rows:  # Having no name, it is gone even if Python is killed.
        write_csv(rows, table)
        rows.seek(0)
        child = subprocess.Popen(
            command, stdin=rows, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=environment
        )
        with child:
            try:
                failure = _follow(child.stderr or ())
                status = child.wait()
            finally:
                _stop(child)
    if status == _EXIT_USAGE and "\ngoroutine " not in failure:  # Go's own crashes have that status too.
        raise ValueError(reword(failure.replace(str(work) + os.sep, "")))
    if status != 0:
        ending = f"was ended by signal {-status}, as happens when memory runs out" if status < 0 else "failed"
        raise TurbobandError(f"the coordinator {ending}" + (f": {reword(failure)}" if failure else ""))


def _type_flags(table: Sequence[Column]) -> list[str]:
    """State every column's type, which turns guessing off. One argument could not hold a very wide table's."""
    kinds = [column.kind for column in table]
    return ["--types=" + ",".join(kinds[start:start + 1000]) for start in range(0, len(kinds), 1000)]


def _follow(log: Iterable[bytes]) -> str:
    """Pass on progress and warnings as they come, and return the text of the failure, if there is one."""
    failure = []
    progress = Progress()
    try:
        for line in log:
            entry = _parse(line.decode(errors="replace").rstrip())
            if entry["msg"] == "progress":
                progress.show(entry["stage"], entry["done"], entry["total"])
            elif entry["level"] == "warn":
                progress.clear()
                _pass_on(entry)
            elif entry["level"] == "error":
                failure.append(entry["msg"])
    finally:
        progress.clear()
    return "\n".join(failure)


def _parse(line: str) -> _Entry:
    if line.startswith('{"level"') and line.endswith("}"):
        entry: _Entry = json.loads(line)
        return entry
    # A flag that cannot be parsed, or a crash, is told in plain text.
    return {"level": "info" if line.startswith('Run "') else "error", "msg": line.removeprefix("coordinator: ")}


def _pass_on(entry: _Entry) -> None:
    message = reword(entry["msg"])
    if "of" in entry:
        message += f" ({entry['rows']} of {entry['of']} rows)"
    else:
        details = [f"{key}: {value}" for key, value in entry.items() if key not in ("level", "time", "msg")]
        message += f" ({', '.join(details)})" if details else ""
    warn(message, ExtrapolationWarning if "unlike the data" in message else TurbobandWarning)


def _stop(child: "subprocess.Popen[bytes]") -> None:
    """End the child if it still runs, as it does after an interrupt. A second interrupt kills it at once."""
    try:
        child.terminate()
        child.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:
        child.kill()
        child.wait()
