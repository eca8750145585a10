"""From a problem, in a file or in memory, to a design."""
