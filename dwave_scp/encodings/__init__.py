"""Instances to binary quadratic models, and samples back to choices of objects."""
