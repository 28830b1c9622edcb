"""Turning a rough layout into short chains that do not overlap."""
