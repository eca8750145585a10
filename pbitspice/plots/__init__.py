"""Each function draws on the Matplotlib axes that it is given, or on new ones, and returns them."""

from pbitspice.plots.results import comparison, histogram, waveforms, windowed

__all__ = ["comparison", "histogram", "waveforms", "windowed"]
