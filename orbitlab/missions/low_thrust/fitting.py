"""Formulas for the transfer, fitted to a survey, and two ways to judge one on unseen cases."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from orbitlab import inputs
from orbitlab.errors import InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.low_thrust.limits import closed_form, corrected, corrections, scaled
from orbitlab.missions.low_thrust.model import Estimate, transfers
from orbitlab.missions.low_thrust.shooting import newton_free_time
from orbitlab.missions.low_thrust.survey import Survey
from orbitlab.numerics import fits
from orbitlab.numerics.fits import Polynomial, Surface

KINDS = ("polynomial", "lagrange", "scaled polynomial", "scaled thin plate")

# {(power of r_f, power of a_0): (time, angle)}, as read from a damaged scan. Three coefficients of
# the time are partly illegible: (1, 1), (3, 1) and (1, 3). Two of the angle are repaired, since
# the scan's -24.129 for (1, 1) and -21.767 for (2, 1) fit nothing.
_PRINTED = {
    (0, 0): (-415.399, -370.384),
    (1, 0): (747.203, 795.187),
    (2, 0): (-166.706, -326.963),
    (3, 0): (44.100, 64.928),
    (4, 0): (-3.477, -4.877),
    (0, 1): (-54.335, -61.929),
    (0, 2): (128.957, 75.525),
    (0, 3): (-56.090, -24.530),
    (0, 4): (7.864, 2.788),
    (1, 1): (-234.991, -124.129),
    (2, 1): (-3.762, 21.767),
    (3, 1): (-1.000, -1.756),
    (1, 2): (75.362, 20.948),
    (2, 2): (1.923, -1.033),
    (1, 3): (-10.054, -1.838),
}


class Formula(Protocol):
    """Anything called as `spiral`, `closed_form` and `estimate` are."""

    def __call__(self, *, final_radius: ArrayLike, accel: ArrayLike) -> Estimate: ...


@dataclass(frozen=True, eq=False)
class Trial:
    """How Newton's method fared from a formula's guesses, case by case."""

    succeeded: np.ndarray  # it reached the least time, and not just some root
    iterations: np.ndarray


def printed_quartics(*, final_radius: ArrayLike, accel: ArrayLike) -> tuple[Array, Array]:
    """The source's two polynomials, time and swept angle, just as printed and with no units.

    They agree with `solve` for moderate climbs if `accel` is in mm/s^2 at 1 AU and the results are
    read as days and degrees. The source itself calls the acceleration dimensionless.
    """
    place = transfers(final_radius, accel)
    time, angle = (Polynomial({p: c[k] for p, c in _PRINTED.items()}) for k in (0, 1))
    return time(*place), angle(*place)


def fit(survey: Survey, kind: str, degree: int = 4) -> Formula:
    """Fit the time, the revolutions and both shooting parameters.

    polynomial          least squares of this `degree`, in r_f and a_0
    lagrange            the polynomial through every node of a grid from `sweep`
    scaled polynomial   least squares for the corrections to the closed form, in scaled coordinates
    scaled thin plate   the thin-plate spline through those corrections
    """
    _require_survey("survey", survey)
    polynomial = partial(fits.least_squares, degree=inputs.count("degree", degree, least=0))
    if inputs.one_of("kind", kind, KINDS).startswith("scaled"):
        return _scaled_fit(survey, polynomial if "polynomial" in kind else fits.thin_plate)
    x, y = survey.final_radius, survey.accel
    if kind == "polynomial":
        surfaces: list[Surface] = [polynomial(x, y, z) for z in survey.values]
    elif x.ndim == 2 and np.all(x == x[:, :1]) and np.all(y == y[:1]):
        (radii, rows), (accels, columns) = np.unique(x[:, 0], True), np.unique(y[0], True)
        surfaces = [fits.lagrange(radii, accels, z[np.ix_(rows, columns)]) for z in survey.values]
    else:
        raise InputError('survey must be a grid from sweep, if kind is "lagrange"')

    def formula(*, final_radius: ArrayLike, accel: ArrayLike) -> Estimate:
        return Estimate(*(surface(*transfers(final_radius, accel)) for surface in surfaces))

    return formula


def _scaled_fit(survey: Survey, method: Callable[[Array, Array, Array], Surface]) -> Formula:
    x, y = scaled(survey.final_radius, survey.accel)
    z = corrections(
        survey.values, closed_form(final_radius=survey.final_radius, accel=survey.accel)
    )
    climbs = survey.final_radius > 1
    if climbs.all() or not climbs.any():
        raise InputError("survey must hold both climbs and descents, for a scaled fit")
    # A descent mirrors a climb in time and angle, but it starts where the climb ends.
    shared = [method(x, y, each) for each in z[:2]]
    sides = [
        shared + [method(x[side], y[side], each[side]) for each in z[2:]]
        for side in (climbs, ~climbs)
    ]

    def formula(*, final_radius: ArrayLike, accel: ArrayLike) -> Estimate:
        radius, a = transfers(final_radius, accel)
        climb, descent = ([surface(*scaled(radius, a)) for surface in side] for side in sides)
        base = closed_form(final_radius=radius, accel=a)
        return corrected(base, np.where(radius > 1, climb, descent))

    return formula


def errors(formula: Formula, cases: Survey) -> Estimate:
    """A formula's absolute errors: relative in time and revolutions, and plain in beta0 and q."""
    _require_survey("cases", cases)
    guess = formula(final_radius=cases.final_radius, accel=cases.accel)
    time, revolutions, beta0, q = np.abs(np.array(guess) - cases.values)
    return Estimate(time / cases.time, revolutions / cases.revolutions, beta0, q)


def try_as_guess(formula: Formula, cases: Survey, max_iterations: int = 30) -> Trial:
    """Run `newton_free_time` from the formula's (beta0, q, T) on every case."""
    _require_survey("cases", cases)
    guess = formula(final_radius=cases.final_radius, accel=cases.accel)
    trial = Trial(np.zeros(cases.time.shape, bool), np.zeros(cases.time.shape, int))
    for i in np.ndindex(cases.time.shape):
        try:
            history = newton_free_time(
                final_radius=float(cases.final_radius[i]),
                accel=float(cases.accel[i]),
                guess=[guess.beta0[i], guess.q[i], guess.time[i]],
                max_iterations=max_iterations,
                rtol=1e-10,
            )
            trial.succeeded[i] = abs(history.guesses[-1, 2] / cases.time[i] - 1) < 1e-6
        except NotConverged as error:
            history = error.history
        trial.iterations[i] = history.iterations
    return trial


def _require_survey(name: str, value: object) -> None:
    if not isinstance(value, Survey):
        raise InputError(f"{name} must be a Survey, from sweep or random_cases, not {value!r}")
