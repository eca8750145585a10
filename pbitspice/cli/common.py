"""The options and output that all commands share."""

import json
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pbitspice.errors import InputError

if TYPE_CHECKING:
    from pbitspice.design.spec import Design

FAILED = 1

DesignFile = Annotated[Path, typer.Argument(metavar="DESIGN", help="A design file (TOML).")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as in pbits.h.tau_r=1ps. Repeatable."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON alone on stdout.")]
Folder = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="Folder for the results.")
]
FileOrFolder = Annotated[
    Path | None, typer.Option("--output", "-o", help="A .json file, or a folder, for the results.")
]
EngineName = Annotated[str, typer.Option("--engine", help="spice or model.")]
NoiseName = Annotated[
    str | None, typer.Option("--noise", help="replay (the default), builtin or binned.")
]
Templates = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Templates that replace the shipped ones.")
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop a run that takes longer.")
]
ReportFile = Annotated[
    Path | None,
    typer.Option("--report", metavar="FILE", help="Write one HTML page for a design review."),
]
PBitName = Annotated[str, typer.Option("--pbit", metavar="NAME", help="Which p-bit.")]
Workers = Annotated[int | None, typer.Option(help="Runs at once. By default, one for each core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the cluster of this Dask scheduler.")
]
Force = Annotated[bool, typer.Option("--force", help="Overwrite a file that was edited.")]


def word(text: str | None) -> Any:
    """An option for an argument of Literal type. The API checks it, and suggests the nearest."""
    return text


def split_setting(setting: str, option: str) -> tuple[str, str]:
    # A quoted name in the key may hold an equals sign of its own.
    parts = re.fullmatch(r'((?:"[^"]*"|[^="])+)=(.*)', setting, re.DOTALL)
    if not parts:
        raise InputError(f"{option} {setting}: expected KEY=VALUE, as in pbits.h.tau_r=1ps")
    return parts[1].strip(), parts[2].strip()


def parse_value(text: str) -> Any:
    """A value as TOML would read it, or else the text itself. Nothing at all removes the key."""
    import tomli

    try:
        return tomli.loads(f"value = {text}")["value"] if text else None
    except (tomli.TOMLDecodeError, RecursionError):
        return text


def load_design(path: Path, settings: list[str] | None) -> "Design":
    from pbitspice.design.spec import Design

    design = Design.load(path)
    changes = (split_setting(setting, "--set") for setting in settings or ())
    try:
        return design.updated({key: parse_value(text) for key, text in changes})
    except InputError as error:
        raise InputError(f"{path} with --set: {error}") from None


def warn_about(design: "Design") -> None:
    """Print what the design checks find, before the wait for a simulation."""
    from pbitspice.design.network import Network
    from pbitspice.verdict.checks import design_warnings

    for warning in design_warnings(Network(design)):
        print(f"warning: {warning}", file=sys.stderr)


def json_path(output: Path, name: str) -> Path:
    """Where -o puts a command's JSON: in the file that it names, or in its folder."""
    return output if output.suffix.lower() == ".json" else output / name


def check_writable(output: Path | None) -> None:
    """Refuse a place that cannot take the results now, not after the simulation."""
    from pbitspice.files import check_folder

    if output is not None:
        check_folder(json_path(output, "result").parent)


def show(data: Any, text: object, as_json: bool) -> None:
    """Print a result as JSON or as text."""
    print(json.dumps(data, indent=2, allow_nan=False) if as_json else text, flush=True)


def announce(written: Iterable[Path]) -> None:
    for path in written:
        print(f"wrote {path}", file=sys.stderr)
