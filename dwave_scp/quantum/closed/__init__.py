"""Stepping the Schrödinger equation, and estimating the error."""
