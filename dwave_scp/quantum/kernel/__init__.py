"""The vector code that advances a state."""
