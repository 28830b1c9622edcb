"""Measuring an annealer, and choosing its parameters."""
