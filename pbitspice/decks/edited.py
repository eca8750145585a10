"""A deck from a designer's hands, made ready to be driven. Its circuit is left as it is."""

import re
from pathlib import Path
from typing import NamedTuple

from pbitspice.decks.render import render
from pbitspice.decks.timing import Noise
from pbitspice.errors import InputError
from pbitspice.files import PathLike, read_text

_WORD = re.compile(r"\{[^}]*\}|'[^']*'|\S+")
_OUTPUT_CARDS = (".save", ".print", ".plot", ".meas", ".four", ".probe")


class EditedDeck(NamedTuple):
    text: str
    folder: Path
    noise: Noise


def read_edited(path: PathLike, duration: float) -> EditedDeck:
    """Load a deck without its own output commands, and with its transient run to `duration`."""
    title, *lines = read_text(path, comment="*").split("\n")
    cards, transient = [], None
    for card in _circuit_cards(lines):
        if card.lower().startswith(".tran"):
            transient = _WORD.findall(re.split(r";|\s\$", card)[0])[1:]
        else:
            cards.append(card)
    times = [word for word in transient or () if word.lower() != "uic"]
    if transient is None or len(times) < 2:
        raise InputError(f"{path}: no .tran line with a step and a stop time; is it a whole deck?")
    driven = render(
        "driven.j2",
        step=times[0],
        stop=duration,
        longest=times[3] if times[3:] else times[0],
        uic=times != transient,
    )
    return EditedDeck(
        "\n".join([title, *cards, driven]), Path(path).resolve().parent, _noise(cards)
    )


def _noise(cards: list[str]) -> Noise:
    fed = [card.lower() for card in cards if re.match(r"v\S*\s+\S+\s+\S+\s+external\b", card, re.I)]
    if any(card.startswith("vmean") for card in fed):
        return "binned"
    return "replay" if fed else "builtin"


def _circuit_cards(lines: list[str]) -> list[str]:
    cards: list[str] = []
    in_control = False
    for line in map(str.strip, lines):
        first = line.lower().split()[:1]
        if first == [".end"]:
            break
        if in_control or first == [".control"]:
            in_control = first != [".endc"]
        elif line.startswith("+") and cards:
            cards[-1] += " " + line[1:]
        elif line and not line.startswith("*"):
            cards.append(line)
    return [card for card in cards if not card.lower().startswith(_OUTPUT_CARDS)]
