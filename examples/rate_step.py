"""One ngspice transient in which a control current turns the coupling up, and down again."""

from pathlib import Path

import pbitspice
from pbitspice import plots

design = pbitspice.Design.load(Path(__file__).with_name("rate_step.toml"))
result = pbitspice.run(design, progress=True)

_, correlators = result.windowed("m1", "m2", windows=3)
for (_, current), correlator in zip(design.pbits["h"].current, correlators, strict=True):
    print(f"{current * 1e6:.0f} µA: ⟨m1·m2⟩ = {correlator}")
plots.windowed(result, "m1", "m2", windows=9).figure.savefig("rate_step.png")

before, during, after = (correlator.value for correlator in correlators)
assert max(before, after) < 0.25 and during > 0.6
