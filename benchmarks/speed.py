"""The speed ratios of docs/performance.md, each measured side by side. Use an idle machine.

Run it with no arguments for all of them, or name some: python benchmarks/speed.py binned model
"""

import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import baselines
import numpy as np

import pbitspice
from pbitspice import Design, Result, motif

Row = tuple[str, str, str]


def timed(
    function: Callable[..., Any], *arguments: Any, repeats: int = 3, **options: Any
) -> tuple[float, Any]:
    """The shortest wall time of a call, and its result."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = function(*arguments, **options)
        seconds.append(time.perf_counter() - started)
    return min(seconds), result


def in_turn(first: Callable[[], Any], second: Callable[[], Any], rounds: int) -> list[float]:
    """The shortest time of each of two calls. They alternate, so that a busy spell hits both."""
    times = [[timed(call, repeats=1)[0] for call in (first, second)] for _ in range(rounds)]
    return np.min(times, axis=0).tolist()


def error(circuit: Result) -> str:
    """How far any average is from the model's under the same noise."""
    model = pbitspice.run(circuit.design, "model")
    return f"error {np.abs((circuit.batches - model.batches).mean(axis=0)).max():.4f}"


def lattice(rows: int, columns: int, duration: float) -> Design:
    """A square lattice with τr = τs, and a weight of 0.2 each way between neighbours."""
    cells = {(row, column): f"p{row}_{column}" for row in range(rows) for column in range(columns)}
    synapses = [
        {"from": cells[near], "to": name, "weight": 0.2}
        for (row, column), name in cells.items()
        for near in ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1))
        if near in cells
    ]
    pbits = {name: {"tau_r": 1e-9} for name in cells.values()}
    return Design(pbits=pbits, synapses=synapses, run={"duration": duration, "seed": 1})


def resolved() -> Iterator[Row]:
    redraws, duration = 1e6, 10e-6
    seconds, result = timed(pbitspice.run, motif("10ps", duration=duration, seed=1))
    ours, steps = seconds / redraws, result.work["steps"]
    plain = baselines.ngspice_seconds(baselines.inline_pwl_deck(10_000)) / 10_000
    detail = f"{ours * 1e6:.1f} µs against {plain * 1e6:.0f} µs a redraw; {error(result)}"
    yield "resolved motif against inline PWL", f"{plain / ours:.0f}× faster", detail
    for grid, count in (("a τh/3 grid", int(3 * redraws)), ("as many steps", steps)):
        floor = timed(baselines.ngspice_seconds, baselines.bare_rc_deck(count, duration))[0]
        detail = f"{seconds / steps * 1e6:.1f} µs against {floor / count * 1e6:.1f} µs a step"
        yield (
            f"resolved motif against a bare RC on {grid}",
            f"{seconds / floor:.1f}× the cost",
            detail,
        )


def duration() -> Iterator[Row]:
    measures = []
    for length in ("10us", "100us"):
        output = subprocess.check_output([sys.executable, __file__, "--alone", length], text=True)
        measures.append([float(word) for word in output.split()])
    (short, small), (long, large) = measures
    ratios = f"{long / short:.1f}× the time, {large / small:.2f}× the memory"
    yield "1e7 redraws against 1e6", ratios, f"{long:.0f} s, {large / 1024:.0f} MB in the worker"


def alone(length: str) -> None:
    """Print one run's seconds and its worker's peak memory in kB. It needs a process of its own."""
    from pbitspice.engines import worker

    pbitspice.run(motif(duration="10ns"))
    design = motif("10ps", duration=length, seed=1)
    # The short run is averaged over as long a time as the long one takes, to meet the same load.
    runs = range(round(100e-6 / design.run.duration))
    seconds = np.mean([timed(pbitspice.run, design, repeats=1)[0] for _ in runs])
    worker.stop_idle()
    print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)


def binned() -> Iterator[Row]:
    design = motif("1ps", duration="10us", seed=1)
    coarse, result = timed(pbitspice.run, design, noise="binned")
    fine = timed(pbitspice.run, design, repeats=1)[0]
    detail = f"{coarse:.2f} s against {fine:.0f} s for 1e7 redraws; {error(result)}"
    yield "binned against resolved at τh/τs = 0.001", f"{fine / coarse:.0f}× faster", detail


def circuit_size() -> Iterator[Row]:
    designs = lattice(5, 6, 2000e-9), lattice(15, 20, 200e-9)
    seconds = in_turn(*(partial(pbitspice.run, design) for design in designs), rounds=3)
    small, large = (each / 60_000 for each in seconds)
    detail = f"{large * 1e3:.2f} ms against {small * 1e3:.2f} ms per p-bit and τs"
    yield "circuit cost per p-bit, 300 against 30", f"{large / small:.1f}×", detail


def model() -> Iterator[Row]:
    ours, plain = in_turn(
        partial(pbitspice.run, motif("10ps", duration="200us"), "model"),
        partial(baselines.fixed_step_motif, 0.01, 2e4, np.random.default_rng(1)),
        rounds=9,
    )
    ours, plain = ours / 2e7, plain / 2e6
    detail = f"{ours * 1e9:.0f} ns against {plain * 1e9:.0f} ns a redraw"
    yield "model against a fixed step of τh/20", f"{plain / ours:.0f}× faster", detail


def model_size() -> Iterator[Row]:
    small = timed(pbitspice.run, lattice(10, 10, 300e-6), "model", repeats=1)[0] / 3e7
    large = timed(pbitspice.run, lattice(100, 100, 3e-6), "model", repeats=1)[0] / 3e7
    detail = f"{large * 1e9:.0f} ns against {small * 1e9:.0f} ns an event"
    yield "model cost per event, 10,000 p-bits against 100", f"{large / small:.1f}×", detail


def sweep() -> Iterator[Row]:
    design, vary = motif("10ps", duration="3us"), {"run.seed": range(16)}
    pbitspice.sweep(motif(duration="300ns"), {"run.seed": range(2)}, workers=2)
    one, two = (timed(pbitspice.sweep, design, vary, workers=n, repeats=1)[0] for n in (1, 2))
    yield (
        "a sweep on two workers against one",
        f"{one / two:.2f}× faster",
        f"{two:.0f} s against {one:.0f} s",
    )


BENCHMARKS = (resolved, duration, binned, circuit_size, model, model_size, sweep)

if __name__ == "__main__":
    if sys.argv[1:2] == ["--alone"]:
        alone(sys.argv[2])
        sys.exit()
    for engine in ("spice", "model"):  # compiles the kernels and starts a worker
        pbitspice.run(motif(duration="100ns"), engine)
    print("| what | ratio | measured |\n|---|---|---|")
    for benchmark in BENCHMARKS:
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            for row in benchmark():
                print(f"| {' | '.join(row)} |", flush=True)
