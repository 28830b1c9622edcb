"""The simulated QPU: a classical model of a chip, fitted to real reads."""
