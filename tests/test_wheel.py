import json
import os
import subprocess
import sys
import zipfile

from support import ROOT, pair


def test_a_wheel_does_the_main_job_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    site = tmp_path / "Sité Packages"
    zipfile.ZipFile(wheel).extractall(site)
    design = pair("1us").save(tmp_path / "pair.toml")

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    assert str(site) in python("-c", "from pbitspice.decks import render; print(render.SHIPPED)")
    assert json.loads(python("-m", "pbitspice", "validate", design, "--json"))["verdict"] == "pass"
