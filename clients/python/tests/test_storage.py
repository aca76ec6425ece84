"""Pickles and folders."""

import io
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import EXAMPLES, ROOT, assert_same, coordinator, read_csv
from sklearn.base import clone

from turboband import TurboClassifier, TurboRegressor, load

SAMPLE = Path(__file__).with_name("folder-1")


def test_a_pickle_predicts_in_another_process(fitted, ozone):
    script = (
        "import pickle, sys; model, X = pickle.load(sys.stdin.buffer);"
        "pickle.dump((model.predict_interval(X), model.bands_), sys.stdout.buffer)"
    )
    sent = pickle.dumps((fitted, ozone[0]))
    answer = subprocess.run([sys.executable, "-c", script], input=sent, stdout=subprocess.PIPE, check=True)
    predictions, bands = pickle.loads(answer.stdout)
    assert_same(predictions, fitted.predict_interval(ozone[0]))
    assert_same(bands, fitted.bands_)


def test_the_command_reads_a_saved_folder(fitted, ozone, tmp_path):
    fitted.save(tmp_path / "new" / "folder")
    predicted = coordinator("predict", tmp_path / "new" / "folder", EXAMPLES / "ozone.csv")
    assert_same(read_csv(io.StringIO(predicted)), fitted.predict_interval(ozone[0]))
    assert "report.html" in coordinator("report", tmp_path / "new" / "folder")


def test_a_loaded_estimator_is_like_the_saved_one(small, tmp_path):
    X = small[0].to_numpy()
    y = (small[1] > 0).to_numpy()
    model = TurboClassifier(replicates=np.int64(4), cyclic={0: (0, 1)}, linear=np.array([1])).fit(X, y)
    model.save(tmp_path)
    loaded = load(str(tmp_path))
    assert (type(loaded), loaded.classes_.dtype, loaded.n_features_in_) == (TurboClassifier, bool, 2)
    np.testing.assert_array_equal(loaded.predict(X), model.predict(X))
    assert_same(clone(loaded).fit(X, y).predict_interval(X), model.predict_interval(X))


def test_loading_what_the_command_wrote_over_a_saved_folder(fitted, tmp_path):
    fitted.save(tmp_path)
    data = EXAMPLES / "claims.csv"
    coordinator("run", data, "--out", tmp_path, *"-y claims --family poisson --exposure years -B 4".split())
    loaded = load(tmp_path)
    assert (loaded.family, loaded.exposure) == ("poisson", "years")
    assert list(loaded.feature_names_in_) == ["age", "area", "years"]
    assert_same(loaded.predict_interval(read_csv(data)), read_csv(io.StringIO(coordinator("predict", tmp_path, data))))


@pytest.mark.parametrize("low, high", [("zero", "yes"), (0, 1), (False, True), ("007", "08")])
def test_loading_the_commands_classes(small, tmp_path, low, high):
    X, y = small
    labels = np.where(y > 0, high, low)
    X.assign(label=labels).to_csv(tmp_path / "data.csv", index=False)
    coordinator("run", tmp_path / "data.csv", "--out", tmp_path, *"-y label --family binomial -B 4".split())
    loaded = load(tmp_path)
    assert loaded.score(X, labels) > 0.8
    assert list(loaded.classes_) == [low, high]
    assert loaded.predict_proba(X[y > 1])[:, 1].min() > 0.5


def test_saving_replaces_a_result_and_spares_other_files(fitted, small, tmp_path):
    fitted.save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    TurboRegressor(replicates=0).fit(*small).save(tmp_path)
    listed = json.loads((tmp_path / "run.json").read_text())["files"]
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted([*listed, "notes.txt", "python.json"])

    (tmp_path / "slopes.csv").write_text("mine")
    with pytest.raises(FileExistsError, match="slopes.csv is not part of an earlier result"):
        fitted.save(tmp_path)
    assert (tmp_path / "slopes.csv").read_text() == "mine"
    assert load(tmp_path).n_features_in_ == 2


def test_the_frozen_sample_of_format_1_opens(tmp_path):
    model = load(SAMPLE)
    assert (list(model.classes_), list(model.feature_names_in_)) == (["late", "on time"], ["hour", "sent", "note"])
    assert (model.cyclic, model.exclude) == ({0: [0, 24]}, "note")
    X = pd.DataFrame({"hour": [3, 15], "sent": pd.to_datetime(["2024-01-02 03:00Z", "2024-01-03 15:00Z"])})
    X.to_csv(tmp_path / "new.csv", index=False)
    assert_same(model.predict_interval(X), read_csv(io.StringIO(coordinator("predict", SAMPLE, tmp_path / "new.csv"))))
    assert list(model.predict_proba(X)[:, 1]) == [0.625, 0.625]  # as the release that saved it predicted
    with pytest.raises(ValueError, match="no zone"):
        model.predict(X.assign(sent=X["sent"].dt.tz_localize(None)))


@pytest.mark.filterwarnings("ignore::turboband.TurbobandWarning")
@pytest.mark.parametrize("name", ["1/mars", "1/rcs", "2/binomial", "2/gaussian", "2/mars", "2/poisson"])
def test_the_commands_frozen_folders_predict_as_they_did(name):
    folder = ROOT / "e2e" / "testdata" / f"folder-{name}"
    model = pickle.loads(pickle.dumps(load(folder)))
    assert list(model.bands_["fit"]) == list(read_csv(folder / "bands.csv")["fit"])
    X = read_csv(folder / "rows.csv", parse_dates=["day"] if "day" in model.feature_names_in_ else False)
    want = read_csv(folder / "predictions.csv")
    assert_same(model.predict_interval(X)[list(want)], want)
    point = model.predict_proba(X)[:, 1] if hasattr(model, "classes_") else model.predict(X)
    np.testing.assert_array_equal(point, want["estimate" if "estimate" in want else "prediction"])
    importance = {variable["name"]: variable["importance"] for variable in model.summary_["variables"]}
    assert list(model.feature_importances_) == [importance.get(column, 0) for column in model.feature_names_in_]


def test_folders_that_cannot_be_loaded(tmp_path):
    with pytest.raises(FileNotFoundError, match="has no run.json"):
        load(tmp_path)
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    (tmp_path / "python.json").write_text('{"format": 2}')
    with pytest.raises(ValueError, match="python.json has format 2.*upgrade"):
        load(tmp_path)
    (tmp_path / "model.json").write_text("{")
    with pytest.raises(ValueError, match="model.json is damaged"):
        load(tmp_path)
