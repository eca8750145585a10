"""The stochastic magnetic tunnel junction: its resistance, its magnet and its rate knob."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field

from pbitspice.design.schema import (
    ANY_CASE,
    NOT_NEGATIVE,
    POSITIVE,
    Current,
    Length,
    Number,
    PositiveNumber,
    Resistance,
    Table,
    Time,
    Voltage,
    quantity,
)

ROOM_TEMPERATURE = 300.0
BOLTZMANN = 1.380649e-23
GYROMAGNETIC_RATIO = 1.76085963e11
#: A telegraph junction's input stage swings its current by this many i_0 at most.
TELEGRAPH_RANGE = 4
SMALLEST_DIAMETER = 5e-9

#: All illustrative: none is fitted to a measured device.
PRESETS: dict[str, dict[str, Any]] = {
    "roll-off": {"v_half": 0.5, "tmr_slope": -0.002},
    "two-state": {"magnet": "telegraph", "r_p": 7.5e3, "tmr": 1.0},
    "isotropic-22nm": {"magnet": "macrospin", "diameter": 22e-9},
    "uniaxial-22nm": {"magnet": "macrospin", "diameter": 22e-9, "barrier": 2.0},
}
#: The keys that only one kind of magnet has.
MAGNET_KEYS = {
    "telegraph": ("i_half", "i_0"),
    "macrospin": ("damping", "ms", "diameter", "thickness", "barrier"),
}
Preset = Literal["roll-off", "two-state", "isotropic-22nm", "uniaxial-22nm"]


class Mtj(Table):
    """A junction of conductance G = G0·(1 + η·TMR/(2 + TMR)), and the magnet that moves η."""

    preset: Annotated[Preset, ANY_CASE] | None = Field(None, description="defaults of other keys")
    magnet: Annotated[Literal["uniform", "telegraph", "macrospin"], ANY_CASE] = "uniform"
    r_p: Resistance = Field(10e3, description="resistance in the parallel state")
    tmr: PositiveNumber = Field(1.5, description="(R_AP − R_P)/R_P at no bias and 300 K")
    v_half: Annotated[Voltage, POSITIVE] | None = Field(None, description="bias that halves TMR")
    tmr_slope: Number = Field(0.0, description="relative change of TMR per kelvin")
    i_half: Annotated[Current, POSITIVE] = Field(20e-6, description="current of equal dwell times")
    i_0: Annotated[Current, POSITIVE] = Field(1e-6, description="changes a dwell time e-fold")
    damping: PositiveNumber = Field(0.1, description="Gilbert's α")
    ms: Annotated[float, quantity("A/m"), POSITIVE] = Field(1.1e6, description="magnetisation")
    diameter: Length | None = Field(None, description="of the disc; by default what tau_r needs")
    thickness: Length = 2e-9
    barrier: Annotated[Number, NOT_NEGATIVE] = Field(0.0, le=30, description="in kT at 300 K")

    def with_preset(self) -> "Mtj":
        return Mtj(**PRESETS[self.preset] | self.as_dict()) if self.preset else self

    def tmr_at(self, bias: float = 0.0, temperature: float = ROOM_TEMPERATURE) -> float:
        warm = self.tmr * max(0.0, 1 + self.tmr_slope * (temperature - ROOM_TEMPERATURE))
        return warm / (1 + (bias / self.v_half) ** 2) if self.v_half else warm

    def barrier_at(self, temperature: float) -> float:
        return self.barrier * ROOM_TEMPERATURE / temperature

    def diffusion_time(self, diameter: float, temperature: float) -> float:
        """Brown's τ_N: the macrospin's correlation time with no barrier."""
        moment = self.ms * math.pi * diameter**2 / 4 * self.thickness
        drag = 2 * self.damping * GYROMAGNETIC_RATIO * BOLTZMANN * temperature
        return (1 + self.damping**2) * moment / drag

    def correlation_time(self, diameter: float, temperature: float) -> float:
        """The macrospin's τr, by an interpolation between the low and high barrier limits."""
        barrier = min(self.barrier_at(temperature), 200)
        escape = 2 * barrier**1.5 / (math.sqrt(math.pi) * (1 + barrier)) + 2**-barrier
        slowing = math.expm1(barrier) / barrier / escape if barrier else 1.0
        return self.diffusion_time(diameter, temperature) * slowing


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
