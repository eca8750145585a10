"""The manual's code runs, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import pbitspice
from pbitspice.cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_code_blocks_run_in_order(page, tmp_path):
    for folder in ("examples", "templates"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "MPLBACKEND": "agg"}
    blocks = re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S)
    assert {language for language, _ in blocks} <= {"python", "sh", "toml", "text", "console"}
    # A page's Python is one session, so one script holds it all, with the other blocks between.
    script = ["import subprocess as _shell, pathlib as _paths, pbitspice as _package"]
    for language, code in blocks:
        if language == "python":
            script.append(code)
        elif language == "sh":
            script.append(f"_shell.run(['sh', '-ec', {code!r}], check=True)")
        elif language == "toml":
            script.append(f"_paths.Path('block.toml').write_text({code!r}, encoding='utf-8')")
            script.append("_package.netlist('block.toml')")
    command = [sys.executable, "-c", "\n".join(script)]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr


@each_page
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_names_every_command_and_public_name():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    names = [command.name for command in app.registered_commands]
    names += [*pbitspice.__all__, *pbitspice.plots.__all__]
    assert [name for name in names if not re.search(rf"`{name}\b", reference)] == []
