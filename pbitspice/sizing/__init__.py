"""From weights and times to volts, ohms and farads."""
