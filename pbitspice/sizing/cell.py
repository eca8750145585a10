"""The read path of a p-bit, and the sizing of a whole network.

The junction and a reference resistor of conductance G0 divide the supply, and the input stage
adds a current in tanh(V/V0) at their midpoint. With the tail current chosen here, the midpoint
is swing·k·(η + tanh)/(2 + k·η), where k = TMR/(2 + TMR), so its sign is the paper's output.
"""

from dataclasses import dataclass

from pbitspice.design.network import Cell, Network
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
    mtj = cell.parts.mtj
    mean_conductance = (1 + 1 / (1 + mtj.tmr)) / (2 * mtj.r_p)
    swing = network.design.circuit.supply / 2
    return SizedCell(
        cell=cell,
        input=None if cell.clamp else size_input(network, index),
        reference_resistance=(1 + cell.parts.deviation.reference) / mean_conductance,
        tail_current=swing * mean_conductance * mtj.tmr / (2 + mtj.tmr),
    )
