"""A Bayesian network as a feed-forward design.

A continuous p-bit with input I is +1 with probability (1 + tanh I)/2, so I is half the log-odds.
Synapses give what is additive in the parents. Each row of a table that is not gets a detector: a
noiseless p-bit that is +1 in that row alone.
"""

import math
from collections import Counter
from typing import Any

from pbitspice.design.spec import MOST_OBSERVED, Design
from pbitspice.problems.bif import Variable
from pbitspice.problems.ising import TAU_S

#: A child is wrong for a few τs after its parent flips, so a slow τr keeps that bias small.
TAU_R = 500e-9
_SWEEPS = 3000
#: The input that stands for certainty in a table that also has uncertain rows.
_CERTAIN = 10.0
_EQUAL = 1e-9
Row = tuple[int, ...]


def bayes_design(variables: dict[str, Variable], title: str) -> Design:
    pbits: dict[str, dict[str, Any]] = {name: {} for name in variables}
    synapses: list[dict[str, Any]] = []
    notes = []

    def wire(sources: dict[str, float], target: str, bias: float) -> None:
        if abs(bias) > _EQUAL:
            pbits[target]["bias"] = round(bias, 9)
        synapses.extend(
            {"from": source, "to": target, "weight": round(weight, 9)}
            for source, weight in sources.items()
            if abs(weight) > _EQUAL
        )

    for name, variable in variables.items():
        certain = [share in (0, 1) for share in variable.first.values()]
        pbits[name] |= {"noiseless": True} if all(certain) else {"tau_r": TAU_R}
        if any(certain) and not all(certain):
            notes.append(
                f"Approximation: probabilities of 0 and 1 in the table of {name!r} are met to "
                f"{math.exp(-2 * _CERTAIN):.0e}."
            )
        inputs = {row: _input(share, all(certain)) for row, share in variable.first.items()}
        bias, slopes, rest = _split(inputs)
        sources = dict(zip(variable.parents, slopes, strict=True))
        for row, excess in rest.items():
            detector = f"{name}_{''.join('1' if m > 0 else '0' for m in row)}"
            while detector in pbits:
                detector += "_"
            pbits[detector] = {"noiseless": True}
            wire(dict(zip(variable.parents, map(float, row), strict=True)), detector, 1 - len(row))
            sources[detector], bias = excess / 2, bias + excess / 2
        wire(sources, name, bias)
    run: dict[str, Any] = {"duration": float(f"{_SWEEPS * TAU_R:.3g}")}
    if len(variables) <= MOST_OBSERVED:
        run["observe"] = list(variables)
    problem = {"kind": "bayes", "states": {name: v.states for name, v in variables.items()}}
    tables: dict[str, Any] = {"pbits": pbits, "synapses": synapses, "run": run}
    tables["problem"] = problem | ({"notes": notes} if notes else {})
    return Design(title=title, tau_s=TAU_S, **tables)


def _input(share: float, noiseless: bool) -> float:
    if share in (0, 1):
        return (2 * share - 1) * (1 if noiseless else _CERTAIN)
    return math.log(share / (1 - share)) / 2


def _split(inputs: dict[Row, float]) -> tuple[float, list[float], dict[Row, float]]:
    """A bias, a weight for each parent, and what they leave in each row: as few rows as found."""
    anchor = min(inputs)
    neighbours = [(*anchor[:k], 1, *anchor[k + 1 :]) for k in range(len(anchor))]
    slopes = [(inputs[row] - inputs[anchor]) / 2 for row in neighbours]
    commonest = Counter(inputs.values()).most_common(1)[0][0]
    splits = []
    for bias, weights in ((inputs[anchor] + sum(slopes), slopes), (commonest, [0.0] * len(anchor))):
        rest = {
            row: wanted - bias - sum(w * m for w, m in zip(weights, row, strict=True))
            for row, wanted in inputs.items()
        }
        splits.append((bias, weights, {row: x for row, x in rest.items() if abs(x) > _EQUAL}))
    return min(splits, key=lambda split: len(split[2]))
