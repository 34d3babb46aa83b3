"""From a problem statement to its Hamiltonian system, its extremals and their verification."""
