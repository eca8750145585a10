"""What the templates see: a sized network with its SPICE names, subcircuits and parameters."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from pbitspice.decks import seeding
from pbitspice.decks.names import printed_label, spice_ids
from pbitspice.decks.timing import Noise, drive_range, tick, timing
from pbitspice.design.network import Cell, Network
from pbitspice.design.parts import Knob
from pbitspice.design.schedule import Schedule, constant
from pbitspice.sizing.cell import SizedCell, size_network


@dataclass(frozen=True, order=True)
class Variant:
    """Which subcircuits a p-bit is built from. P-bits of one variant share their definitions."""

    noiseless: bool
    binned: bool
    latched: bool
    sot: bool

    @property
    def suffix(self) -> str:
        return "".join(f"_{trait}" for trait, has in vars(self).items() if has)


@dataclass(frozen=True)
class Instance:
    """One p-bit as it is placed in the deck."""

    index: int
    id: str
    cell: Cell
    sized: SizedCell
    variant: Variant
    parameters: dict[str, float]
    #: The control current, if the design has a knob or the illustrative one reaches the rate.
    current: float | None

    @property
    def label(self) -> str:
        return printed_label(self.cell.name, self.id)


class DeckView:
    """A network made ready for the templates, under one kind of noise."""

    def __init__(self, network: Network, noise: Noise) -> None:
        self.network = network
        self.design = network.design
        self.noise = noise
        self.timing = timing(network, noise)
        self.tick = tick(network)
        self.swing = self.design.circuit.supply / 2 * (1 + self.design.circuit.supply_error)
        self.has_beta = network.beta != constant(1.0)
        self.ids = spice_ids(network.names)
        self._etas = seeding.initial_etas(network)
        self._outputs = seeding.initial_outputs(network)
        self.pbits = [self._place(i, sized) for i, sized in enumerate(size_network(network))]
        self.variants = sorted({pbit.variant for pbit in self.pbits if not pbit.cell.clamp})

    @cached_property
    def keys(self) -> list[int]:
        return seeding.noise_keys(self.network)

    def corners(self, schedule: Schedule) -> list[tuple[float, float]]:
        """A schedule as the corners of a PWL staircase."""
        points = [schedule[0]]
        for (start, before), (time, after) in pairwise(schedule):
            edge = min(self.timing.fine, time - start) / 10
            points += [(time - edge, before), (time, after)]
        return points

    @cached_property
    def has_loops(self) -> bool:
        """Whether an output can come back to its own comparator within one time step."""
        return any(self.network.in_loops(through_latches=False))

    @cached_property
    def leads(self) -> dict[tuple[int, int], float]:
        """By what share of a time step backward Euler makes each target answer its source early.

        It matters where the source flips again within a few steps. Around a loop it cancels.
        """
        cells, looped = self.network.cells, self.network.in_loops()
        return {
            (source, target): 0.5 / (1 + cells[source].fastest / cells[target].tau_s)
            for source, target, _ in self.network.links
            if cells[source].fastest < 10 * cells[target].tau_s
            and not (looped[source] or cells[target].latched)
        }

    def _place(self, index: int, sized: SizedCell) -> Instance:
        cell = sized.cell
        binned = index in self.timing.binned
        variant = Variant(not cell.noisy, binned, cell.latched, bool(cell.current) and not binned)
        current = cell.current[0][1] if cell.current else None
        if cell.noisy and current is None:
            current = Knob().current(cell.slowest, self.design.circuit.temperature)
        parameters = self._parameters(index, sized, variant)
        return Instance(index, self.ids[index], cell, sized, variant, parameters, current)

    def _parameters(self, index: int, sized: SizedCell, variant: Variant) -> dict[str, float]:
        if sized.input is None:
            return {}
        cell, parts = sized.cell, sized.cell.parts
        values = {"v0": sized.input.v0}
        if variant.binned:
            lowest, highest = map(math.tanh, drive_range(self.network, index))
            return values | {"centre": (lowest + highest) / 2, "reach": (highest - lowest) / 2}
        values |= {"i_tail": sized.tail_current, "r_ref": sized.reference_resistance}
        values |= {"gain": parts.comparator.gain}
        if variant.latched:
            values["start"] = self._outputs[index]
        if variant.noiseless:
            return values
        values |= {"r_p": parts.mtj.r_p, "tmr": parts.mtj.tmr * (1 + parts.deviation.tmr)}
        if variant.sot and parts.knob:
            barrier = parts.knob.barrier_at(self.design.circuit.temperature)
            values |= {"tau_0": parts.knob.tau_0, "barrier": barrier}
            values |= {"i_c": parts.knob.critical_current, "r_sot": parts.knob.resistance}
        else:
            values["tau_r"] = cell.slowest
        if self.noise == "builtin":
            values |= {"key": self.keys[index], "eta0": float(self._etas[index])}
        return values
