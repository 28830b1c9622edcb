"""The search for instances on which quantum annealing does best."""
