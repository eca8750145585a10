"""Validate the paper's motif with a slow and with a fast hidden p-bit, and draw both."""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import pbitspice
from pbitspice import plots

folder = Path(sys.argv[1] if sys.argv[1:] else "out")
folder.mkdir(parents=True, exist_ok=True)

figure = Figure(figsize=(12, 7), layout="constrained")
cases = {"slow": ("10ns", "200us"), "fast": ("10ps", "10us")}
passed = True
for (speed, (tau_h, duration)), (left, right) in zip(
    cases.items(), figure.subplots(2, 2), strict=True
):
    print(f"\n=== A {speed} hidden p-bit: tau_h = {tau_h}, tau_s = 1ns ===\n", flush=True)
    design = pbitspice.motif(tau_h, duration=duration, seed=1)
    pbitspice.netlist(design, folder / f"{speed}.cir")
    validation = pbitspice.validate(design, progress=True)
    print(validation)
    passed &= validation.passed
    plots.waveforms(validation.circuit, left, beside=validation.model)
    plots.comparison(validation, right).set_title(f"{speed} hidden p-bit: {validation.verdict}")

figure.savefig(folder / "motif.png")
print(f"\nThe plot and both netlists are in {folder}")
sys.exit(0 if passed else 1)
