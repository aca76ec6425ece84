"""Values and names arrive exactly, and what cannot is refused."""

import datetime
import decimal

import numpy as np
import pandas as pd
import pytest
from conftest import assert_is_the_commands, assert_same

from turboband import ExtrapolationWarning, TurbobandWarning, TurboClassifier, TurboRegressor


def fit(X, y, **options):
    return TurboRegressor(**{"replicates": 4, **options}).fit(X, y)


def points(model, name):
    bands = model.bands_
    return bands.loc[bands["variable"] == name, "x"].tolist()


def test_doubles(small):
    X, y = small
    X["a"] = np.concatenate([X["a"][:76], [0.1 + 0.2, 5e-324, np.nextafter(1, 0), 1 / 3]])
    X["b"] *= 1e60
    model = fit(X, y)
    assert points(model, "a") == sorted(X["a"])
    assert points(model, "b") == sorted(X["b"])


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_labels(dtype):
    labels = ["NA", "007", "7", "7.0", "nan", " a", "a ", 'say "hi"', "a,b", "=1+1", "-x", "'q", "é", "$(ls)", "#2"]
    X = pd.DataFrame({"level": pd.Series(labels * 8, dtype=dtype)})
    y = np.tile(np.arange(15.0), 8) + np.repeat([-0.01, 0.01], 60)
    model = fit(X, y, method="rcs")
    assert sorted(points(model, "level")) == sorted(labels)
    np.testing.assert_allclose(model.predict_interval(X[:15])["prediction"], np.arange(15), atol=1e-6)
    with pytest.warns(ExtrapolationWarning, match=r"\(1 of 2 rows\)"):
        assert list(model.predict_interval(pd.DataFrame({"level": ["07", "7"]}))["extrapolated"]) == [True, False]


def test_labels_with_control_characters_stay_apart():
    X = pd.DataFrame({"two\nlines": ["a\nb", "a b", "a\tb"] * 10})
    model = fit(X, np.tile([1.0, 2, 3], 10) + np.repeat([-0.01, 0.01], 15), method="rcs")
    assert sorted(points(model, r"two\nlines")) == ["a b", r"a\nb", r"a\tb"]
    assert list(model.feature_names_in_) == ["two\nlines"]
    np.testing.assert_allclose(model.predict_interval(X[:3])["prediction"], [1, 2, 3], atol=1e-6)


@pytest.mark.parametrize(
    "names",
    [
        ["a, b", 'the "c"'], ["#2", "#1"], ["y", "sample_weight"], ["=sum", "--seed"], ["A", "a"], ["NA", "007"],
        ["Unnamed: 0", "it's; $HOME\\"],
    ],
)
def test_names(small, names):
    X, y = small
    weights = np.linspace(1, 2, len(y))
    plain = TurboRegressor(replicates=4, linear="a", increasing="b").fit(X, y.values, weights)
    renamed = X.set_axis(names, axis=1)
    model = TurboRegressor(replicates=4, linear=names[0], increasing=[names[1]]).fit(renamed, y.values, weights)
    assert list(model.bands_["variable"].unique()) == names
    assert [variable["name"] for variable in model.summary_["variables"]] == names
    assert_same(model.predict_interval(renamed[names[::-1]]), plain.predict_interval(X))


def test_spaces_around_a_name_are_kept(small):
    X, y = small
    X.columns = [" a", "a"]
    assert list(fit(X, y).bands_["variable"].unique()) == [" a", "a"]
    plain = fit(X.set_axis(["b", "a"], axis=1), y, linear="b")
    assert list(fit(X, y, linear=" a").bands_["estimate"]) == list(plain.bands_["estimate"])


def test_every_dtype_is_read_as_the_command_reads_its_file(small, tmp_path):
    X, y = small
    random = np.random.default_rng(2)

    def draw(values, dtype=None):
        return pd.Series(values, dtype=dtype).sample(80, replace=True, random_state=random).reset_index(drop=True)

    X = X.assign(
        flag=draw([True, False]),
        maybe=draw([True, False, None], "boolean"),
        count=draw([1, 2, 5, 9, None], "Int64"),
        share=draw([0.1, 0.7, 0.9, None], "Float64"),
        text=draw(["p", "q", None], "string"),
        day=draw([*pd.date_range("1960-01-01", periods=30, freq="400D"), None], "datetime64[ns]"),
        old=draw([datetime.date(1500 + 9 * k, 3, 1) for k in range(30)] + [None], object),
        time=draw(pd.date_range("2024-03-30", periods=60, freq="3600250ms", tz="Europe/Berlin")),
        money=draw([decimal.Decimal("1.10"), decimal.Decimal("2.25"), decimal.Decimal(3)]),
    )
    X.join(y).to_csv(tmp_path / "data.csv", index=False)
    model = fit(X, y, missing="model")
    assert_is_the_commands(model, X, tmp_path / "data.csv", tmp_path / "out", *"-y out -B 4 --missing model".split())
    assert points(model, "time") == sorted(set(X["time"]))
    assert points(model, "day")[:-1] == sorted(set(X["day"].dropna()))
    assert points(model, "text") == ["p", "q", "(missing)"]
    assert np.isnan(points(model, "count")[-1])


def test_durations_are_seconds_and_periods_their_first_days(small):
    _, y = small
    X = pd.DataFrame({"wait": pd.to_timedelta(range(80), "min"), "month": pd.period_range("2000-01", None, 80, "M")})
    model = fit(X, y)
    assert points(model, "wait") == [60 * k for k in range(80)]
    assert points(model, "month") == list(X["month"].dt.start_time)


def test_times_are_instants_whatever_their_zone(small):
    _, y = small
    X = pd.DataFrame({"t": pd.date_range("2024-01-01", periods=80, freq="7h", tz="UTC")})
    model = fit(X, y + np.arange(80))
    np.testing.assert_array_equal(model.predict(X.assign(t=X["t"].dt.tz_convert("Asia/Tokyo"))), model.predict(X))
    np.testing.assert_array_equal(model.predict(X[:1]), model.predict(X)[:1])  # a midnight by itself
    assert model.predict_difference(X[:1], X[:1].assign(t=X["t"][1]))["difference"][0] < 0
    with pytest.raises(ValueError, match="'t' have no zone"):
        model.predict(X.assign(t=X["t"].dt.tz_localize(None)))


def test_noon_lies_between_two_fitted_dates():
    X = pd.DataFrame({"t": pd.date_range("2024-01-01", periods=40)})
    model = fit(X, np.arange(40) + np.tile([-0.1, 0.1], 20), linear="t", replicates=0)
    noon = model.predict(X[:1] + pd.Timedelta(hours=12))
    np.testing.assert_allclose(noon, model.predict(X[:2]).mean(), rtol=1e-9)


def test_integer_labels_still_match_when_a_gap_makes_them_floats(small):
    X, y = small
    X["store"] = np.arange(80) % 4
    model = fit(X, y + X["store"], categorical="store")
    np.testing.assert_array_equal(model.predict(X.astype({"store": float})), model.predict(X))


def test_arrays_lists_and_other_tables(small):
    X, y = small
    want = fit(X, y).predict(X)
    model = fit(X.to_numpy(), y.tolist())
    assert not hasattr(model, "feature_names_in_")
    assert list(model.bands_["variable"].unique()) == ["x0", "x1"]
    np.testing.assert_array_equal(model.predict(X.to_numpy().tolist()), want)
    assert np.isnan(model.predict(np.ma.masked_array(X.to_numpy()[:1], [[True, True]]))).all()
    with pytest.warns(UserWarning, match="fitted without feature names"):
        np.testing.assert_array_equal(model.predict(X), want)

    X["c"] = ["u", "v"] * 40
    rows = X.to_numpy().tolist()
    np.testing.assert_array_equal(fit(rows, y).predict(rows), fit(X, y).predict(X))


def test_new_rows_are_matched_by_name_and_keep_their_index(fitted, ozone):
    X = ozone[0][:5]
    shuffled = X[X.columns[::-1]].assign(note=[{}] * 5).set_axis(list("vwxyz"))
    assert_same(fitted.predict_interval(shuffled), fitted.predict_interval(X).set_axis(list("vwxyz")))
    assert fitted.predict(X[:0]).shape == (0,)
    with pytest.raises(ValueError, match="X lacks 'temp'"):
        fitted.predict(X.drop(columns="temp"))
    with pytest.raises(ValueError, match="X has 8 features, but TurboRegressor is expecting 9 features as input"):
        fitted.predict(X.to_numpy()[:, 1:])
    with pytest.raises(ValueError, match="'temp' holds labels"):
        fitted.predict(X.astype({"temp": str}))


def test_rows_without_a_prediction_keep_their_places(small):
    X, y = small
    X = X[["b"]]
    new = pd.DataFrame({"b": [np.nan, 2, np.nan, np.nan]})
    with pytest.warns(TurbobandWarning, match=r"missing='model'.*\(3 of 4 rows\)"):
        assert list(np.isnan(fit(X, y).predict(new))) == [True, False, True, True]
    classes = TurboClassifier(replicates=4).fit(X, np.where(y > 0, "up", "down")).predict(new)
    assert list(pd.isna(classes)) == [True, False, True, True]
    assert classes[1] == "up"
    assert np.isnan(fit(X, y).predict_difference(new, X[:1])["difference"]).sum() == 3


@pytest.mark.parametrize(
    "low, high, dtype",
    [("zebra", "yes", object), (False, True, bool), (True, False, "boolean"), (5, -1, "Int64"), ("b", "a", "category")],
)
def test_probabilities_are_in_the_order_of_classes(small, low, high, dtype):
    X, y = small
    labels = pd.Series([high if value > 0 else low for value in y], dtype=dtype)
    model = TurboClassifier(replicates=4).fit(X, labels)
    assert list(model.classes_) == sorted([low, high])
    assert model.predict_proba(X[y > 1])[:, list(model.classes_).index(high)].min() > 0.5
    assert np.mean(model.predict(X) == labels) > 0.8


@pytest.mark.parametrize(
    "cells, error, message",
    [
        ([1.5, "n/a"], ValueError, "'c' mixes numbers such as 1.5 and labels such as 'n/a'"),
        ([1j, 2j], ValueError, "Complex data"),
        ([[1], [2]], TypeError, "'c' holds a list"),
        (["=a", "'=a"], ValueError, "cannot be told apart"),
        ([pd.Timestamp("2020-01-01"), pd.Timestamp("2020-01-01", tz="UTC")], ValueError, "with and without a zone"),
        ([1, np.inf], ValueError, r'X, row 2, column "c".*rows count from 1'),
    ],
)
def test_cells_that_cannot_be_read(small, cells, error, message):
    X, y = small
    with pytest.raises(error, match=message):
        fit(X.assign(c=cells * 40), y)


def test_two_columns_of_one_name(small):
    X, y = small
    with pytest.raises(ValueError, match="the columns 'a' and 'a' cannot be told apart"):
        fit(X.set_axis(["a", "a"], axis=1), y)
