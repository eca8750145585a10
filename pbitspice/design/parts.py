"""The physical parts that a p-bit is built from, and the circuit's supply and resistor range."""

import math
from typing import Annotated

from pydantic import Field, model_validator

from pbitspice.design.schema import (
    POSITIVE,
    Current,
    Number,
    PositiveNumber,
    Resistance,
    Table,
    Time,
    Voltage,
    quantity,
)

ROOM_TEMPERATURE = 300.0


class Mtj(Table):
    """A stochastic magnetic tunnel junction: G = G0·(1 + η·TMR/(2 + TMR))."""

    r_p: Resistance = Field(10e3, description="resistance in the parallel state")
    tmr: PositiveNumber = Field(1.5, description="(R_AP − R_P)/R_P")


class Knob(Table):
    """The spin-orbit-torque line that sets τr = τ0·exp[Δ·(1 − |I|/Ic)]. Illustrative defaults."""

    tau_0: Time = Field(1e-12, description="attempt time, the fastest τr")
    barrier: PositiveNumber = Field(20.0, description="Δ in kT at 300 K")
    critical_current: Annotated[Current, POSITIVE] = Field(100e-6, description="Ic")
    resistance: Resistance = Field(500.0, description="of the heavy-metal line")

    def barrier_at(self, temperature: float) -> float:
        return self.barrier * ROOM_TEMPERATURE / temperature

    def tau_r(self, current: float, temperature: float = ROOM_TEMPERATURE) -> float:
        """The correlation time at a current. Beyond Ic it stays at τ0."""
        remaining = max(0.0, 1 - abs(current) / self.critical_current)
        return self.tau_0 * math.exp(min(self.barrier_at(temperature) * remaining, 200))

    def current(self, tau_r: float, temperature: float = ROOM_TEMPERATURE) -> float | None:
        """The current that gives `tau_r`, or None if no current does."""
        remaining = math.log(tau_r / self.tau_0) / self.barrier_at(temperature)
        if not -1e-9 <= remaining <= 1 + 1e-9:
            return None
        return self.critical_current * min(1.0, max(0.0, 1 - remaining))


class Comparator(Table):
    """The stage that turns the sense voltage into a logic level."""

    gain: PositiveNumber = Field(1e5, description="small-signal gain, V/V")


Error = Annotated[Number, Field(gt=-1)]


class Deviation(Table):
    """How the built parts differ from the values they were sized to, as relative errors."""

    resistors: tuple[Error, ...] = Field((), description="at the input, in the deck's order")
    reference: Error = Field(0.0, description="the resistor under the junction")
    capacitor: Error = 0.0
    tmr: Error = 0.0


class Parts(Table):
    """The part tables. A design's hold for all p-bits, and a p-bit's own override them by key."""

    mtj: Mtj = Mtj()
    comparator: Comparator = Comparator()
    knob: Knob | None = None
    deviation: Deviation = Deviation()

    def parts_under(self, own: "Parts") -> "Parts":
        """These parts, with the keys that `own` gives laid over them."""
        merged = {}
        for name in Parts.model_fields:
            shared, special = getattr(self, name), getattr(own, name)
            if name not in own.model_fields_set or special is None:
                merged[name] = shared
            else:
                merged[name] = type(special)(**(shared or special).as_dict() | special.as_dict())
        return Parts.model_construct(**merged)

    def unmodelled(self) -> list[str]:
        """The keys set here that the behavioural model has no counterpart of."""
        tables = {"comparator": self.comparator, "deviation": self.deviation}
        return [
            f"{name}.{key}"
            for name, table in tables.items()
            for key, value in table
            if value != type(table).model_fields[key].default
        ]


class Circuit(Table):
    """What the whole circuit has to work with."""

    supply: Annotated[Voltage, POSITIVE] = Field(0.8, description="rail to rail, split at ground")
    supply_error: Error = Field(0.0, description="relative; the sizing stays that of `supply`")
    v0: Annotated[Voltage, POSITIVE] | None = Field(
        None, description="1/β of the input stages; by default chosen for each p-bit"
    )
    r_min: Resistance = Field(1e3, description="smallest resistor")
    r_max: Resistance = Field(100e6, description="largest resistor")
    temperature: Annotated[float, quantity("K"), POSITIVE] = ROOM_TEMPERATURE

    @model_validator(mode="after")
    def _range_is_open(self) -> "Circuit":
        if self.r_min >= self.r_max:
            raise ValueError("r_min must be below r_max")
        return self
