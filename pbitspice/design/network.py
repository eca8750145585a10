"""A design with every default filled in and every name resolved: what later stages work from."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from pbitspice.design.parts import Knob, Parts
from pbitspice.design.schedule import Schedule, constant
from pbitspice.design.spec import Design, PBit
from pbitspice.design.units import with_unit
from pbitspice.errors import InputError

ALL_PAIRS_UP_TO = 16
HISTOGRAM_UP_TO = 10


@dataclass(frozen=True)
class Cell:
    """One p-bit. `tau_r` is empty if it has no noise, and `current` if it has no knob."""

    name: str
    tau_s: float
    bias: float
    latched: bool
    clamp: int | None
    initial: int | None
    tau_r: Schedule
    current: Schedule
    parts: Parts

    @property
    def noisy(self) -> bool:
        return bool(self.tau_r)

    @property
    def fastest(self) -> float:
        return min((tau_r for _, tau_r in self.tau_r), default=float("inf"))

    @property
    def slowest(self) -> float:
        return max((tau_r for _, tau_r in self.tau_r), default=0.0)


class Link(NamedTuple):
    """The summed weight from one cell to another, by index."""

    source: int
    target: int
    weight: float


class Network:
    """The cells, links, time span and measurements that a design stands for."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.cells = tuple(_cell(name, pbit, design) for name, pbit in design.pbits.items())
        self.names = tuple(design.pbits)
        self.index = {name: index for index, name in enumerate(self.names)}
        weights: dict[tuple[int, int], float] = defaultdict(float)
        for synapse in design.synapses:
            weights[self.index[synapse.source], self.index[synapse.target]] += synapse.weight
        #: Every coupling, those into clamped p-bits too: they count in the energy.
        self.couplings = tuple(Link(*ends, weight) for ends, weight in weights.items() if weight)
        #: The couplings that move an input.
        self.links = tuple(link for link in self.couplings if not self.cells[link.target].clamp)
        self.seed = design.run.seed
        self.beta = design.run.beta
        self.slowest = max(max(cell.slowest, cell.tau_s) for cell in self.cells)
        self.fastest_noise = min(cell.fastest for cell in self.cells)
        self.scheduled = len(self.beta) > 1 or any(len(cell.tau_r) > 1 for cell in self.cells)
        self.duration = design.run.duration or self._default_duration()
        self.burn_in = self._burn_in()
        #: Error bars need this much measured time; a run of the second length gives it.
        self.shortest_trusted_span = 20 * self.slowest
        self.shortest_trusted_run = 25 * self.slowest + (design.run.burn_in or 0)

    def _default_duration(self) -> float:
        if not self.scheduled:
            return 200 * self.slowest
        schedules = [self.beta, *(cell.tau_r for cell in self.cells)]
        # The last step of a schedule lasts as long as the one before it.
        return max(2 * steps[-1][0] - steps[-2][0] for steps in schedules if len(steps) > 1)

    def _burn_in(self) -> float:
        burn_in = self.design.run.burn_in
        if burn_in is None:
            return 0.0 if self.scheduled else min(10 * self.slowest, 0.1 * self.duration)
        if burn_in >= self.duration:
            raise InputError(
                f"run.burn_in: {with_unit(burn_in, 's')} leaves nothing of the run's "
                f"{with_unit(self.duration, 's')}"
            )
        return burn_in

    @cached_property
    def inputs(self) -> tuple[list[Link], ...]:
        """The links into each cell."""
        inputs: tuple[list[Link], ...] = tuple([] for _ in self.cells)
        for link in self.links:
            inputs[link.target].append(link)
        return inputs

    @cached_property
    def symmetric(self) -> bool:
        """Whether each coupling has an equal one back, so that the network has an energy."""
        weights = {(link.source, link.target): link.weight for link in self.couplings}
        return all(
            a != b and math.isclose(weight, weights.get((b, a), 0.0))
            for (a, b), weight in weights.items()
        )

    @cached_property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """The correlators to measure: those asked for, else all, or the coupled ones if many."""
        if self.design.run.pairs is not None:
            wanted = [(self.index[a], self.index[b]) for a, b in self.design.run.pairs]
        elif len(self.cells) <= ALL_PAIRS_UP_TO:
            wanted = list(combinations(range(len(self.cells)), 2))
        else:
            wanted = [(link.source, link.target) for link in self.couplings]
        return tuple(dict.fromkeys((min(pair), max(pair)) for pair in wanted if pair[0] != pair[1]))

    @cached_property
    def observed(self) -> tuple[int, ...]:
        """The cells whose joint state the histogram counts."""
        if self.design.run.observe is not None:
            return tuple(self.index[name] for name in dict.fromkeys(self.design.run.observe))
        return tuple(range(len(self.cells))) if len(self.cells) <= HISTOGRAM_UP_TO else ()

    @cached_property
    def redraws(self) -> float:
        """The expected number of noise events in the run."""
        total = 0.0
        for cell in self.cells:
            ends = [start for start, _ in cell.tau_r[1:]] + [self.duration]
            for (start, tau_r), end in zip(cell.tau_r, ends, strict=False):
                total += max(0.0, min(end, self.duration) - start) / tau_r
        return total

    @cached_property
    def unmodelled(self) -> tuple[str, ...]:
        """The part keys in this design that the behavioural model has no counterpart of."""
        used = (cell.parts for cell in self.cells if not cell.clamp)
        keys = tuple(dict.fromkeys(key for parts in used for key in parts.unmodelled()))
        return keys + ("circuit.supply_error",) * bool(self.design.circuit.supply_error)

    def in_loops(self, through_latches: bool = True) -> list[bool]:
        """Whether each cell's output comes back to its own input."""
        count = len(self.cells)
        links = [k for k in self.links if through_latches or not self.cells[k.target].latched]
        if len({link.source < link.target for link in links}) < 2 and all(
            a != b for a, b, _ in links
        ):
            # Links that all run one way down the list close no loop, and SciPy is slow to import.
            return [False] * count
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ends = [link.source for link in links], [link.target for link in links]
        graph = coo_array(([1] * len(links), ends), shape=(count, count))
        _, group = connected_components(graph, connection="strong")
        looped = {link.target for link in links if group[link.source] == group[link.target]}
        return [index in looped for index in range(count)]


def _cell(name: str, pbit: PBit, design: Design) -> Cell:
    parts = design.parts_under(pbit)
    tau_r: Schedule = ()
    current: Schedule = ()
    temperature = design.circuit.temperature
    if pbit.current and not pbit.clamp:
        knob = parts.knob or Knob()
        parts = parts.model_copy(update={"knob": knob})
        current = pbit.current
        _check_currents(name, current, knob, design)
        tau_r = tuple((time, knob.tau_r(amperes, temperature)) for time, amperes in current)
    elif pbit.tau_r and not pbit.clamp:
        tau_r = constant(pbit.tau_r)
        if parts.knob:
            current = constant(_current_for(name, pbit.tau_r, parts.knob, design))
    return Cell(
        name=name,
        tau_s=pbit.tau_s or design.tau_s,
        bias=pbit.bias,
        latched=pbit.update == "latched",
        clamp=pbit.clamp,
        initial=pbit.initial,
        tau_r=tau_r,
        current=current,
        parts=parts,
    )


def _check_currents(name: str, schedule: Schedule, knob: Knob, design: Design) -> None:
    largest = max(abs(amperes) for _, amperes in schedule)
    if largest > knob.critical_current * (1 + 1e-9):
        raise InputError(
            f"pbits.{name}.current: {with_unit(largest, 'A')} is above the critical current of "
            f"{with_unit(knob.critical_current, 'A')}, where tau_r reaches its floor of "
            f"{with_unit(knob.tau_0, 's')}. For a smaller tau_r/tau_s than "
            f"{knob.tau_0 / design.tau_s:.3g}, slow the synapse: raise tau_s."
        )


def _current_for(name: str, tau_r: float, knob: Knob, design: Design) -> float:
    current = knob.current(tau_r, design.circuit.temperature)
    if current is not None:
        return current
    too_fast = tau_r < knob.tau_0
    reach = knob.tau_0 if too_fast else knob.tau_r(0.0, design.circuit.temperature)
    raise InputError(
        f"pbits.{name}.tau_r: the device cannot reach {with_unit(tau_r, 's')}; its "
        f"{'fastest' if too_fast else 'slowest'} is {with_unit(reach, 's')}. To keep "
        f"tau_r/tau_s = {tau_r / design.tau_s:.3g}, the synapse must have tau_s of at "
        f"{'least' if too_fast else 'most'} {with_unit(design.tau_s * reach / tau_r, 's')}."
    )
