"""The construction of Cao et al. on Chimera."""
