"""Target graphs: reading them, and where their qubits lie."""
