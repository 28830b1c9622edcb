"""Simulated annealing of many reads at once."""
