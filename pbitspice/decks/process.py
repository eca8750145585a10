"""How a deck reaches the user's PDK."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pbitspice.design.cmos import Cmos
from pbitspice.design.spec import Design, cmos_tables
from pbitspice.files import naming


class Library(NamedTuple):
    """The path that a deck gives ngspice, and the folder that it must be run from, if any."""

    path: str
    folder: Path | None


def library_of(cmos: Cmos | None) -> Library | None:
    if not (cmos and cmos.library):
        return None
    path = Path(cmos.library).expanduser().absolute()
    with naming(f"cmos.library: {path}"):
        path.open("rb").close()
    # ngspice cuts a .lib path at a space or a quote, even inside quotes, and at a comment mark.
    if re.fullmatch(r"[\w./+@~-]+", str(path), re.ASCII):
        return Library(str(path), None)
    return Library(path.name, path.parent)


def library_stamp(design: Design) -> tuple[tuple[str, int, int], ...]:
    """Changes when a PDK's library does, or a file beside it, which it may include."""
    tables = cmos_tables(design)
    folders = {Path(cmos.library).expanduser().parent for cmos in tables if cmos.library}
    stamps = []
    with suppress(OSError):  # the run reports a library that cannot be read
        for path in sorted(path for folder in folders for path in folder.iterdir()):
            if path.is_file():
                stamps.append((path.name, path.stat().st_size, path.stat().st_mtime_ns))
    return tuple(stamps)
