"""Many solved transfers at once, and continuation across a grid to get them."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.inputs import Array
from orbitlab.missions.low_thrust.limits import closed_form, corrected, corrections, spiral
from orbitlab.missions.low_thrust.model import Estimate, transfers
from orbitlab.missions.low_thrust.shooting import climb_and_descent
from orbitlab.numerics.continuation import follow
from orbitlab.numerics.cores import on_all_cores
from orbitlab.progress import shown
from orbitlab.tables import ShownAsTable, Table

RADII = (0.1, 0.2, 0.4, 0.6, 0.8, 0.95, 1.05, 1.25, 1.5, 2.0, 2.5, 3.5, 5.0)
ACCELS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 1.0, 2.0, 5.0)

MAX_RATIO, MAX_ACCEL, MAX_REVOLUTIONS = 10.0, 5.0, 400
_EASY_REVOLUTIONS = 20  # from here on the spiral is a guess that Newton accepts
_STRIDE = 0.4  # in ln a_0: a longer first step could land on another family of extremals


@dataclass(frozen=True, eq=False, repr=False)
class Survey(ShownAsTable):
    """Least-time transfers, as six arrays of one shape. Index it as you would one of them."""

    final_radius: Array
    accel: Array
    time: Array
    revolutions: Array
    beta0: Array
    q: Array

    @property
    def values(self) -> Estimate:
        return Estimate(self.time, self.revolutions, self.beta0, self.q)

    def __getitem__(self, index: Any) -> "Survey":
        return Survey(*(getattr(self, each.name)[index] for each in fields(self)))

    def table(self) -> Table:
        rows = [(name, f"{np.min(v):.4g}", f"{np.max(v):.4g}") for name, v in vars(self).items()]
        return Table(["", "least", "greatest"], rows, f"{np.size(self.time)} transfers.")


def sweep(
    *, final_radii: ArrayLike = RADII, accels: ArrayLike = ACCELS, progress: bool = True
) -> Survey:
    """Solve a grid by continuation alone: a row for each radius, a column for each acceleration.

    Each row starts from the spiral, at weak thrust, and each solution is the guess for the next.
    """
    radii, a = transfers(
        inputs.vector("final_radii", final_radii)[:, None], inputs.vector("accels", accels)
    )
    for radius in radii[:, 0]:
        require_in_range(radius, a.min())
        require_in_range(radius, a.max())

    def row(radius: float) -> list[Estimate]:
        pairs = family(max(radius, 1 / radius), a[0])
        return [descent if radius < 1 else climb for climb, descent in pairs]

    solved = on_all_cores(row, radii[:, 0].tolist())
    rows = [next(solved) for _ in shown(range(len(radii)), "radii", progress)]
    return Survey(radii.copy(), a.copy(), *np.moveaxis(np.array(rows), -1, 0))


def family(ratio: float, accels: Array) -> list[tuple[Estimate, Estimate]]:
    """The climb to `ratio` and its mirror image at each acceleration, followed from the spiral."""
    here = min(accels.min(), math.log(ratio) / (4 * np.pi * _EASY_REVOLUTIONS))
    latest = climb_and_descent(ratio, here, spiral(final_radius=ratio, accel=here))
    root = corrections(latest[0], closed_form(final_radius=ratio, accel=here))

    # What is followed is the correction to the closed form, which changes far less than T does.
    def correct(log_accel: float, guess: Array) -> Array:
        nonlocal latest
        base = closed_form(final_radius=ratio, accel=math.exp(log_accel))
        latest = climb_and_descent(ratio, math.exp(log_accel), corrected(base, guess))
        return corrections(latest[0], base)

    found = {}
    for accel in np.unique(accels):
        if accel > here:
            ends = math.log(here), math.log(accel)
            *_, (_, root) = follow(
                correct, root, *ends, first_step=_STRIDE / math.log(accel / here)
            )
        here, found[accel] = accel, latest
    return [found[accel] for accel in accels]


def require_in_range(final_radius: float, accel: float) -> None:
    """Refuse a transfer that is too long to fly, or for which another family might be faster."""
    if not 1 / MAX_RATIO <= final_radius <= MAX_RATIO:
        raise InputError(
            f"final_radius must lie between {1 / MAX_RATIO:g} and {MAX_RATIO:g}, not "
            f"{final_radius:g}. Further apart, a dive towards the Sun may be the fastest way."
        )
    if accel > MAX_ACCEL:
        raise InputError(
            f"accel must be at most {MAX_ACCEL:g} times gravity, not {accel:g}. With more, a dive "
            "towards the Sun may be the fastest way; dash_time gives the time without one."
        )
    if abs(math.log(final_radius)) > 4 * np.pi * accel * MAX_REVOLUTIONS:
        raise InputError(
            f"final_radius {final_radius:g} with accel {accel:g} takes over {MAX_REVOLUTIONS} "
            "revolutions, too many to shoot. There, spiral gives the time to within 0.001%."
        )
