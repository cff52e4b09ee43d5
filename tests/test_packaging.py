"""Installed outside the checkout, the product still works."""

import os
import subprocess
import sys
import zipfile

import pytest

from tests.support.lab import ROOT, need


def pip(*arguments):
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments), *options], check=True)


@pytest.mark.lab
def test_the_wheel_has_the_assets_and_runs_the_demo_and_a_plan(tmp_path):
    need()
    pip("wheel", ROOT, "--wheel-dir", tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    assets = {
        f"ospf_te/report/assets/{file.name}" for file in (ROOT / "ospf_te/report/assets").iterdir()
    }
    assert assets | {"ospf_te/py.typed"} <= set(zipfile.ZipFile(wheel).namelist())
    pip("install", wheel, "--target", tmp_path / "site")

    def run(*argv):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.run(
            argv, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        ).stdout

    assert str(tmp_path) in run(sys.executable, "-c", "import ospf_te; print(ospf_te.__file__)")
    command, example = tmp_path / "site/bin/ospf-te", tmp_path / "site/ospf_te/lab"
    assert "The lab is removed" in run(command, "demo")
    assert "Minimal" in run(
        command,
        "plan",
        example / "paper.yaml",
        "--paths",
        example / "paper-paths.yaml",
        "--html",
        "map",
    )
