"""What can be seen to be wrong with a design before any simulation."""

from collections.abc import Iterator

from pbitspice.design.network import Network


def design_warnings(network: Network) -> Iterator[str]:
    """Each finding, with its number and its remedy."""
    if not any(cell.noisy for cell in network.cells):
        yield "No p-bit has noise, so nothing fluctuates. Give one a tau_r."
