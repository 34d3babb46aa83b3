"""Turning a circular orbit in the least time, by thrust along its normal.

After I. A. Pankratov and Yu. N. Chelnokov, "On the problem of time-optimal reorientation of a
spacecraft's circular orbit". The angle phi = n t serves as time, and a is thrust over gravity.
"""

from orbitlab.missions.reorientation.manoeuvre import Manoeuvre
from orbitlab.missions.reorientation.paper import LARGE, SMALL, TABLE_ROWS, two_stage_descent
from orbitlab.missions.reorientation.solver import extremals, solve
from orbitlab.missions.reorientation.switching import shoot, shooting_residual
from orbitlab.missions.reorientation.turn import Turn

__all__ = [
    "LARGE",
    "SMALL",
    "TABLE_ROWS",
    "Manoeuvre",
    "Turn",
    "extremals",
    "shoot",
    "shooting_residual",
    "solve",
    "two_stage_descent",
]
