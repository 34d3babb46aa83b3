"""Circularize an orbit at its starting radius in exactly one revolution, in the least time.

After M. Vooglaid's diploma thesis, Tartu State University, 1973. `thesis` replays its program.
"""

from orbitlab.missions.circularization import thesis
from orbitlab.missions.circularization.model import problem
from orbitlab.missions.circularization.solver import Circularization, min_accel_m_s2, solve

__all__ = ["Circularization", "min_accel_m_s2", "problem", "solve", "thesis"]
