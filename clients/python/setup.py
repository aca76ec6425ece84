"""Builds the two commands into the package, where there is Go and the rest of the repository."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
GO = shutil.which("go") if (ROOT / "cmd" / "coordinator").is_dir() else None


class BuildWithCommands(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        packages = HERE / "src" if self.editable_mode else Path(self.build_lib).resolve()
        programs = packages / "turboband" / "bin"
        shutil.rmtree(programs, ignore_errors=True)  # Those of an earlier build would be out of date.
        if GO is None:
            print(
                "turboband is built without its commands, which need Go (https://go.dev/dl/) and the whole "
                "repository. Install a release's wheel instead, or put a release's coordinator on the path.",
                file=sys.stderr,
            )
            return
        programs.mkdir(parents=True)
        flags = ["-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", str(programs)]
        environment = {**os.environ, "CGO_ENABLED": "0", "GOOS": "", "GOARCH": ""}
        built = subprocess.run([GO, "build", *flags, "./cmd/coordinator", "./cmd/worker"], cwd=ROOT, env=environment)
        if built.returncode != 0:
            sys.exit(f"{GO} could not build turboband's commands: update Go, or install a release's wheel")


setup(
    cmdclass={"build_py": BuildWithCommands},
    options={"bdist_wheel": {"plat_name": sysconfig.get_platform()}} if GO else {},
)
