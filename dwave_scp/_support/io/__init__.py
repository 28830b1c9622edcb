"""Files as people save them, and writing that loses nothing."""
