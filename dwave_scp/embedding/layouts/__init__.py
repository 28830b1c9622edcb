"""The ways to find an embedding, of which ``find_embedding`` picks one."""
