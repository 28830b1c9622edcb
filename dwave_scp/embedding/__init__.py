"""Placing a model on a chip's qubits. docs/embedding.md describes the method."""
