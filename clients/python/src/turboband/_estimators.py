"""The two estimators, and loading either."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils.multiclass import check_classification_targets

from . import _record
from ._base import TurboBase
from ._folder import read_folder
from ._frames import Data, as_frame
from ._options import PARAMETERS, FilePath

if TYPE_CHECKING:
    from sklearn.utils import Tags

_POSITIVE_FAMILIES = ("poisson", "negbin", "gamma", "tweedie")


@dataclass(kw_only=True, repr=False, eq=False)
class TurboRegressor(RegressorMixin, TurboBase):  # type: ignore[misc]
    __doc__ = f"""An additive model of a number, a count or an amount, with bootstrap bands.

    ``family`` is "gaussian", "robust", "poisson", "negbin", "gamma" or "tweedie", or "binomial" for successes
    out of ``trials``.
    {PARAMETERS}"""

    family: str = "gaussian"

    def fit(
        self,
        X: Data,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        *,
        exposure: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> "TurboRegressor":
        """Fit the model and its bands.

        ``sample_weight`` says how much a row matters beside the others. ``groups`` names each row's subject, and
        makes resamples draw whole subjects. An ``exposure`` or ``offset`` that is given here is needed to predict too.
        """
        frame = as_frame(X, least_rows=2)
        vectors = {"sample_weight": sample_weight, "groups": groups, "exposure": exposure, "offset": offset}
        self._fit(frame, self._target(y, frame), vectors)
        return self

    def predict(
        self, X: Data, *, exposure: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> NDArray[np.float64]:
        """Return the estimate of each row's mean, or without replicates the fit's. NaN stands for no prediction."""
        return self._estimate(X, exposure, offset)

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.family in _POSITIVE_FAMILIES
        return tags

    def _more_tags(self) -> dict[str, object]:
        return {"requires_positive_y": self.family in _POSITIVE_FAMILIES}


class TurboClassifier(ClassifierMixin, TurboBase):  # type: ignore[misc]
    __doc__ = f"""An additive model of two classes, with bootstrap bands.

    Its curves are in the log odds of ``classes_[1]``, and its intervals are for that class's probability.
    {PARAMETERS}"""

    def fit(
        self,
        X: Data,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
    ) -> "TurboClassifier":
        """Fit the model and its bands, as ``TurboRegressor.fit`` does. With ``trials``, y counts the successes."""
        frame = as_frame(X, least_rows=2)
        target = self._target(y, frame)
        classes = np.array([0, 1])
        if self.trials is None:
            labels = np.asarray(target.astype(object).infer_objects())  # as scikit-learn knows no nullable dtype
            check_classification_targets(labels)
            classes, codes = np.unique(labels, return_inverse=True)
            _check_two_classes(codes, None if sample_weight is None else frame.vector(sample_weight, "sample_weight"))
            target = pd.Series(codes, name=target.name)
        self._fit(frame, target, {"sample_weight": sample_weight, "groups": groups, "offset": offset}, classes)
        return self

    def predict_proba(self, X: Data, *, offset: ArrayLike | None = None) -> NDArray[np.float64]:
        """Return each row's probabilities of ``classes_``. NaN stands for no prediction."""
        second = self._estimate(X, None, offset)
        return np.column_stack([1 - second, second])

    def predict(self, X: Data, *, offset: ArrayLike | None = None) -> NDArray[np.generic]:
        """Return each row's likelier class. NaN stands for no prediction."""
        second = self._estimate(X, None, offset)
        classes: NDArray[np.generic] = self.classes_[(second > 0.5).astype(int)]
        if np.isnan(second).any():
            classes = classes.astype(np.float64 if classes.dtype.kind in "iuf" else object)
            classes[np.isnan(second)] = np.nan
        return classes

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _more_tags(self) -> dict[str, object]:
        return {"binary_only": True}


def _check_two_classes(codes: NDArray[np.intp], weights: "pd.Series | None") -> None:
    if codes.max() > 1:
        raise ValueError(
            f"Only binary classification is supported. y has {codes.max() + 1} classes: "
            "merge them into two, or wrap the estimator in sklearn.multiclass.OneVsRestClassifier"
        )
    counted = codes if weights is None else codes[~weights.isin([0]).to_numpy(dtype=bool)]
    if len(np.unique(counted)) == 1:
        raise ValueError("y has only one class among the rows that have weight, and needs two")


def load(folder: FilePath) -> TurboRegressor | TurboClassifier:
    """Return the fitted estimator in a folder that ``save`` or ``coordinator run`` wrote."""
    files = read_folder(Path(folder))
    record = _record.decode(files)
    parameters = record["parameters"]
    estimator: TurboRegressor | TurboClassifier = TurboRegressor()
    classes = None
    if record["classes"] is not None:
        del parameters["family"]
        estimator = TurboClassifier()
        classes = np.array(record["classes"], dtype=record["classes_dtype"])
    estimator.set_params(**parameters)
    estimator._adopt(files, classes)
    return estimator
