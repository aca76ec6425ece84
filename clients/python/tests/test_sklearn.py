"""The estimators behave as scikit-learn's own do."""

import inspect

import numpy as np
import pytest
from conftest import assert_same
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.inspection import partial_dependence
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict, cross_val_score
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from turboband import TurboClassifier, TurboRegressor

# This check came with scikit-learn 1.6, as did this way to excuse one. For earlier versions, see _more_tags.
EXCUSED = {
    "check_sample_weight_equivalence_on_dense_data": "A weight is not a count: a resample draws a row whole, whatever "
    "its weight. The parameter frequency is for counts.",
}
CAN_EXCUSE = "expected_failed_checks" in inspect.signature(parametrize_with_checks).parameters


@parametrize_with_checks(
    [TurboRegressor(replicates=4), TurboClassifier(replicates=4)],
    **({"expected_failed_checks": lambda estimator: EXCUSED} if CAN_EXCUSE else {}),
)
def test_check_estimator(estimator, check):
    check(estimator)


@pytest.mark.parametrize("kind", [TurboRegressor, TurboClassifier])
def test_weights_of_1_change_nothing_and_those_of_0_remove_rows(small, kind):
    """This is what check_sample_weights_invariance is for, with the rows left in their order."""
    X, y = small
    y = (y > 0).astype(int)
    kept = np.arange(80) % 3 > 0
    weighted = kind(replicates=4).fit(X, y, sample_weight=kept)
    assert_same(weighted.predict_interval(X), kind(replicates=4).fit(X[kept], y[kept]).predict_interval(X))


def test_parameters_survive_a_clone_and_show_in_the_repr():
    model = TurboRegressor(cyclic={"hour": (0, 24)}, family="gamma").set_params(seed=3)
    assert repr(clone(model)) == "TurboRegressor(cyclic={'hour': (0, 24)}, family='gamma', seed=3)"
    with pytest.raises(TypeError, match="replicas_"):
        TurboRegressor(replicas_=3)


def test_cross_validation_equals_a_loop_over_the_folds(small):
    X, y = small
    model = TurboRegressor(replicates=4)
    want = [clone(model).fit(X.iloc[fit], y.iloc[fit]).predict(X.iloc[new]) for fit, new in KFold(2).split(X)]
    np.testing.assert_array_equal(cross_val_predict(model, X, y, cv=2), np.concatenate(want))


def test_a_search_over_a_pipeline_of_mixed_columns(small):
    X, y = small
    X["c"] = ["u", "v"] * 40
    scale = make_column_transformer((StandardScaler(), ["a", "b"]), remainder="passthrough")
    search = GridSearchCV(
        make_pipeline(scale, TurboRegressor(replicates=0)),
        {"turboregressor__exclude": [1, None]},
        cv=2,
        error_score="raise",
    )
    search.fit(X, y, turboregressor__sample_weight=np.linspace(1, 2, 80))
    assert search.best_params_ == {"turboregressor__exclude": None}
    assert search.best_score_ > 0.8


def test_a_classifier_is_scored_and_wrapped(small):
    X, y = small
    model = TurboClassifier(replicates=0)
    assert cross_val_score(model, X, y > 0, cv=2, scoring="roc_auc", error_score="raise").min() > 0.8
    thirds = np.digitize(y, np.quantile(y, [1 / 3, 2 / 3]))
    assert OneVsRestClassifier(model).fit(X, thirds).score(X, thirds) > 0.6


def test_partial_dependence_is_the_curve_of_the_bands(small):
    X, y = small
    model = TurboRegressor(replicates=4).fit(X.round(0), y)
    average = partial_dependence(model, X.round(0), ["b"])["average"][0]
    curve = model.bands_.query("variable == 'b'")["estimate"]
    np.testing.assert_allclose(np.diff(average), np.diff(curve), atol=1e-9)


def test_a_refit_forgets_the_names(small):
    X, y = small
    model = TurboRegressor(replicates=0).fit(X, y)
    assert (list(model.feature_names_in_), model.n_features_in_) == (["a", "b"], 2)
    model.fit(X.to_numpy()[:, :1], y)
    assert (hasattr(model, "feature_names_in_"), model.n_features_in_) == (False, 1)
