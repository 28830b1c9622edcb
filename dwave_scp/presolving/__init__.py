"""Shrinking an instance. The folder is not named ``presolve``, since a public function is."""
