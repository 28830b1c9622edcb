"""The tuned numbers of the sampling loop. ``benchmarks/sampling.py`` shows their effect."""

from typing import NamedTuple


class LoopParameters(NamedTuple):
    """How large a core is, and how it is sampled."""

    #: Without a time limit, the loop ends after so many models that improve nothing.
    stall: int = 250
    #: A core grows by this factor after reads as good as the cover, and else shrinks by it.
    growth: float = 1.03
    #: It shrinks by this one if it did not fit the sampler.
    shrink: float = 0.85
    least_core: int = 2
    #: The loop gives up after so many models that did not fit.
    most_failures: int = 12
    #: The first core's objects, if its model is an exact encoding.
    first_exact_size: int = 30
    #: For a thermal sampler.
    sweeps: int = 100
    #: For one on a chip's graph.
    sweeps_with_chains: int = 300
    #: The share of a chip to fill.
    fill: float = 0.55
    #: The qubits that a coupling takes, times a qubit's degree.
    qubits_per_coupling: float = 6.0
    #: If a larger share of the variables finds no chain, later models are made smaller.
    most_held: float = 0.15
    #: The exact annealer gets a mean price as so many units of its energy.
    exact_energy: float = 2.0
    #: A hundred reads see no finer error than this.
    exact_tolerance: float = 1e-2
    #: The spin updates of a read in the default solver's brief call of neal.
    brief_updates: int = 2_000_000


class CapacityParameters(NamedTuple):
    """How large a model each kind of sampler is given."""

    #: The exact annealer's spins for a whole model.
    exact_spins: int = 24
    #: Its spins for a core.
    exact_core: int = 16
    #: Chains add about half as many spins again.
    spins_per_variable: float = 1.6
    #: A clique sampler's variables for a core.
    clique_core: int = 40
    #: The most variables of a core on a chip.
    chip_core: int = 110
    #: Its most couplings, for each of a qubit's.
    couplings_per_degree: int = 32
    #: A graph with a larger share of all possible edges counts as a clique.
    dense: float = 0.5
    #: The exact annealer's spins for a whole model in a bath.
    spins_in_a_bath: int = 8


class CallParameters(NamedTuple):
    """One call of a sampler."""

    reads: int = 100
    #: For the exact annealer the cheapest object has an energy of 1, unless the dearest would pass
    #: this.
    most_energy: int = 16
    #: The most time for embedding a part of a problem.
    embedding_seconds: int = 30
    #: A part is one of many, and not worth the last few qubits.
    embedding_effort: float = 0.1
    #: The most of the time left that tuning the chain strength may take.
    tuning_share: float = 0.5


LOOP = LoopParameters()
CAPACITY = CapacityParameters()
CALLS = CallParameters()
