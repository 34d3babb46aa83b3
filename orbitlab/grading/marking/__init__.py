"""`orbitlab mark`: marking written answers in a browser."""
