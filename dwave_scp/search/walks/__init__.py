"""The compiled inner loops of the search, one for each kind of problem."""
