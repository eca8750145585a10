"""Telling what kind of problem is given, and compiling it."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pbitspice.design.schema import one_of
from pbitspice.design.spec import Design
from pbitspice.errors import InputError
from pbitspice.files import read_bytes, read_json, read_text
from pbitspice.problems import edges, matrix, quadratic
from pbitspice.problems.bayes import bayes_design
from pbitspice.problems.bif import Variable, is_bif, read_bif
from pbitspice.problems.gates import GATES
from pbitspice.problems.ising import Ising, ising_design
from pbitspice.problems.matrix import Matrix, Symmetry

_MAXCUT_SWEEPS = 200


def compile(
    problem: Any,
    *,
    h: Any = None,
    names: Sequence[str] | None = None,
    symmetry: Symmetry = "symmetric",
    anneal: int | None = None,
) -> Design:
    """Turn a problem into a design.

    `problem` is a J matrix, a dimod model, "and", "full-adder", or a file: a matrix (CSV, .npy,
    .npz), dimod's JSON, a MaxCut edge list or a Bayesian network (BIF). For a matrix,
    E = −h·m − ½ mᵀJm; `h` is an array or a file, and `symmetry` says whether J is "symmetric",
    one "triangle" of that, or "directed" from column to row. `anneal` raises β over that many τr,
    and 0 samples at β = 1; by default only MaxCut is annealed.
    """
    symmetry = one_of("symmetry", symmetry, Symmetry)
    if anneal is not None and (type(anneal) is not int or anneal < 0):
        raise InputError(f"anneal: expected a whole number of sweeps, not {anneal!r}")
    is_path = isinstance(problem, str | os.PathLike)
    place, title = (str(problem), Path(problem).name) if is_path else ("problem", "")
    found = _read(problem) if is_path else _from_memory(problem)
    if isinstance(found, Matrix):
        if h is not None and found.h is not None:
            raise InputError(f"{place}: it has its own h, so give no other")
        h = matrix.read_biases(h) if isinstance(h, str | os.PathLike) else h
        given = Matrix(
            found.j, found.h if h is None else h, found.names if names is None else names
        )
        found = matrix.matrix_problem(given, symmetry, place)
    elif h is not None or names is not None or symmetry != "symmetric":
        raise InputError(f"{place}: h, names and symmetry belong to a matrix, and this is none")
    try:
        return _design(found, anneal, title)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _design(found: Ising | dict[str, Variable], anneal: int | None, title: str) -> Design:
    if isinstance(found, dict):
        if anneal:
            raise InputError("a Bayesian network has no energy to anneal")
        return bayes_design(found, title)
    if repeated := [name for name, count in Counter(found.names).items() if count > 1]:
        raise InputError(f"two variables are called {repeated[0]!r}")
    usual = _MAXCUT_SWEEPS if found.kind == "maxcut" else 0
    return ising_design(found, usual if anneal is None else anneal, title)


def _from_memory(problem: Any) -> Ising | Matrix:
    if quadratic.is_model(problem):
        return quadratic.model_problem(problem)
    return (
        quadratic.json_problem(problem, "problem") if isinstance(problem, dict) else Matrix(problem)
    )


def _read(path: str | os.PathLike[str]) -> Ising | Matrix | dict[str, Variable]:
    """The content decides, since benchmark files often have no telling suffix."""
    place = str(path)
    gate = place.lower().replace("_", "-")
    if gate in GATES and not Path(path).is_file():
        return GATES[gate]
    if matrix.is_numpy_file(read_bytes(path)):
        return matrix.read_numpy(path)
    text = read_text(path, comment=("#", "//", "c "))
    suffix = Path(path).suffix.lower()
    if text.lstrip().startswith("{") or suffix == ".json":
        return quadratic.json_problem(read_json(path), place)
    if is_bif(text) or suffix == ".bif":
        return read_bif(text, place)
    if edges.is_edge_list(text, place):
        return edges.edge_problem(text, place)
    return matrix.read_table(text, place)
