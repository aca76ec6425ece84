"""No test has a recorded number: what is expected comes from the command, run on a file as a person would."""

import io
import json
import os
import subprocess
import tempfile
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

from turboband import TurboRegressor, _programs

ROOT = Path(__file__).resolve().parents[3]
EXAMPLES = ROOT / "examples"

matplotlib.use("agg")
for variable in [name for name in os.environ if name.startswith("NATS_")]:
    del os.environ[variable]


def read_csv(source, **options):
    return pd.read_csv(source, float_precision="round_trip", **options)


def coordinator(*arguments):
    done = subprocess.run([_programs.find("coordinator"), *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_same(got, want):
    pd.testing.assert_frame_equal(got, want, check_exact=True, check_dtype=False)


def assert_is_the_commands(model, X, data, folder, *flags):
    """Check a fitted model, bit for bit, against the command's run on the file data."""
    coordinator("run", data, "--out", folder, *flags)
    want = read_csv(io.StringIO(coordinator("predict", folder, data)))
    assert_same(model.predict_interval(X), want)
    point = model.predict_proba(X)[:, 1] if hasattr(model, "classes_") else model.predict(X)
    np.testing.assert_array_equal(point, want["estimate" if "estimate" in want else "prediction"])
    labels = ["variable", "x"]
    assert_same(model.bands_.drop(columns=labels), read_csv(folder / "bands.csv").drop(columns=labels))
    summary = json.loads((folder / "summary.json").read_text())
    for field in summary.keys() - {"warnings"}:
        assert model.summary_[field] == summary[field], field
    assert len(model.summary_["warnings"]) == len(summary["warnings"])


@pytest.fixture(autouse=True)
def scratch(tmp_path_factory, monkeypatch):
    """The temporary folder of each test and its processes, in which nothing may be left."""
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert [path for path in folder.iterdir() if not path.name.startswith("sklearn_testing_")] == []


@pytest.fixture(scope="session")
def ozone():
    table = read_csv(EXAMPLES / "ozone.csv")
    return table.drop(columns="O3"), table["O3"]


@pytest.fixture(scope="session")
def fitted(ozone):
    """A model for the tests that do not change it."""
    return TurboRegressor(replicates=20).fit(*ozone)


@pytest.fixture
def small():
    random = np.random.default_rng(1)
    X = pd.DataFrame({"a": random.uniform(size=80), "b": random.normal(size=80)})
    return X, (np.sin(5 * X["a"]) + X["b"] + random.normal(scale=0.2, size=80)).rename("out")
