"""Finding the commands, and checking their version."""

import functools
import os
import re
import shutil
import subprocess
from pathlib import Path

from ._errors import TurbobandError

# The number in `coordinator --version` that says which flags, logs and files it has.
PROTOCOL = 1

_WAYS_TO_GET = (
    "install the wheel of a turboband release, which has the commands inside; or install Go (https://go.dev/dl/) and "
    "then this package again, from a clone; or set TURBOBAND_COORDINATOR to the coordinator of this package's release"
)


def find(name: str) -> str:
    """Return a command's path: from TURBOBAND_COORDINATOR, else inside the package, else on the path."""
    named = os.environ.get("TURBOBAND_COORDINATOR") if name == "coordinator" else None
    if named:
        path = shutil.which(named)
        if path is None:
            raise TurbobandError(f"TURBOBAND_COORDINATOR is {named!r}, which is not a program: correct it, or unset it")
        return path
    inside = Path(__file__).with_name("bin") / (name + ".exe" if os.name == "nt" else name)
    path = str(inside) if inside.is_file() else shutil.which(name)
    if path is None:
        raise TurbobandError(f"the command {name} is neither in the package nor on the path: {_WAYS_TO_GET}")
    return path


def coordinator() -> str:
    """Return the path of a coordinator that this package can work with."""
    path = os.path.abspath(find("coordinator"))
    _check_version(path, os.stat(path).st_mtime_ns)
    return path


@functools.cache
def _check_version(path: str, modified: int) -> None:
    """``modified`` is in the cache's key, so that a replaced file is checked again."""
    try:
        answer = subprocess.run([path, "--version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise TurbobandError(f"cannot run {path} ({error}): {_WAYS_TO_GET}") from error
    said = (answer.stdout + answer.stderr).decode(errors="replace").strip()
    if not re.match(rf"turboband coordinator .*\bprotocol {PROTOCOL}\b", said):
        raise TurbobandError(
            f"the versions do not match: this package needs a turboband coordinator of protocol {PROTOCOL}, "
            f"and {path} gives its version as {said[:200]!r}: {_WAYS_TO_GET}"
        )
