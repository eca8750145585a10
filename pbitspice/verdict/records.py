"""What a validation found."""

from typing import Any, Literal

from pbitspice.estimates.error_bars import Estimate
from pbitspice.estimates.result import Record, Result
from pbitspice.tables import Grid, Shown

Verdict = Literal["pass", "fail", "inconclusive"]
_WORST_FIRST = ("fail", "inconclusive", "pass")


class Comparison(Record):
    """One mean or correlator in the circuit and in the model."""

    pbits: tuple[str, ...]
    circuit: Estimate
    model: Estimate
    difference: Estimate
    verdict: Verdict

    @property
    def label(self) -> str:
        return f"⟨{'·'.join(self.pbits)}⟩"


class TheoryCheck(Record):
    """The model against a closed form.

    `formula` is the paper's value where the paper has one. `exact` is free of the Gaussian
    approximation; for the motif it still takes the driver to be infinitely slow.
    """

    pbits: tuple[str, ...]
    name: str
    formula: float
    exact: float
    model: Estimate
    status: Literal["agrees", "disagrees", "outside regime"]
    explanation: str


class Validation(Shown, Record):
    """A verdict on a circuit, with everything that it rests on."""

    verdict: Verdict
    reason: str
    tolerance: float
    #: For an inconclusive run, the duration in seconds that should settle it.
    needed_duration: float | None = None
    comparisons: tuple[Comparison, ...]
    theory: tuple[TheoryCheck, ...] = ()
    #: What the design checks found, before any simulation.
    warnings: tuple[str, ...] = ()
    #: For a failed circuit, what most likely broke it.
    causes: tuple[str, ...] = ()
    circuit: Result
    model: Result

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    def as_dict(self) -> dict[str, Any]:
        """As JSON data, with the two results reduced to their estimates."""
        findings = self.model_dump(mode="json", exclude={"circuit", "model"})
        return findings | {"circuit": self.circuit.as_dict(), "model": self.model.as_dict()}

    def __repr__(self) -> str:
        return f"<Validation: {self.verdict}. {self.reason}>"

    def worst_first(self) -> list[Comparison]:
        """The comparisons by verdict, and within a verdict in the design's order."""
        return sorted(self.comparisons, key=lambda item: _WORST_FIRST.index(item.verdict))

    def _sections(self) -> list[Grid | str]:
        formulas = {frozenset(check.pbits): f"{check.formula:.4f}" for check in self.theory}
        rows = [
            (c.label, c.circuit, c.model, formulas.get(frozenset(c.pbits)), c.difference, c.verdict)
            for c in self.worst_first()
        ]
        columns = ("average", "circuit", "model", "theory", "circuit − model", "verdict")
        notes = dict.fromkeys(self.circuit.notes + self.model.notes)
        return [
            f"{self.verdict.upper()}: {self.reason}",
            *(f"Likely cause: {cause}" for cause in self.causes),
            Grid(f"Circuit: {self.circuit.summary()}", columns, rows),
            *([str(self.circuit.power)] if self.circuit.power else []),
            *(f"Theory ({check.status}): {check.explanation}" for check in self.theory),
            *(f"Warning: {warning}" for warning in self.warnings),
            *(f"Note: {note}" for note in notes),
        ]
