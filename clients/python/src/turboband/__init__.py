"""Additive models with bootstrap bands, as scikit-learn estimators.

The statistics are those of the command ``coordinator``, which this package runs.
"""

from importlib import metadata

from ._errors import ExtrapolationWarning, TurbobandError, TurbobandWarning
from ._estimators import TurboClassifier, TurboRegressor, load

__all__ = ["ExtrapolationWarning", "TurboClassifier", "TurboRegressor", "TurbobandError", "TurbobandWarning", "load"]

try:
    __version__ = metadata.version("turboband")
except metadata.PackageNotFoundError:
    __version__ = "0.dev0"
