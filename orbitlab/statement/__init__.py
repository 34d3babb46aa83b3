"""A problem as plain, checked data: phases, controls and constraints. It knows of no solver."""
