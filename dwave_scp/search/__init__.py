"""Local search on the covering rules themselves."""
