"""Whether a circuit's averages are the model's, within a tolerance."""

import math
from statistics import NormalDist

import numpy as np

from pbitspice.design.network import Network
from pbitspice.design.units import with_unit
from pbitspice.estimates.error_bars import Z95, Estimate, Floats, estimates
from pbitspice.estimates.result import Result
from pbitspice.verdict.causes import likely_causes
from pbitspice.verdict.checks import design_warnings
from pbitspice.verdict.closed_forms import theory_checks
from pbitspice.verdict.exact import exact_check
from pbitspice.verdict.records import Comparison, Validation, Verdict

DEFAULT_TOLERANCE = 0.01
#: The chance that a sound circuit fails, shared among all its comparisons.
FALSE_ALARM = 1e-3
_MOST_LENGTHENING = 100.0
_ANNEALS_PART = (
    "Two anneals can freeze in different states after one near tie, so that is no proof of a "
    "fault. Judge the circuit at a constant, low run.beta."
)


def judge(
    network: Network, circuit: Result, model: Result, tolerance: float, paired: bool = True
) -> Validation:
    """Compare every mean and correlator of `circuit` with the model's.

    It passes if each difference is inside the tolerance with 95 % confidence, and fails if one is
    clearly outside. `paired` results cover the same batches under the same noise, so most of their
    sampling error cancels.
    """
    comparisons = _compare(circuit, model, tolerance, paired)
    measured = circuit.duration - circuit.burn_in
    verdict, reason, needed = _conclude(network, comparisons, tolerance, measured)
    return Validation(
        verdict=verdict,
        reason=reason,
        tolerance=tolerance,
        needed_duration=needed,
        comparisons=comparisons,
        theory=theory_checks(network, model),
        exact=exact_check(network, circuit, model),
        warnings=tuple(design_warnings(network)),
        causes=tuple(likely_causes(network, comparisons)) if verdict == "fail" else (),
        circuit=circuit,
        model=model,
    )


def _averages(result: Result) -> dict[tuple[str, ...], Estimate]:
    means: dict[tuple[str, ...], Estimate] = {(name,): mean for name, mean in result.means.items()}
    return means | {c.pair: Estimate(c.value, c.stderr) for c in result.correlators}


def _batches_like(circuit: Result, model: Result) -> Floats:
    columns = {frozenset(pbits): k for k, pbits in enumerate(_averages(model))}
    return model.batches[:, [columns[frozenset(pbits)] for pbits in _averages(circuit)]]


def _paired_batches(circuit: Result, model: Result) -> tuple[Floats, Floats]:
    tables = circuit.batches, _batches_like(circuit, model)
    rows = min(map(len, tables))
    first, second = (table.reshape(rows, -1, table.shape[1]).mean(axis=1) for table in tables)
    return first, second


def shares_noise(circuit: Result, model: Result) -> bool:
    """Whether some p-bit's mean moves alike in two runs of one span, far beyond chance."""
    first, second = (t[:, : len(circuit.means)] for t in _paired_batches(circuit, model))
    return bool(
        ((first - second).var(axis=0) < 0.2 * (first.var(axis=0) + second.var(axis=0))).any()
    )


def _compare(
    circuit: Result, model: Result, tolerance: float, paired: bool
) -> tuple[Comparison, ...]:
    measured = _averages(circuit)
    by_pbits = {frozenset(pbits): average for pbits, average in _averages(model).items()}
    expected = [by_pbits[frozenset(pbits)] for pbits in measured]
    if paired:
        differences = estimates(np.subtract(*_paired_batches(circuit, model)))
    else:
        differences = [
            Estimate(a.value - b.value, math.hypot(a.stderr, b.stderr))
            for a, b in zip(measured.values(), expected, strict=True)
        ]
    clearly = NormalDist().inv_cdf(1 - FALSE_ALARM / (2 * len(differences)))

    def verdict(difference: Estimate) -> Verdict:
        if abs(difference.value) + Z95 * difference.stderr <= tolerance:
            return "pass"
        outside = abs(difference.value) - clearly * difference.stderr > tolerance
        return "fail" if outside else "inconclusive"

    return tuple(
        Comparison(pbits=pbits, circuit=got, model=wanted, difference=gap, verdict=verdict(gap))
        for (pbits, got), wanted, gap in zip(measured.items(), expected, differences, strict=True)
    )


def _conclude(
    network: Network, comparisons: tuple[Comparison, ...], tolerance: float, measured: float
) -> tuple[Verdict, str, float | None]:
    failed = [item for item in comparisons if item.verdict == "fail"]
    unsettled = [item for item in comparisons if item.verdict == "inconclusive"]
    worst = max(failed or unsettled or comparisons, key=lambda item: abs(item.difference.value))
    gap = f"{worst.label} differs from the model by {worst.difference}"
    if (failed or unsettled) and len(network.beta) > 1 and any(network.in_loops()):
        return "inconclusive", f"{gap}. {_ANNEALS_PART}", None
    too_short = measured < network.shortest_trusted_span
    # Error bars from a few correlation times could fail a sound circuit as well as pass a bad one.
    if failed and measured >= network.shortest_trusted_span / 4:
        return "fail", f"{gap}, beyond the tolerance of {tolerance:g}.", None
    if not (too_short or unsettled):
        return "pass", f"every average is within {tolerance:g} of the model; at most, {gap}.", None
    longer = max((_lengthening(item.difference, tolerance) for item in unsettled), default=1.0)
    needed = max(network.shortest_trusted_run, 0 if too_short else measured * longer / 0.9)
    needed = float(f"{needed * 1.05:.2g}")
    why = (
        f"the run measures only {measured / network.slowest:.3g} times the slowest time scale"
        if too_short
        else f"{gap}, which is neither clearly inside nor outside the tolerance of {tolerance:g}"
    )
    return "inconclusive", f"{why}. Set run.duration to {with_unit(needed, 's')}.", needed


def _lengthening(difference: Estimate, tolerance: float) -> float:
    """How many times longer a run must be to settle a difference, with a margin."""
    size = abs(difference.value)
    # A difference that sampling alone explains is expected to shrink with its error bar.
    margin = tolerance if size < 3 * difference.stderr else abs(size - tolerance)
    wanted = (4.5 * difference.stderr / max(margin, 1e-12)) ** 2
    return max(2.0, wanted if margin == tolerance else min(wanted, _MOST_LENGTHENING))
