"""The two engines, ngspice and the behavioural model, and the noise that they share."""
