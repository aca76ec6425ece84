"""What the regressor and the classifier share."""

import dataclasses
import html
import io
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, column_or_1d

from . import _fit, _predict, _record
from ._columns import Column, spell
from ._curves import read_curves
from ._errors import warn
from ._flags import flags
from ._folder import FORMAT, RECORD_FILE, Files, importances, model, write_folder
from ._frames import Data, Frame, as_frame, listing
from ._messages import reword
from ._options import FilePath, JobOptions, Options, Value

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from sklearn.utils import Tags

# What a summary says first of each predictor.
_LEADING = ("name", "estimate_importance", "estimate_importance_lower", "estimate_importance_upper", "p_value")


class TurboBase(Options, BaseEstimator):  # type: ignore[misc]
    """Once fitted it holds the command's folder as bytes, from which its attributes and answers come."""

    _files: Files

    # Fitting

    def _target(self, y: ArrayLike | None, frame: Frame) -> pd.Series:
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None")
        name = y.columns[0] if isinstance(y, pd.DataFrame) else getattr(y, "name", None)
        target = frame.vector(y if isinstance(y, pd.Series) else column_or_1d(y, warn=True), "y").rename(name)
        if target.isna().any():
            raise ValueError(f"Input y contains NaN, first at position {target.isna().argmax()}: leave such rows out")
        return target

    def _fit(
        self,
        frame: Frame,
        target: pd.Series,
        vectors: Mapping[str, ArrayLike | None],
        classes: NDArray[np.generic] | None = None,
    ) -> None:
        parameters = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        parameters.setdefault("family", "binomial")
        table = _fit.Table(frame, target, vectors, parameters)
        files = _fit.fit(table, self.nats, self.progress)
        shaping = ["family", *(field.name for field in dataclasses.fields(JobOptions))]
        record = _record.Record(
            format=FORMAT,
            job=_record.job(files),
            parameters={name: parameters[name] for name in shaping},
            names=frame.names,
            feature_names=list(frame.data.columns) if frame.labels == "strings" else None,
            labels=frame.labels,
            zoned={column.name: column.zoned for column in table.columns if column.kind in ("date", "timestamp")},
            classes=None if classes is None else list(classes),
            classes_dtype=None if classes is None else classes.dtype.str,
        )
        self._adopt({**files, RECORD_FILE: _record.encode(record)}, classes)
        for warning in json.loads(files["summary.json"])["warnings"]:
            warn(reword(warning))

    def _adopt(self, files: Files, classes: NDArray[np.generic] | None) -> None:
        record = _record.decode(files)
        self._files = files
        self.n_features_in_ = len(record["names"])
        if record["feature_names"] is not None:
            self.feature_names_in_ = np.array(record["feature_names"], dtype=object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_
        if classes is not None:
            self.classes_ = classes

    def _fitted(self) -> Files:
        check_is_fitted(self)
        return self._files

    # Questions

    def _rows(self, frame: Frame, exposure: ArrayLike | None = None, offset: ArrayLike | None = None) -> list[Column]:
        return _predict.new_rows(self._fitted(), frame, {"exposure": exposure, "offset": offset}, type(self).__name__)

    def _predict_flags(self, frame: Frame) -> list[str]:
        return flags({"threads": self.threads, "kernel": self.kernel}, frame)

    def _estimate(self, X: Data, exposure: ArrayLike | None, offset: ArrayLike | None) -> NDArray[np.float64]:
        files = self._fitted()
        frame = as_frame(X, least_rows=0)
        table = self._rows(frame, exposure, offset)
        answer = _predict.predict(files, table, self._predict_flags(frame), intervals=False)
        return np.array(answer["estimate" if "estimate" in answer else "prediction"], dtype=np.float64)

    def predict_interval(
        self, X: Data, *, exposure: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> pd.DataFrame:
        """Return the columns of ``coordinator predict``, on the index of X.

        ``lower`` to ``upper`` is the interval for the mean, about ``estimate``, and ``pred_lower`` to ``pred_upper``
        is that for a new response. ``extrapolated`` marks the rows that are unlike those that were fitted.
        """
        files = self._fitted()
        frame = as_frame(X, least_rows=0)
        table = self._rows(frame, exposure, offset)
        answer = _predict.predict(files, table, self._predict_flags(frame), intervals=True)
        if "lower" not in answer:
            warn("there are no intervals, as the fit has no replicates: fit with replicates above 0")
        return answer.set_axis(frame.data.index)

    def predict_difference(self, X: Data, other: Data) -> pd.DataFrame:
        """Return each row of X less the same row of ``other``, or less its only row, with an interval.

        It is on the link's scale: a log odds ratio for two classes, and the log of a ratio under a log link.
        """
        files = self._fitted()
        frame = as_frame(X, least_rows=0)
        base = as_frame(other, least_rows=0)
        if len(base.data) not in (1, len(frame.data)):
            raise ValueError(f"other has {len(base.data)} rows and X has {len(frame.data)}: give one, or one for each")
        answer = _predict.difference(files, self._rows(frame), self._rows(base), self._predict_flags(frame))
        return answer.set_axis(frame.data.index)

    def slice(self, at: Mapping[str, Value | None]) -> pd.DataFrame:
        """Return the other predictors' curves and bands with some held fixed, as in ``{"temp": 80}``."""
        return _predict.slice_at(self._fitted(), at)

    # Results

    def _file(self, name: str, needs: str) -> bytes:
        if name not in self._fitted():
            raise AttributeError(f"this fit has no {name.removesuffix('.csv')}_, which needs {needs}")
        return self._files[name]

    @property
    def summary_(self) -> dict[str, object]:
        """The fields of summary.json: the model, each predictor's importance and p-value, the errors and warnings."""
        summary = json.loads(self._fitted()["summary.json"])
        variables = [{key: each[key] for key in _LEADING if key in each} | each for each in summary["variables"]]
        return {**summary, "variables": variables, "warnings": [reword(warning) for warning in summary["warnings"]]}

    @property
    def bands_(self) -> pd.DataFrame:
        """Each predictor's centred curve and its bands, on the link's scale."""
        return read_curves(self._file("bands.csv", "bands.csv in the folder that is loaded"), self._files)

    @property
    def slopes_(self) -> pd.DataFrame:
        """Each numeric curve's slope and its interval."""
        return read_curves(self._file("slopes.csv", "replicates above 0"), self._files)

    @property
    def surfaces_(self) -> pd.DataFrame:
        """The two-way effects and their bands."""
        return read_curves(self._file("surfaces.csv", "method='mars' with products"), self._files)

    @property
    def cv_(self) -> pd.DataFrame:
        """The cross-validated error of each setting that was tried."""
        return pd.read_csv(io.BytesIO(self._file("cv.csv", "tune")), float_precision="round_trip")

    @property
    def feature_importances_(self) -> NDArray[np.float64]:
        """The standard deviation of each column's effect in the estimate, or 0 for a column that is not a predictor.

        Without replicates, or in a model that an earlier release saved, it is that of the effect in the fit.
        """
        importance = importances(self._fitted())
        return np.array([importance.get(name, 0) for name in _record.decode(self._files)["names"]], dtype=np.float64)

    def plot(
        self,
        features: str | Sequence[str] | None = None,
        *,
        slopes: bool = False,
        ax: "Axes | Sequence[Axes] | None" = None,
    ) -> "Figure":
        """Draw the named predictors' curves, by default all from the most important down, and return the figure.

        The shaded band is pointwise, and the dashed one holds the whole curve. ``slopes`` draws the curves' slopes
        instead. ``ax`` has one of matplotlib's axes for each curve.
        """
        from ._plot import draw

        curves = self.slopes_ if slopes else self.bands_
        fitted = model(self._files)
        drawn = set(curves["variable"])
        fields = {field["name"]: field for field in fitted["variables"] if field["name"] in drawn}
        if features is None:
            names = sorted(fields, key=importances(self._files).__getitem__, reverse=True)
        else:
            names = [spell(name) for name in ([features] if isinstance(features, str) else features)]
        if not names or not drawn.issuperset(names):
            raise ValueError(f"features is {features!r}: choose from those that have a curve: {listing(list(fields))}")
        scale = {"log": "log mean of ", "logit": "log odds of "}.get(fitted["link"], "") + fitted["target"]["name"]
        label = f"slope of {scale}" if slopes else f"effect on {scale}"
        return draw(curves, [fields[name] for name in names], label, shared=not slopes, ax=ax)

    def save(self, folder: FilePath) -> None:
        """Write the folder that ``coordinator run`` would, with report.html. ``turboband.load`` reads it back."""
        write_folder(Path(folder), self._fitted())

    # Notebooks show a fitted estimator's report, and otherwise what scikit-learn would.

    def _shows_report(self) -> bool:
        return "report.html" in getattr(self, "_files", ()) and get_config()["display"] == "diagram"

    def _report_frame(self) -> str:
        """The sandbox runs no script, and keeps the report's styles and the notebook's apart."""
        page = self._files["report.html"].decode()
        page = page.replace('<a href="#', '<a href="about:srcdoc#')  # Else its links would lead to the notebook.
        style = "width: 100%; height: 720px; border: 0"
        return f'<iframe sandbox="" title="turboband report" style="{style}" srcdoc="{html.escape(page)}"></iframe>'

    @property
    def _repr_html_(self) -> Callable[[], str]:
        draw: Callable[[], str] = self._report_frame if self._shows_report() else super()._repr_html_
        return draw

    def _repr_mimebundle_(self, **options: object) -> dict[str, str]:
        if self._shows_report():
            return {"text/plain": repr(self), "text/html": self._report_frame()}
        return dict(super()._repr_mimebundle_(**options))

    # scikit-learn reads __sklearn_tags__ from 1.6, and _more_tags before.

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_files")

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing != "error"
        return tags

    def _more_tags(self) -> dict[str, object]:
        reason = "It shuffles the rows too, and a seed's resamples follow their order."
        return {"allow_nan": self.missing != "error", "_xfail_checks": {"check_sample_weights_invariance": reason}}
