"""Installing from the source, with and without Go. What is installed is the last commit."""

import os
import subprocess
import sys

from conftest import ROOT

FIT = "import turboband; print(turboband.TurboRegressor(replicates=0).fit([[k] for k in range(9)], range(9)))"


def install(source, target, path):
    # The build uses this Python's setuptools, so that no index is needed.
    flags = ["--verbose", "--no-build-isolation", "--no-deps", "--no-index", "--no-cache-dir", "--target", target]
    done = subprocess.run(
        [sys.executable, "-m", "pip", "install", *flags, source],
        env={**os.environ, "PATH": path}, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def fit_with(target):
    environment = {"PYTHONPATH": str(target), "PATH": str(target / "nothing")}
    return subprocess.run([sys.executable, "-c", FIT], env=environment, capture_output=True, text=True)


def test_from_a_git_url_with_go(tmp_path):
    install(f"git+{ROOT.as_uri()}#subdirectory=clients/python", tmp_path, os.environ["PATH"])
    assert sorted(path.name for path in (tmp_path / "turboband" / "bin").iterdir()) == ["coordinator", "worker"]
    assert "py3-none-any" not in next(tmp_path.glob("*.dist-info/WHEEL")).read_text()
    assert fit_with(tmp_path).stdout == "TurboRegressor(replicates=0)\n"


def test_from_a_clone_without_go(tmp_path):
    subprocess.run(["git", "clone", "--quiet", ROOT, tmp_path / "clone"], check=True)
    said = install(tmp_path / "clone" / "clients" / "python", tmp_path / "site", str(tmp_path / "nothing"))
    assert "built without its commands" in said
    error = fit_with(tmp_path / "site").stderr.splitlines()[-1]
    assert "TurbobandError" in error and "install the wheel" in error and "install Go" in error
