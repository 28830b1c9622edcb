"""A(s) and B(s), and the Hamiltonian's coefficients in time."""
