"""Eigenstates of the Hamiltonian at a fixed anneal fraction, without its matrix."""
