"""SPICE-safe stand-ins for users' names, and users' text made harmless in a comment."""

import re
import unicodedata
from collections.abc import Iterable

_LONGEST_ID = 40
_LONGEST_COMMENT = 200


def spice_ids(names: Iterable[str]) -> tuple[str, ...]:
    """One lower-case ASCII word for each name, all different, as SPICE has no letter case."""
    given = list(names)
    words = [_word(name) for name in given]
    # A name that is already such a word keeps it, wherever it stands.
    taken = {name for name, word in zip(given, words, strict=True) if name == word}
    copies: dict[str, int] = {}
    ids = []
    for name, word in zip(given, words, strict=True):
        unique = word
        while name != word and unique in taken:
            copies[word] = copies.get(word, 1) + 1
            unique = f"{word}_{copies[word]}"
        taken.add(unique)
        ids.append(unique)
    return tuple(ids)


def _word(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9_]+", "_", plain)[:_LONGEST_ID] or "p"


def printed_label(name: str, spice_id: str) -> str:
    """The name in a deck's printed results: the user's spelling where `echo` can carry it."""
    return name if re.fullmatch(rf"\w{{1,{_LONGEST_ID}}}", name, re.ASCII) else spice_id


def comment(text: object) -> str:
    """Text that stays on one comment line. A final backslash would join the next line to it."""
    kept = (c if c.isprintable() and c != "\\" else " " for c in str(text))
    return "".join(kept)[:_LONGEST_COMMENT]
