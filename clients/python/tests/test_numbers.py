"""The estimators give the command's numbers exactly."""

import dataclasses
import io
import re

import numpy as np
import pandas as pd
import pytest
from conftest import EXAMPLES, assert_is_the_commands, assert_same, coordinator, read_csv

from turboband import TurboClassifier, TurboRegressor, _options

OZONE = EXAMPLES / "ozone.csv"


@pytest.mark.parametrize(
    "options, flags",
    [
        ({}, ""),
        ({"replicates": 0}, "-B 0"),
        ({"seed": -7, "level": 0.8, "penalty": 3.5, "polish": True}, "--seed=-7 --level 0.8 --penalty 3.5 --polish"),
        (
            {"tune": ["penalty", "min_span"], "penalty_grid": np.array([1.0, 4.0]), "folds": 3, "one_se": True},
            "--tune penalty,min-span --penalty-grid 1,4 --folds 3 --one-se",
        ),
        (
            {"increasing": "temp", "linear": ["wind", "vis"], "cyclic": {"doy": (0, 365)}, "exclude": [0, "ibt"]},
            "--increasing temp --linear wind,vis --cyclic doy=0,365 --exclude #2,ibt",
        ),
        (
            {"method": "mars", "interactions": [("temp", "humidity")], "features": ["temp", "humidity", "ibh"]},
            "--method mars --interactions temp:humidity --features temp,humidity,ibh",
        ),
        ({"method": "rcs", "knots": {"temp": [40, 60.5, 80]}}, "--method rcs --knots temp=40,60.5,80"),
        ({"cyclic": "doy=0,365", "linear": "wind,vis"}, "--cyclic doy=0,365 --linear wind,vis"),
        ({"resample": "blocks", "block_length": 14}, "--resample blocks --block-length 14"),
        ({"categorical": "wind", "weights": "humidity"}, "--categorical wind --weights humidity"),
        ({"group": "vis", "features": ["vis", "temp"]}, "--group vis --resample groups --features vis,temp"),
    ],
)
def test_numeric_target(ozone, tmp_path, options, flags):
    X, y = ozone
    model = TurboRegressor(**{"replicates": 12, **options}).fit(X, y)
    assert_is_the_commands(model, X, OZONE, tmp_path, "-y", "O3", "-B", 12, *flags.split())


@pytest.mark.parametrize("strata", [None, "high"])
def test_binary_target(ozone, tmp_path, strata):
    X, y = ozone
    high = (y > 12).map({False: "no", True: "yes"}).rename("high")
    X.join(high).to_csv(tmp_path / "data.csv", index=False)
    model = TurboClassifier(replicates=12, strata=strata).fit(X, high)
    flags = ["-y", "high", "-B", 12, "--family", "binomial", *(["--strata", strata] if strata else [])]
    assert_is_the_commands(model, X, tmp_path / "data.csv", tmp_path / "out", *flags)
    assert list(model.classes_) == ["no", "yes"]
    assert list(model.predict(X)) == list(np.where(model.predict_proba(X)[:, 1] > 0.5, "yes", "no"))


def test_count_target_with_an_exposure_as_a_column_or_a_vector(tmp_path):
    claims = read_csv(EXAMPLES / "claims.csv")
    X = claims.drop(columns="claims")
    model = TurboRegressor(family="poisson", exposure="years", replicates=12).fit(X, claims["claims"])
    flags = ["-y", "claims", "-B", 12, "--family", "poisson", "--exposure", "years"]
    assert_is_the_commands(model, X, EXAMPLES / "claims.csv", tmp_path, *flags)

    bare = X.drop(columns="years")
    other = TurboRegressor(family="poisson", replicates=12).fit(bare, claims["claims"], exposure=X["years"])
    assert_same(other.predict_interval(bare, exposure=X["years"]), model.predict_interval(X))
    np.testing.assert_allclose(model.predict(bare, exposure=np.ones(len(X))) * X["years"], model.predict(X), rtol=1e-12)
    with pytest.raises(ValueError, match="fitted with a vector for exposure"):
        other.predict(bare)


def test_weights_groups_and_offsets(small, tmp_path):
    X, y = small
    extra = pd.DataFrame({"w": np.arange(80) % 4 / 3, "subject": np.arange(80) * 7 % 20, "offset": X["a"] / 7})
    X.join([y, extra]).to_csv(tmp_path / "data.csv", index=False)
    X = X.join(extra["offset"])
    model = TurboRegressor(replicates=12, offset="offset").fit(X, y, sample_weight=extra["w"], groups=extra["subject"])
    flags = "-y out -B 12 --weights w --group subject --resample groups --offset offset".split()
    assert_is_the_commands(model, X, tmp_path / "data.csv", tmp_path / "out", *flags)


def test_counted_rows(tmp_path):
    table = pd.DataFrame({"dose": np.arange(8.0), "n": 10, "times": [1, 2] * 4, "died": [0, 1, 3, 4, 6, 6, 9, 10]})
    table.to_csv(tmp_path / "data.csv", index=False)
    model = TurboClassifier(trials="n", frequency="times", replicates=12).fit(table.iloc[:, :3], table["died"])
    flags = "-y died -B 12 --family binomial --trials n --frequency times".split()
    assert_is_the_commands(model, table[["dose"]], tmp_path / "data.csv", tmp_path / "out", *flags)


def test_slopes_differences_slices_surfaces_and_tuning(ozone, tmp_path):
    X, y = ozone
    options = dict(method="mars", degree=2, replicates=12, tune="penalty", folds=3, features="temp,ibh,humidity")
    model = TurboRegressor(**options).fit(X, y)
    flags = "-y O3 -B 12 --method mars --degree 2 --tune penalty --folds 3 -x temp,ibh,humidity".split()
    folder = tmp_path / "out"
    coordinator("run", OZONE, "--out", folder, *flags)
    for name in ("bands", "slopes", "surfaces", "cv"):
        assert_same(getattr(model, name + "_"), read_csv(folder / f"{name}.csv"))
    assert_same(model.slice({"temp": 80}), read_csv(io.StringIO(coordinator("slice", folder, "--at", "temp=80"))))
    for other in (X.head(1), X[::-1]):
        other.to_csv(tmp_path / "other.csv", index=False)
        want = coordinator("predict", folder, OZONE, "--versus", tmp_path / "other.csv")
        assert_same(model.predict_difference(X, other), read_csv(io.StringIO(want)))
    importance = {variable["name"]: variable["estimate_importance"] for variable in model.summary_["variables"]}
    assert list(model.feature_importances_) == [importance.get(name, 0) for name in X]


def test_a_summary_leads_with_the_estimate(fitted, small):
    leading = ["name", "estimate_importance", "estimate_importance_lower", "estimate_importance_upper", "p_value"]
    assert list(pd.DataFrame(fitted.summary_["variables"]))[:6] == [*leading, "importance"]
    alone = TurboRegressor(replicates=0).fit(*small)
    assert list(alone.feature_importances_) == [variable["importance"] for variable in alone.summary_["variables"]]


def test_every_flag_of_a_job_is_a_parameter_with_its_default():
    flags = dict(re.findall(r"^ +(?:-\w, )?--([a-z-]+)(?:=(\S+))?(?:  |$)", coordinator("run", "--help"), re.MULTILINE))
    of_the_command = "help log-format progress quiet verbose version out plots target"
    of_files = "sheet encoding separator decimal date-order header skip-lines na types century-start"
    secrets = "password token"
    for flag in f"{of_the_command} {of_files} {secrets}".split():
        del flags[flag]
    flags = {flag.replace("-", "_"): shown.strip('"') for flag, shown in flags.items()}
    parameters = TurboRegressor().get_params()
    assert parameters.keys() - {"progress"} == flags.keys()
    assert TurboClassifier().get_params().keys() == parameters.keys() - {"family"}
    for name, default in parameters.items():
        if default is not None and not isinstance(default, bool):
            assert str(default) == flags[name], name
    for field in dataclasses.fields(_options.JobOptions):
        assert field.name in TurboRegressor.__doc__ or field.name.endswith("_grid")
