"""Targeting under J2: the impulse that reaches a given point at a given time.

After V. I. Mironov and Yu. V. Mironov, SPIIRAS Proceedings 7 (2008). Units are km and s.
"""

from orbitlab.missions.targeting.examples import EXAMPLES, TABLE_1, TABLE_1_OMEGA_RAD_S
from orbitlab.missions.targeting.flight import Intercept, Oscillator
from orbitlab.missions.targeting.solver import Impulse, solve

Flight = Intercept  # a promised name for the same class

__all__ = [
    "EXAMPLES",
    "TABLE_1",
    "TABLE_1_OMEGA_RAD_S",
    "Flight",
    "Impulse",
    "Intercept",
    "Oscillator",
    "solve",
]
