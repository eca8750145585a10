"""An AND gate and a full adder in ngspice, run forwards and, by clamping outputs, backwards."""

import pbitspice

CASES = [
    ("and", {"A": 1, "B": 1}),
    ("and", {"C": -1}),
    ("full-adder", {"A": 1, "B": -1, "Cin": 1}),
    ("full-adder", {"S": 1, "Cout": -1}),
]

for gate, clamps in CASES:
    changes = {f"pbits.{name}.clamp": state for name, state in clamps.items()}
    design = pbitspice.compile(gate).updated(changes | {"run.duration": "40us"})
    histogram = pbitspice.run(design).histogram
    likely = {state: share for state, share in histogram.states.items() if share.value > 0.12}
    print(f"{gate} with {clamps}; {' '.join(histogram.names)} is")
    for state, share in likely.items():
        print(f"    {state}  {share}")
