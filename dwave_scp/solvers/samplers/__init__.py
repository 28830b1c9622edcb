"""Solving with a dimod sampler, whether it is local or on Leap."""
