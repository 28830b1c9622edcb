"""Chains: what they must join, their check, their strength, and reads across them."""
