"""Local search on the covering rules themselves, and the record of the best so far."""
