from pathlib import Path
from typing import Annotated

import typer

import pbitspice
from pbitspice.cli import common


def command(
    design_file: common.DesignFile,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Folder for <stem>.cir.")
    ] = Path(),
    noise: Annotated[str, typer.Option(help="builtin, replay or binned.")] = "builtin",
    settings: common.Settings = None,
    templates: common.Templates = None,
    force: common.Force = False,
    as_json: common.AsJson = False,
) -> None:
    """Write the design's ngspice deck."""
    design = common.load_design(design_file, settings)
    common.warn_about(design)
    path = output / f"{design_file.stem}.cir"
    pbitspice.netlist(design, path, noise=common.word(noise), templates=templates, force=force)
    common.show({"files": [str(path)]}, path, as_json)
