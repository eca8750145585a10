"""What the user asks for: the network, its parts, its units and its files."""
