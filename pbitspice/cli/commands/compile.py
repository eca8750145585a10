import sys
from pathlib import Path
from typing import Annotated

import typer

import pbitspice
from pbitspice.cli import common


def command(
    problem: Annotated[
        Path,
        typer.Argument(
            metavar="PROBLEM",
            help="A matrix, dimod's JSON, an edge list or a BIF file; or and, or full-adder.",
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DESIGN", help="By default <stem>.toml."),
    ] = None,
    h: Annotated[Path | None, typer.Option("--bias", metavar="FILE", help="A matrix's h.")] = None,
    symmetry: Annotated[
        str, typer.Option(help="Of a matrix: symmetric, triangle or directed.")
    ] = "symmetric",
    anneal: Annotated[
        int | None,
        typer.Option(metavar="SWEEPS", help="Raise β over this many tau_r; 0 samples at β = 1."),
    ] = None,
    settings: common.Settings = None,
    force: common.Force = False,
    as_json: common.AsJson = False,
) -> None:
    """Turn a problem into a design file."""
    design = pbitspice.compile(problem, h=h, symmetry=common.word(symmetry), anneal=anneal)
    design = common.with_settings(design, problem, settings)
    notes = list(design.problem.notes if design.problem else ())
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    common.warn_about(design)
    name = f"{problem.stem}.toml"
    path = output / name if output and output.is_dir() else output or Path(name)
    common.save_design(design, path, force)
    counts = {"pbits": len(design.pbits), "synapses": len(design.synapses)}
    common.show({"files": [str(path)], "notes": notes} | counts, path, as_json)
