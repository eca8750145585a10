"""dimod's binary quadratic models, as objects or as their JSON. dimod itself is not needed."""

import math
from typing import Any

from pbitspice.errors import InputError
from pbitspice.problems.ising import Ising, both_ways

Terms = list[tuple[int, int, float]]


def is_model(problem: object) -> bool:
    return all(hasattr(problem, name) for name in ("linear", "quadratic", "offset", "vartype"))


def model_problem(model: Any) -> Ising:
    if not hasattr(model.vartype, "name"):
        raise InputError("problem: only a BinaryQuadraticModel has two-state variables throughout")
    index = {label: k for k, label in enumerate(model.linear)}
    terms = [(index[a], index[b], float(bias)) for (a, b), bias in model.quadratic.items()]
    linear = [float(bias) for bias in model.linear.values()]
    return _in_spins(list(index), linear, terms, float(model.offset), model.vartype.name, "problem")


def json_problem(data: Any, place: str) -> Ising:
    """What `BinaryQuadraticModel.to_serializable()` gives."""
    if not isinstance(data, dict) or data.get("type") != "BinaryQuadraticModel":
        raise InputError(f"{place}: expected what a BinaryQuadraticModel's to_serializable() gives")
    try:
        labels = list(data["variable_labels"])
        linear = [float(bias) for _, bias in zip(labels, data["linear_biases"], strict=True)]
        columns = (data[f"quadratic_{key}"] for key in ("head", "tail", "biases"))
        terms = [(int(a), int(b), float(bias)) for a, b, bias in zip(*columns, strict=True)]
        if any(a == b or not (0 <= min(a, b) <= max(a, b) < len(labels)) for a, b, _ in terms):
            raise ValueError("a quadratic term does not join two of its variables")
        offset, vartype = float(data["offset"]), str(data["variable_type"]).strip().upper()
    except KeyError as error:
        raise InputError(f"{place}: the key {error} is missing") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{place}: its lists do not make a model: {error}") from None
    return _in_spins(labels, linear, terms, offset, vartype, place)


def _in_spins(
    labels: list[Any], linear: list[float], terms: Terms, offset: float, vartype: str, place: str
) -> Ising:
    """dimod's energy has the opposite sign to ours, and a binary x is (1 + m)/2."""
    if vartype not in ("SPIN", "BINARY"):
        raise InputError(f"{place}: variable_type must be SPIN or BINARY, not {vartype!r}")
    if not all(map(math.isfinite, [offset, *linear, *(bias for _, _, bias in terms)])):
        raise InputError(f"{place}: a bias is NaN or infinite")
    if vartype == "BINARY":
        linear, terms = [bias / 2 for bias in linear], [(a, b, bias / 4) for a, b, bias in terms]
        offset += sum(linear) + sum(bias for _, _, bias in terms)
        for a, b, bias in terms:
            linear[a] += bias
            linear[b] += bias
    # JSON turns a tuple into a list.
    names = [str(tuple(label) if isinstance(label, list) else label) for label in labels]
    weights = both_ways([(a, b, -bias) for a, b, bias in terms])
    return Ising(names, [-bias for bias in linear], weights, offset)
