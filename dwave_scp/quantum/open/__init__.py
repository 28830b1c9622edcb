"""The adiabatic master equation, in the lowest levels of the Hamiltonian."""
