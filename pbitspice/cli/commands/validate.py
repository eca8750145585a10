from pathlib import Path
from typing import Annotated

import typer

import pbitspice
from pbitspice.cli import common


def command(
    design_file: common.DesignFile,
    netlist: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Check this deck, edited or not.")
    ] = None,
    noise: common.NoiseName = None,
    tolerance: Annotated[float, typer.Option(help="Largest difference that passes.")] = 0.01,
    settings: common.Settings = None,
    templates: common.Templates = None,
    time_limit: common.TimeLimit = None,
    output: common.FileOrFolder = None,
    as_json: common.AsJson = False,
) -> None:
    """Judge the circuit against the model, and the model against theory. With -o, draw both."""
    design = common.load_design(design_file, settings)
    common.warn_about(design)
    common.check_writable(output)
    validation = pbitspice.validate(
        design,
        noise=common.word(noise),
        netlist=netlist,
        tolerance=tolerance,
        templates=templates,
        time_limit=time_limit,
        progress=True,
    )
    common.show(validation.as_dict(), validation, as_json)
    if output:
        from pbitspice.report.folders import save_validation

        common.announce(save_validation(validation, common.json_path(output, "validation.json")))
    raise typer.Exit(0 if validation.passed else common.FAILED)
