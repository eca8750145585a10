"""Writing generated files without ever losing a designer's edits."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from pbitspice.decks.render import render
from pbitspice.errors import InputError
from pbitspice.files import naming, write_file

_COMMENT_MARKS = {".scs": "//", ".va": "//"}


def _sealed(text: str, path: Path) -> str:
    """The text with a last line that holds its checksum."""
    checksum = hashlib.sha256(text.encode()).hexdigest()[:16]
    return text + render("seal.j2", mark=_COMMENT_MARKS.get(path.suffix, "*"), checksum=checksum)


def _is_untouched(path: Path) -> bool:
    with naming(path):
        text = path.read_text(encoding="utf-8", errors="replace")
    body = "".join(text.splitlines(keepends=True)[:-1])
    return not text or text == _sealed(body, path)


def save_generated(files: Mapping[Path, str], force: bool = False) -> list[Path]:
    """Write every file, or none if one of them exists with changes that are not ours."""
    for path in files:
        with naming(path):
            exists = path.is_file()
        if exists and not force and not _is_untouched(path):
            raise InputError(
                f"{path}: it was edited, or not written by pbitspice, so it is left as it is. "
                "Choose another place, or overwrite it with --force (force=True)."
            )
    return [write_file(path, _sealed(text, path)) for path, text in files.items()]
