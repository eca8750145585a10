"""What every reader shares: finding nodes by name, and telling the runs in a file apart."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pbitspice import limits
from pbitspice.design.schema import suggestion
from pbitspice.errors import InputError
from pbitspice.estimates.error_bars import Floats

#: For each wanted signal, the names that it may have, the likeliest first.
Wanted = Sequence[Sequence[str]]
_UNIT = r"\s*[(\[]\s*[mμµunpf]?(?:v|volts?|s|sec)\s*[)\]]$"


@dataclass(frozen=True)
class Traces:
    """One transient: its times in seconds, and the wanted signals in volts."""

    time: Floats
    signals: list[Floats]


def bare(name: str) -> str:
    """A node's name without V( ), a leading slash, a unit or the Y of an X, Y pair."""
    name = re.sub(r" Y$", "", name.strip())
    if inner := re.fullmatch(r'vt?\("?(.*?)"?\)(?:\s*[(\[].*)?', name, re.IGNORECASE):
        return inner[1].lstrip("/")
    return re.sub(_UNIT, "", name, flags=re.IGNORECASE).lstrip("/")


def matches(spellings: Sequence[str], names: Sequence[str]) -> list[int]:
    """Where a signal is among `names`, by the strictest rule that finds it."""
    plain = [bare(name) for name in names]
    for wanted in spellings:
        node = bare(wanted)
        rules = (
            [name == wanted for name in names],
            [name == node for name in plain],
            [name.lower() == node.lower() for name in plain],
            [re.split(r"[.:/]", name)[-1].lower() == node.lower() for name in plain],
        )
        for rule in rules:
            if any(rule):
                return [index for index, found in enumerate(rule) if found]
    return []


def columns_of(wanted: Wanted, names: Sequence[str], place: str) -> list[int]:
    columns = []
    for spellings in wanted:
        found = matches(spellings, names)
        if not found:
            raise InputError(
                f"{place}: no node {spellings[0]!r}; {suggestion(spellings[0], names)}"
            )
        if found[1:]:
            both = " or ".join(repr(names[index]) for index in found[:3])
            raise InputError(f"{place}: {spellings[0]!r} could be {both}; spell it in full")
        columns.append(found[0])
    return columns


def one_run(runs: Iterable[Iterable[Floats]], step: int | None, place: str) -> Traces:
    """Keep one run of a file's plots, whose pieces have time in their first column.

    A stepped plot holds several runs, and each starts where time goes back to its beginning.
    """
    kept: list[list[Floats]] = []
    count, samples = 0, 0
    for pieces in runs:
        count, previous, first = count + 1, -np.inf, None
        for piece in filter(len, pieces):
            times = piece[:, 0]
            first = times[0] if first is None else first
            back = np.flatnonzero(np.diff(times, prepend=previous) < 0)
            for at in back:
                before = times[at - 1] if at else previous
                if times[at] - first > 0.01 * (before - first):
                    raise InputError(f"{place}: time goes back from {before:g} to {times[at]:g}")
            for number, part in enumerate(np.split(piece, back), count):
                if number == (step or 1):
                    kept.append([column.copy() for column in part.T])
                    samples += part.size
                    limits.SAMPLES.check(samples, place, "Choose fewer nodes")
            count, previous = count + len(back), times[-1]
    if (step is None and count > 1) or (step or 1) > count:
        raise InputError(
            f"{place}: it holds {count} transient run(s); choose with --step, from 1 to {count}"
        )
    # A column at a time, so that the pieces and the whole are never both held.
    columns = [
        np.concatenate([piece.pop(0) for piece in kept]) for _ in range(len(kept[0]) if kept else 0)
    ]
    if not columns or columns[0][-1] <= columns[0][0]:
        raise InputError(f"{place}: it has no two samples at different times")
    if not all(max(-column.min(), column.max()) < 1e30 for column in columns):
        raise InputError(f"{place}: a chosen node holds NaN or infinity")
    return Traces(columns[0], columns[1:])
