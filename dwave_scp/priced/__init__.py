"""Small, inexact models of the objects most in doubt, for a sampler to decide."""
