"""Optimal control for spaceflight: state a problem, shoot, solve and verify."""

from orbitlab.errors import Infeasible, InputError, NotConverged
from orbitlab.missions.bodies import EARTH, MARS, MOON, SUN, Body

__all__ = ["EARTH", "MARS", "MOON", "SUN", "Body", "Infeasible", "InputError", "NotConverged"]
