"""Errors and warnings are Python's own, and name arguments."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

from turboband import TurbobandWarning, TurboClassifier, TurboRegressor
from turboband._messages import reword


@pytest.mark.parametrize(
    "options, message",
    [
        ({"min_span": 0}, "^min_span is 0: it must be from 1"),
        ({"method": "gam"}, '^method must be one of .* but got "gam"$'),
        ({"replicates": 2.5}, "^replicates: expected a valid"),
        ({"one_se": "no thanks"}, "^one_se: "),
        ({"block_length": 5}, "^block_length is for time series: add resample='blocks'"),
        ({"resample": "groups"}, "^resample='groups' needs to know each row's subject: add groups$"),
        ({"method": "supsmu", "penalty": 2}, "^method='supsmu' cannot honour penalty"),
        ({"family": "poisson"}, "under family='poisson' it must be"),
        ({"linear": "c"}, "^linear names 'c', which is not in X: its columns are 'a', 'b'"),
        ({"exclude": 2}, "^exclude names the column at 2, and X has 2"),
        ({"exclude": ["a", "b"]}, "^no column of X is left"),
        ({"cyclic": {"a": (1, 0)}}, r"^cyclic .* like \{'hour': \(0, 24\)\}"),
        ({"method": "mars", "interactions": [("a",)]}, "^interactions has .* not a pair"),
        ({"memory": "lots"}, "^memory"),
        ({"memory": 2**20}, r"give it memory='[\d.]+MiB'"),
    ],
)
def test_bad_parameters(small, options, message):
    model = TurboRegressor(**options)
    with pytest.raises(ValueError, match=message) as raised:
        model.fit(*small)
    assert "--" not in str(raised.value)
    with pytest.raises(NotFittedError):
        model.bands_


@pytest.mark.parametrize("options", [{"penalty": [1, 2]}, {"cyclic": ["a"]}, {"exposure": np.ones(80)}])
def test_parameters_of_the_wrong_type(small, options):
    with pytest.raises(TypeError, match=f"^{next(iter(options))} "):
        TurboRegressor(**options).fit(*small)


@pytest.mark.parametrize(
    "vectors, message",
    [
        ({"sample_weight": [1, 2]}, r"^sample_weight has the shape \(2,\)"),
        ({"sample_weight": [1, -1] * 40}, 'row 2, column "sample_weight"'),
        ({"sample_weight": [0] * 80}, "every weight is zero"),
        ({"groups": [1] * 80}, "^groups names 1 subjects"),
        ({"exposure": [1] * 80}, "^exposure multiplies the mean"),
    ],
)
def test_bad_vectors(small, vectors, message):
    with pytest.raises(ValueError, match=message):
        TurboRegressor().fit(*small, **vectors)


def test_bad_targets(small):
    X, y = small
    with pytest.raises(ValueError, match="y contains NaN, first at position 3"):
        TurboRegressor().fit(X, y.mask(y.index == 3))
    with pytest.raises(ValueError, match="'y' holds labels"):
        TurboRegressor().fit(X, ["p", "q"] * 40)
    with pytest.raises(ValueError, match="Only binary classification is supported. y has 4 classes"):
        TurboClassifier().fit(X, [1, 2, 3, 4] * 20)


def test_warnings_point_at_the_call_and_keep_the_users_names(small):
    X, y = small
    X = X.rename(columns={"a": "--min-span 3"}).mask(X["b"] > 1.5)
    with pytest.warns(TurbobandWarning) as caught:
        model = TurboRegressor(replicates=4).fit(X, y)
    messages = [str(warning.message) for warning in caught]
    assert messages == model.summary_["warnings"]
    assert {warning.filename for warning in caught} == {__file__}
    assert any('"--min-span 3"' in message and "missing='model'" in message for message in messages)
    assert any("use replicates=200 or more" in message for message in messages)


def test_strings_that_may_be_ids_dates_or_numbers(small):
    X, y = small
    X["id"] = [f"p{k}" for k in range(80)]
    with pytest.warns(TurbobandWarning, match="'id' has 80 labels in 80 rows"):
        TurboRegressor(replicates=0).fit(X, y)
    with pytest.raises(ValueError, match="to read it as numbers, convert the column, and leave it out of categorical$"):
        TurboRegressor(categorical="a b").fit(pd.DataFrame({"a b": range(1001)}), range(1001))


def test_what_a_fit_lacks_is_explained(small):
    model = TurboRegressor(replicates=0).fit(*small)
    with pytest.raises(AttributeError, match="no slopes_, which needs replicates"):
        model.slopes_
    with pytest.warns(TurbobandWarning, match="no intervals"):
        model.predict_interval(small[0])
    with pytest.raises(ValueError, match="offset is given, and the model was fitted without"):
        model.predict(small[0], offset=np.ones(80))


@pytest.mark.parametrize(
    "message",
    [
        "no worker is connected, so the job waits: start one with `worker --nats URL`",
        "if they ran out of memory lower their --memory or --threads",
        r'column "say \"--seed 1\" on standard input" is empty',
    ],
)
def test_a_workers_flags_and_quoted_text_are_not_reworded(message):
    assert reword(message) == message
