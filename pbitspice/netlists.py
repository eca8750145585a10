"""A design as one ngspice deck, or as separate files for other simulators."""

from pathlib import Path
from typing import Literal

from pbitspice.decks.forms import Form, form_texts
from pbitspice.decks.names import spice_ids
from pbitspice.decks.render import deck_text
from pbitspice.decks.saving import save_generated
from pbitspice.decks.timing import Noise
from pbitspice.decks.view import DeckView
from pbitspice.design.network import Network
from pbitspice.design.schema import one_of
from pbitspice.design.spec import Design, as_design, cmos_tables
from pbitspice.files import PathLike

_TAKEN: tuple[str, ...] = (
    "pbit",
    "smtj",
    "noise",
    "comparator",
    "cmos_",
    "input_stage",
    "latch",
    "draw",
    "mean",
)
_TAKEN += ("correlator", "lagged_", "resistor", "capacitor", "vsource", "gnd", *"0123456789_")


def netlist(
    design: Design | PathLike,
    path: PathLike | None = None,
    *,
    noise: Literal["builtin", "replay", "binned"] = "builtin",
    templates: PathLike | None = None,
    force: bool = False,
) -> str:
    """Return the design's ngspice deck, and write it to `path` if one is given.

    With builtin noise the deck stands alone: `ngspice -b` runs it and prints its means and
    correlators. The other kinds take their noise from pbitspice. Files in the folder `templates`
    replace shipped templates of the same name. An edited deck is overwritten only with `force`.
    """
    view = DeckView(_network(design, templates), one_of("noise", noise, Noise))
    text = deck_text(view, templates, standalone=view.noise == "builtin")
    if path is not None:
        save_generated({Path(path): text}, force)
    return text


def export(
    design: Design | PathLike,
    folder: PathLike,
    form: Form = "ngspice",
    *,
    name: str = "network",
    templates: PathLike | None = None,
    force: bool = False,
) -> list[Path]:
    """Write the cell library, the network as one subcircuit, and a test bench, which comes last.

    `form` is "ngspice", "spice" (portable), "spectre" (Verilog-A cells) or "events" (voltage-only
    Verilog-A). `name` names the subcircuit and the files. The rest is as for `netlist`.
    """
    form, view = one_of("form", form, Form), DeckView(_network(design, templates), "builtin")
    word = spice_ids([name])[0]
    # The cells have subcircuits of their own, and a name may not start with a digit everywhere.
    word = f"net_{word}" if word.startswith(_TAKEN) else word
    texts = form_texts(view, form, word, templates)
    return save_generated({Path(folder, file): text for file, text in texts.items()}, force)


def _network(design: Design | PathLike, templates: PathLike | None) -> Network:
    design = as_design(design)
    if cmos_tables(design):
        # Imported late: only transistors need ngspice to write a deck.
        from pbitspice.calibration import calibrated

        design = calibrated(design, templates)
    return Network(design)
