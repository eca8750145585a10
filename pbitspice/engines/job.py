"""What an engine is asked to do."""

from dataclasses import dataclass
from pathlib import Path

from pbitspice.decks.timing import Noise
from pbitspice.design.spec import Design


@dataclass(frozen=True)
class Job:
    """One run. It is sent whole to a worker process."""

    design: Design
    noise: Noise
    #: Waveforms are kept from time zero to this time.
    keep_until: float = 0.0
    #: The rest is for ngspice alone: the deck, where its relative paths start, and extra nodes.
    deck: str = ""
    folder: Path = Path()
    probes: tuple[str, ...] = ()
    edited: bool = False


@dataclass(frozen=True)
class Bench:
    """A deck, where it runs from, and commands that give `points` points in all."""

    deck: str
    folder: Path | None
    commands: tuple[str, ...]
    vectors: tuple[str, ...]
    points: int
