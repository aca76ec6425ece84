"""The child process: finding it, its progress, stopping it, and a cluster."""

import datetime
import json
import os
import signal
import subprocess
import sys
import warnings
from contextlib import contextmanager

import pytest
from conftest import EXAMPLES, ROOT, assert_is_the_commands, coordinator

from turboband import TurbobandError, TurbobandWarning, TurboRegressor, _programs, _progress

LONG_JOB = f"""
import pandas, turboband
X = pandas.read_csv({str(EXAMPLES / "ozone.csv")!r})
turboband.TurboRegressor(replicates=2_000_000, threads=1).fit(X, X.pop("O3"))
"""


@contextmanager
def running(*command):
    """A process in a group of its own, none of which outlives the test."""
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def wait_for(process, text):
    for line in process.stderr:
        if text in line:
            return line
    pytest.fail(f"{process.args} ended without saying {text!r}")


def script(path, body):
    path.write_text("#!/bin/sh\n" + body)
    path.chmod(0o755)
    return str(path)


@pytest.mark.parametrize("interrupt", [os.kill, os.killpg], ids=["as a notebook may", "as a terminal does"])
def test_a_long_job_shows_progress_and_an_interrupt_stops_it(interrupt):
    # A shell starts its background jobs with SIGINT ignored.
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with running(sys.executable, "-c", heed + LONG_JOB) as python:
        assert wait_for(python, "turboband: ").startswith("turboband: ")
        interrupt(python.pid, signal.SIGINT)
        assert python.stderr.read().endswith("KeyboardInterrupt\n")
        python.wait()
        with pytest.raises(ProcessLookupError):
            os.killpg(python.pid, 0)


def test_progress_is_drawn_over_in_a_terminal_and_can_be_turned_off(small, monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    TurboRegressor(replicates=8).fit(*small)
    shown = capsys.readouterr().err
    assert "\rturboband: bootstrapping [========================] 8/8" in shown
    assert shown.endswith(" \r") and "\n" not in shown
    TurboRegressor(replicates=8, progress=False).fit(*small)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    "version",
    ["turboband coordinator v0.1.0 (algorithm 1, kernel avx2)", "turboband coordinator v9 (protocol 12)", "other 1.0"],
)
def test_another_version_is_refused(small, tmp_path, monkeypatch, version):
    monkeypatch.setenv("TURBOBAND_COORDINATOR", script(tmp_path / "old", f"echo '{version}'"))
    with pytest.raises(TurbobandError, match="the versions do not match") as raised:
        TurboRegressor().fit(*small)
    assert version in str(raised.value) and str(tmp_path / "old") in str(raised.value)


def test_a_coordinator_that_dies(small, tmp_path, monkeypatch):
    body = f"[ $1 = --version ] && echo '{coordinator('--version')}' || kill -KILL $$"
    monkeypatch.setenv("TURBOBAND_COORDINATOR", script(tmp_path / "dies", body))
    with pytest.raises(TurbobandError, match="ended by signal 9"):
        TurboRegressor().fit(*small)


def test_the_order_in_which_the_coordinator_is_looked_for(tmp_path, monkeypatch):
    monkeypatch.delenv("TURBOBAND_COORDINATOR", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(_programs, "__file__", str(tmp_path / "_programs.py"))
    with pytest.raises(TurbobandError, match="neither in the package nor on the path: install the wheel"):
        _programs.find("coordinator")
    assert script(tmp_path / "coordinator", "") == _programs.find("coordinator")
    (tmp_path / "bin").mkdir()
    assert script(tmp_path / "bin" / "coordinator", "") == _programs.find("coordinator")
    monkeypatch.setenv("TURBOBAND_COORDINATOR", str(tmp_path / "named"))
    with pytest.raises(TurbobandError, match="TURBOBAND_COORDINATOR is .* not a program"):
        _programs.find("coordinator")
    assert script(tmp_path / "named", "") == _programs.find("coordinator")


@pytest.fixture(scope="module")
def nats(tmp_path_factory):
    """The URL of a server on loopback, with a password in it."""
    folder = tmp_path_factory.mktemp("nats")
    server = folder / "nats-server"
    build = ["go", "build", "-ldflags=-s -w", "-o", server, "github.com/nats-io/nats-server/v2"]
    subprocess.run(build, cwd=ROOT, check=True)
    flags = ["--jetstream", "--addr=127.0.0.1", "--port=-1", "--store_dir", folder, "--user=me", "--pass=hush-hush"]
    with running(server, *flags) as process:
        address = wait_for(process, "Listening for client connections").split()[-1]
        wait_for(process, "Server is ready")
        yield f"nats://me:hush-hush@{address}"


def test_a_cluster_gives_the_commands_numbers(ozone, nats, tmp_path):
    X, y = ozone
    terms = dict(priority=2, label={"team": "a, b"}, deadline=datetime.timedelta(minutes=2), retain=90.5)
    with running(sys.executable, "-m", "turboband", "worker", "--nats", nats) as worker:
        model = TurboRegressor(replicates=40, nats=nats, **terms).fit(X, y)
        worker.terminate()
        assert worker.wait() == 0
    assert_is_the_commands(model, X, EXAMPLES / "ozone.csv", tmp_path / "local", "-y", "O3", "-B", 40)
    model.save(tmp_path / "saved")
    run = json.loads((tmp_path / "saved" / "run.json").read_text())
    assert [each["name"].split("/")[-1] for each in run["workers"]] == [str(worker.pid)]
    assert run["job"][:8] in coordinator("status", "--nats", nats, "--label", "team=a, b")
    assert not any(b"hush" in path.read_bytes() for path in (tmp_path / "saved").iterdir())


def test_a_cluster_without_workers_warns_while_it_waits(small, nats):
    with warnings.catch_warnings(), pytest.raises(TurbobandWarning, match="no worker is connected"):
        warnings.simplefilter("error", TurbobandWarning)
        TurboRegressor(nats=nats, deadline="2m").fit(*small)


def test_a_wrong_password_is_an_error(small, nats):
    with pytest.raises((TurbobandError, ValueError), match="NATS_PASSWORD") as raised:
        TurboRegressor(nats=nats.replace("hush-hush", "wrong-word")).fit(*small)
    assert "wrong-word" not in str(raised.value)
