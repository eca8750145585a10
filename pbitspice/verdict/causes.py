"""Why a circuit may have failed."""

from collections.abc import Iterator, Sequence

from pbitspice.design.network import Network
from pbitspice.estimates.result import Result
from pbitspice.verdict.records import Comparison


def likely_causes(
    network: Network, comparisons: Sequence[Comparison], circuit: Result
) -> Iterator[str]:
    """The likeliest first."""
    failed = [item for item in comparisons if item.verdict == "fail"]
    for item in failed:
        slack = 0.1 * abs(item.model.value) + 3 * (item.circuit.stderr + item.model.stderr)
        if abs(item.circuit.value + item.model.value) < min(slack, abs(item.model.value) / 2):
            yield f"{item.label} has the wrong sign; a synapse may use out where outb belongs."
            break
    if network.unmodelled:
        yield f"the ideal model has no counterpart of {', '.join(network.unmodelled)}."
