"""The main job: a design's circuit and its model under the same noise, and the verdict."""

from dataclasses import replace
from pathlib import Path

from pbitspice.calibration import calibrated
from pbitspice.decks.edited import read_edited
from pbitspice.decks.timing import Noise, tick
from pbitspice.design.network import Network
from pbitspice.design.schema import positive
from pbitspice.design.spec import Design, as_design
from pbitspice.errors import InputError
from pbitspice.estimates.result import Result
from pbitspice.files import PathLike
from pbitspice.progress import Progress
from pbitspice.simulate import execute, prepare, run
from pbitspice.verdict.judge import DEFAULT_TOLERANCE, judge, shares_noise
from pbitspice.verdict.records import Validation

_SHOWN_TIME_SCALES = 8
_MOST_SHOWN_SAMPLES = 2e6
_UNPAIRED_LONGER = 10


def validate(
    design: Design | PathLike,
    *,
    noise: Noise | None = None,
    netlist: PathLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    templates: PathLike | None = None,
    time_limit: float | None = None,
    progress: Progress = False,
) -> Validation:
    """Judge a design's circuit against the model, and the model against theory.

    `netlist` is a deck from `pbitspice.netlist`, perhaps edited, to run in place of a fresh one.
    It runs for the design's duration. Both results keep the first stretch of their waveforms.
    """
    design, tolerance = as_design(design), positive("tolerance", tolerance)
    if design.run.precision:
        sized = run(design, "model", time_limit=time_limit, progress=progress)
        design = design.updated({"run.duration": sized.duration})
    design = calibrated(design, templates)
    network = Network(design)
    shown = _shown_time(network)
    if netlist is None:
        job = prepare(design, "spice", noise, shown, templates)
    elif templates is not None:
        raise InputError("templates: a given netlist is run as it is; leave the templates out")
    else:
        deck = read_edited(netlist, network.duration)
        if noise and noise != deck.noise:
            raise InputError(f"noise: {netlist} is written for {deck.noise} noise, not {noise}")
        job = prepare(design, "spice", deck.noise, shown)
        folder = deck.folder if job.folder == Path.cwd() else job.folder
        job = replace(job, deck=deck.text, folder=folder, edited=True)
    try:
        circuit = execute(job, "spice", time_limit, progress)
    except InputError as error:
        raise InputError(f"{netlist}: {error}" if netlist else str(error)) from None
    same_noise: Noise = "builtin" if job.noise == "builtin" else "replay"
    model = execute(prepare(design, "model", same_noise, shown), "model", time_limit, progress)
    return judge(network, circuit, model, tolerance)


def against_model(network: Network, recorded: Result, tolerance: float) -> Validation:
    """Judge a recording of the design's circuit, whose noise may or may not be the model's."""
    tolerance, design = positive("tolerance", tolerance), network.design
    shown = float(recorded.waveforms.time[-1]) if recorded.waveforms else False
    for noise in ("builtin", "replay"):
        model = run(design, "model", noise=noise, waveforms=shown)
        if shares_noise(recorded, model):
            return judge(network, recorded, model, tolerance)
    # With noise of its own, the model runs for longer, so that its error counts for little.
    if not network.scheduled:
        model = run(design.updated({"run.duration": _UNPAIRED_LONGER * network.duration}), "model")
    note = "The recording's noise is not the model's, so its whole sampling error counts."
    model = model.model_copy(update={"notes": (*model.notes, note), "waveforms": None})
    return judge(network, recorded, model, tolerance, paired=False)


def _shown_time(network: Network) -> float:
    """Long enough to see the slowest p-bit flip, and short enough to stay small."""
    points_per_second = 1 / tick(network)
    affordable = _MOST_SHOWN_SAMPLES / (3 * len(network.cells) * points_per_second)
    return min(_SHOWN_TIME_SCALES * network.slowest, affordable)
