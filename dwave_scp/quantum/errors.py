"""The annealer's errors, which can be imported without loading Numba."""


class NotEnoughMemoryError(ValueError):
    """A model has too many variables to be simulated in the memory that is free."""


class Interrupted(RuntimeError):
    """The caller's ``interrupt_function`` asked for a stop."""
