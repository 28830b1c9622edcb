"""Measures of annealers, and experiments that save as they go."""
