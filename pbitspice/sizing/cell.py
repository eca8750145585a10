"""The read path of a p-bit, and the sizing of a whole network.

The junction and a reference resistor of conductance G0 divide the supply, and the input stage
adds a current in tanh(V/V0) at their midpoint. With the tail current chosen here, the midpoint
is swing·k·(η + tanh)/(2 + k·η), where k = TMR/(2 + TMR), so its sign is the paper's output.
"""

from dataclasses import dataclass
from typing import NamedTuple

from pbitspice.design.cells import Cell
from pbitspice.design.network import Network
from pbitspice.sizing.synapse import InputNetwork, size_input


@dataclass(frozen=True)
class SizedCell:
    """A p-bit's component values. A clamped p-bit has no input."""

    cell: Cell
    input: InputNetwork | None
    reference_resistance: float
    tail_current: float


def size_network(network: Network) -> tuple[SizedCell, ...]:
    """Size every p-bit, or say what to change if the supply and resistor range do not allow it."""
    return tuple(_size_cell(network, index) for index in range(len(network.cells)))


def _size_cell(network: Network, index: int) -> SizedCell:
    cell = network.cells[index]
    path = read_path(cell, network.design.circuit.supply / 2)
    return SizedCell(
        cell=cell,
        input=None if cell.clamp else size_input(network, index),
        reference_resistance=path.reference * (1 + cell.parts.deviation.reference),
        tail_current=path.tail,
    )


class ReadPath(NamedTuple):
    reference: float
    tail: float
    #: The sense voltage for each unit of η + tanh(I), near the threshold.
    signal: float


def read_path(cell: Cell, swing: float) -> ReadPath:
    """Sized for the TMR at 300 K under the junction's bias at the threshold, which is the swing."""
    mtj = cell.parts.mtj
    tmr = mtj.tmr_at(swing)
    conductance, k = mean_conductance(mtj.r_p, tmr), tmr / (2 + tmr)
    return ReadPath(1 / conductance, swing * conductance * k, swing * k / 2)


def mean_conductance(r_p: float, tmr: float) -> float:
    """A junction's G0, midway between its two states."""
    return (1 + 1 / (1 + tmr)) / (2 * r_p)
