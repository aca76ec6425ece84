"""Showing a long job's progress on standard error."""

import sys
import time

_QUIET_SECONDS = 2.0  # A quicker job shows nothing.
_LOG_SECONDS = 10.0  # between lines, where one cannot be drawn over
_BAR_WIDTH = 24


class Progress:
    """One line that is drawn over in a terminal or a notebook, and an occasional line in a log."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS
        self._drawn = 0  # the length of the line on the screen

    def show(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if now < self._due or sys.stderr is None:
            return
        bar = "=" * (_BAR_WIDTH * done // max(total, 1))
        line = f"turboband: {stage} [{bar:{_BAR_WIDTH}}] {done}/{total}"
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            print("\r" + line.ljust(self._drawn), end="", file=sys.stderr, flush=True)
            self._drawn = len(line)
        else:
            print(line, file=sys.stderr, flush=True)
            self._due = now + _LOG_SECONDS

    def clear(self) -> None:
        if self._drawn:
            print("\r" + " " * self._drawn + "\r", end="", file=sys.stderr, flush=True)
        self._drawn = 0
