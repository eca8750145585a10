"""The physical parts that a p-bit is built from, and the circuit's supply and resistor range."""

from typing import Annotated

from pydantic import Field, model_validator

from pbitspice.design.cmos import Cmos
from pbitspice.design.junction import ROOM_TEMPERATURE, Knob, Mtj
from pbitspice.design.schema import (
    NOT_NEGATIVE,
    POSITIVE,
    Instant,
    Number,
    PositiveNumber,
    Resistance,
    Table,
    Voltage,
    quantity,
)

_NOT_IDEAL = {
    "mtj": ("magnet", "v_half", "tmr_slope"),
    "comparator": ("gain", "offset", "hysteresis", "delay", "r_out"),
    "deviation": ("resistors", "reference", "capacitor", "tmr"),
}


class Comparator(Table):
    """The stage that turns the sense voltage into a logic level."""

    gain: PositiveNumber = Field(1e5, description="small-signal gain, V/V")
    offset: Voltage = Field(0.0, description="the sense voltage at which it trips")
    hysteresis: Annotated[Voltage, NOT_NEGATIVE] = Field(0.0, description="between its thresholds")
    delay: Instant = Field(0.0, description="from a settled state; shorter pulses do not pass")
    r_out: Annotated[float, quantity("ohm"), NOT_NEGATIVE] = Field(0.0, description="each output's")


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
    cmos: Cmos | None = None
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
        return Parts.model_construct(**merged | {"mtj": merged["mtj"].with_preset()})

    def unmodelled(self) -> list[str]:
        """The keys set here that the behavioural model has no counterpart of."""
        changed = [
            f"{name}.{key}"
            for name, keys in _NOT_IDEAL.items()
            for key in keys
            if getattr(getattr(self, name), key) != getattr(_IDEAL[name], key)
        ]
        return changed + ["cmos"] * bool(self.cmos)


_IDEAL = {name: field.default for name, field in Parts.model_fields.items()}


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
