"""Invertible gates. Each one's lowest states are its truth table, with +1 for true."""

from pbitspice.problems.ising import Ising, both_ways


def _constraint(names: list[str], terms: list[int]) -> Ising:
    """The energy ½·(Σ terms·m)², less a constant: lowest where that sum is zero."""
    count = len(names)
    pairs = [(a, b, -terms[a] * terms[b] * 1.0) for a in range(count) for b in range(a)]
    return Ising(names, [0.0] * count, both_ways(pairs))


GATES = {
    "and": Ising(
        ["A", "B", "C"], [1.0, 1.0, -2.0], both_ways([(0, 1, -1.0), (0, 2, 2.0), (1, 2, 2.0)])
    ),
    # A + B + Cin = S + 2·Cout
    "full-adder": _constraint(["A", "B", "Cin", "S", "Cout"], [1, 1, 1, -1, -2]),
}
