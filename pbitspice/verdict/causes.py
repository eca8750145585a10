"""Why a circuit may have failed."""

import math
from collections.abc import Iterator, Sequence

from pbitspice.design.cells import Cell
from pbitspice.design.network import Network
from pbitspice.design.units import with_unit
from pbitspice.sizing.cell import mean_conductance, read_path, size_network
from pbitspice.verdict.records import Comparison

#: A cause with its size: roughly the share by which it changes a signal.
Suspect = tuple[float, str]
_MOST_NAMED = 3
_SMALLEST_NAMED = 0.01


def likely_causes(network: Network, comparisons: Sequence[Comparison]) -> list[str]:
    """The likeliest first."""
    suspects = [*_wrong_signs(comparisons)]
    everyone, loads = size_network(network), [0.0] * len(network.cells)
    for branch in (branch for sized in everyone if sized.input for branch in sized.input.branches):
        if branch.source is not None:
            loads[branch.source] += 1 / branch.resistance
    for index, sized in enumerate(everyone):
        if sized.input:
            suspects += _threshold_shifts(network, index)
            suspects += _comparator_limits(network, sized.cell, loads[index])
            suspects += _other_physics(sized.cell)
    named = sorted((item for item in suspects if item[0] >= _SMALLEST_NAMED), key=lambda s: -s[0])
    if not named and network.unmodelled:
        return [f"the ideal model has no counterpart of {', '.join(network.unmodelled)}."]
    return list(dict.fromkeys(text for _, text in named))[:_MOST_NAMED]


def _wrong_signs(comparisons: Sequence[Comparison]) -> Iterator[Suspect]:
    for item in comparisons:
        slack = 0.1 * abs(item.model.value) + 3 * (item.circuit.stderr + item.model.stderr)
        mirrored = abs(item.circuit.value + item.model.value)
        if item.verdict == "fail" and mirrored < min(slack, abs(item.model.value) / 2):
            cause = f"{item.label} has the wrong sign; a synapse may use out where outb belongs."
            yield math.inf, cause
            return


def _threshold_shifts(network: Network, index: int) -> Iterator[Suspect]:
    """Whatever moves or widens the threshold, against the weakest signal that must cross it."""
    cell, circuit = network.cells[index], network.design.circuit
    if cell.magnet == "telegraph":
        return  # its two levels lie far from the threshold
    parts, swing = cell.parts, circuit.supply / 2
    path = read_path(cell, swing)
    weights = [abs(link.weight) for link in network.inputs[index]]
    signal = path.signal * math.tanh(min(weights, default=math.inf))
    shifts = {
        "comparator offset": parts.comparator.offset,
        "comparator hysteresis": parts.comparator.hysteresis,
        "reference resistor's error": parts.deviation.reference * swing / 2,
    }
    if cell.noisy:
        bias = swing * (1 + circuit.supply_error)
        tmr = parts.mtj.tmr_at(bias, circuit.temperature) * (1 + parts.deviation.tmr)
        conductance = mean_conductance(parts.mtj.r_p, tmr)
        shifts["TMR, off its sized value,"] = (conductance * path.reference - 1) * swing / 2
    what = f"the signal of its weight of {min(weights):.3g}" if weights else "its full signal"
    for name, volts in shifts.items():
        share = abs(volts) / signal
        yield (
            share,
            f"the {name} of {cell.name!r} is worth {with_unit(abs(volts), 'V')} at the sense node, "
            f"which is {share:.0%} of {what} ({with_unit(signal, 'V')}).",
        )


def _comparator_limits(network: Network, cell: Cell, load: float) -> Iterator[Suspect]:
    comparator, swing = cell.parts.comparator, network.design.circuit.supply / 2
    quickest = min(cell.fastest, cell.tau_s)
    yield (
        comparator.delay / quickest,
        f"the comparator delay of {cell.name!r}, {with_unit(comparator.delay, 's')}, is not short "
        f"beside its {with_unit(quickest, 's')} time scale; the paper neglects delay.",
    )
    linear = swing / comparator.gain / read_path(cell, swing).signal
    yield (
        linear * ("comparator.gain" in cell.parts.unmodelled()),
        f"with a gain of {comparator.gain:g}, the comparator of {cell.name!r} does not reach the "
        f"rails for about {min(linear, 1):.0%} of its noise.",
    )
    droop = comparator.r_out * load
    yield (
        droop,
        f"the output resistance of {cell.name!r} is {droop:.0%} of its load, which weakens and "
        "slows its synapses.",
    )


def _other_physics(cell: Cell) -> Iterator[Suspect]:
    if cell.magnet == "telegraph" and not cell.latched:
        yield 0.5, "a telegraph junction answers its input only as it flips, like a latched p-bit."
    if cell.magnet == "macrospin":
        yield (
            0.3,
            "a macrospin drifts instead of jumping, so its output has other time scales.",
        )
        if cell.parts.mtj.barrier:
            yield 0.4, "a macrospin with a barrier is not uniform, so its activation is not tanh."
    if cmos := cell.parts.cmos:
        delay = 10 * cmos.step
        yield (
            delay / min(cell.fastest, cell.tau_s),
            f"the transistors of {cell.name!r} take roughly {with_unit(delay, 's', 1)} to switch, "
            "and their input stage is only close to a tanh.",
        )
