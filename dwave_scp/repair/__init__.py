"""Turning any choice of objects into an answer, by compiled flips that the search shares."""
