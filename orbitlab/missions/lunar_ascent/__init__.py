"""Two burns from the Moon's surface to a circular orbit, on the least fuel.

model       the constants, a Case, a Programme and the 26 variants
rk4         the integrator
flight      fly a programme; track reads the time histories off it
correction  reach the orbit by the least change of a programme
nested      the coursework's method: `aim` inside `optimise`
valley      the search behind `solve`, which needs no guess; transcription has its unknowns
studies     the best ascent, its derivatives and the limiting altitude
coursework  the student's self-check, and all that a variant's report needs
"""

from orbitlab.missions.lunar_ascent.correction import correct
from orbitlab.missions.lunar_ascent.coursework import landscape, refly, report
from orbitlab.missions.lunar_ascent.flight import Ascent, fly
from orbitlab.missions.lunar_ascent.model import Case, Programme, variant
from orbitlab.missions.lunar_ascent.nested import FuelMap, aim, first_guess, optimise
from orbitlab.missions.lunar_ascent.studies import (
    limiting_altitude_km,
    local_minima,
    payload_derivatives,
    solve,
    valley_floor,
)

Flight = Ascent  # a promised name for the same class

__all__ = [
    "Ascent",
    "Case",
    "Flight",
    "FuelMap",
    "Programme",
    "aim",
    "correct",
    "first_guess",
    "fly",
    "landscape",
    "limiting_altitude_km",
    "local_minima",
    "optimise",
    "payload_derivatives",
    "refly",
    "report",
    "solve",
    "valley_floor",
    "variant",
]
