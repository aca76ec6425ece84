"""The package's errors and warnings. A mistake in the arguments or the data is a ValueError or a TypeError."""

import inspect
import warnings


class TurbobandError(RuntimeError):
    """The command is missing, is of the wrong version, or failed through no fault of the arguments."""


class TurbobandWarning(UserWarning):
    """Something about the data or the fit needs a look."""


class ExtrapolationWarning(TurbobandWarning):
    """Some rows to predict are unlike those that were fitted."""


def warn(message: str, category: type[Warning] = TurbobandWarning) -> None:
    """Warn at the line that called into this package."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("turboband."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
