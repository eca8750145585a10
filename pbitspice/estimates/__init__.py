"""From the moments at which outputs change to averages with honest error bars."""
