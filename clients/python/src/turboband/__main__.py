"""``python -m turboband coordinator|worker ...`` runs one of the commands."""

import os
import subprocess
import sys

from ._errors import TurbobandError
from ._programs import find


def main(arguments: list[str]) -> int | str:
    if not arguments or arguments[0] not in ("coordinator", "worker"):
        print("usage: python -m turboband coordinator|worker [ARGUMENT ...]", file=sys.stderr)
        return 2
    try:
        command = [find(arguments[0]), *arguments[1:]]
    except TurbobandError as error:
        return str(error)
    if os.name == "posix":
        os.execv(command[0], command)  # Signals then reach the command itself.
    return subprocess.run(command).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
