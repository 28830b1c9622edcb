"""Rough first layouts, which the router turns into embeddings."""
