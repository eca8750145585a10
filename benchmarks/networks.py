"""The long runs of docs/couplers.md and docs/problems.md.

Name some of tune, buffered, loop and gates, or give problem files to compile and run in ngspice:
python benchmarks/networks.py gates asia.bif g05_60.0
"""

import itertools
import math
import sys
import time
from pathlib import Path

import pbitspice
from pbitspice import Design, Result

EXAMPLES = Path(__file__).parent.parent / "examples"


def tune() -> None:
    for tau_r, target, duration in (
        ("10ns", 0.6, "40us"),
        ("100ns", 0.25, "200us"),
        ("100ns", 0.8, "40us"),
    ):
        tuning = pbitspice.tune(pbitspice.motif(tau_r=tau_r, duration=duration), "h", target)
        measured = pbitspice.run(tuning.design).correlator("m1", "m2")
        print(f"| {tau_r} | {target} | {tuning.tau_r:.3g} | {math.tanh(target):.3f} | {measured} |")


def input_weights(result: Result) -> str:
    """Of a and b into c, from c's mean where they agree and where they differ."""
    share = {state: estimate.value for state, estimate in result.histogram.states.items()}
    same = math.log((share["+++"] + share["---"]) / (share["++-"] + share["--+"])) / 2
    opposed = math.log((share["+-+"] + share["-+-"]) / (share["+--"] + share["-++"])) / 2
    return f"{(same + opposed) / 2:.3f}, {(same - opposed) / 2:.3f}"


def buffered() -> None:
    design = Design.load(EXAMPLES / "buffered.toml").updated({"pbits.c.tau_r": "5ns"})
    for first, second in ((0.55, 0.25), (0.25, 0.55), (0.55, 0.55)):
        chosen = design.updated({"couplers.ac.weight": first, "couplers.bc.weight": second})
        print(f"| {first}, {second} | {input_weights(pbitspice.run(chosen))} |")


def loop() -> None:
    """Three latched p-bits, each pair joined both ways by buffered couplers, in the model."""
    weights = {"ab": 0.5, "bc": 0.4, "ca": -0.3}
    couplers = {
        way: {"kind": "buffered", "from": way[0], "to": way[1], "weight": weight}
        | {"full_scale": math.copysign(0.8, weight)}
        for ends, weight in weights.items()
        for way in (ends, ends[::-1])
    }
    law = {
        "".join("+" if m > 0 else "-" for m in (a, b, c)): math.exp(
            0.5 * a * b + 0.4 * b * c - 0.3 * c * a
        )
        for a, b, c in itertools.product((1, -1), repeat=3)
    }
    for tau_r in (20e-9, 100e-9, 600e-9, 2e-6):
        pbits = {name: {"tau_r": tau_r, "update": "latched"} for name in "abc"}
        run = {"duration": max(5e-3, 1e4 * tau_r)}
        result = pbitspice.run(
            Design(tau_s="20ns", pbits=pbits, couplers=couplers, run=run), "model"
        )
        states = result.histogram.states
        distance = sum(abs(states[s].value - law[s] / sum(law.values())) for s in law) / 2
        floor = sum(share.stderr for share in states.values()) / math.sqrt(2 * math.pi)
        print(f"| {tau_r / 20e-9:.0f} | {distance:.3f} | {floor:.3f} |")


def problem(name: str) -> None:
    started = time.perf_counter()
    validation = pbitspice.validate(pbitspice.compile(name))
    circuit, exact = validation.circuit, validation.exact
    print(f"{name}: {validation.verdict} in {time.perf_counter() - started:.0f} s. {exact or ''}")
    if circuit.energy and circuit.energy.cut is not None:
        print(f"  cut {circuit.energy.cut:g}; the model's {validation.model.energy.cut:g}")
    for variable in circuit.design.problem.states if exact else ():
        expected = (1 + exact.means[variable]) / 2
        print(f"  {variable}: {circuit.probability(variable)}, exact {expected:.4f}")


def gates() -> None:
    problem("and")
    problem("full-adder")


if __name__ == "__main__":
    named = {function.__name__: function for function in (tune, buffered, loop, gates)}
    for argument in sys.argv[1:] or named:
        named[argument]() if argument in named else problem(argument)
