"""The program of 1973, step for step, in the thesis's own variables and units.

x = (h, w, s); u1 is the outward thrust and u2 the forward one, with u1^2 + u2^2 = 1. The Earth's
radius is 3. The defaults give what the program did, and each keyword undoes one of its choices.
`printout.csv` holds the numbers that the thesis prints for its first run.
"""

from dataclasses import dataclass
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike

from orbitlab import inputs
from orbitlab.errors import NotConverged
from orbitlab.inputs import Array
from orbitlab.numerics.newton import History, Outcome, newton_steps

EARTH_RADIUS = 3.0
LENGTH_KM = 398600.4418 / 187.61  # the thesis names no units; this follows if speeds are in km/s
_MAX_REJECTED = 30


@dataclass(frozen=True)
class Case:
    """A start at an apsis, and the first guess of the costate."""

    radius: float
    speed: float
    mu: float
    guess: tuple[float, float, float]

    @property
    def start(self) -> Array:
        radius = inputs.positive("radius", self.radius)
        return np.array([radius * inputs.positive("speed", self.speed), 1 / radius, 0])

    @property
    def target(self) -> Array:
        return np.array([np.sqrt(inputs.positive("mu", self.mu) * self.radius), 1 / self.radius, 0])


FIRST = Case(radius=3.101, speed=7.79, mu=187.61, guess=(0, -0.7, -0.3))
SECOND = Case(radius=3.1007, speed=7.79, mu=187.614, guess=(0, -1.8, 1))


@dataclass(frozen=True, eq=False)
class Flight:
    """One pass of Euler steps. Each array has a row for each node; the last has no control."""

    phi: Array
    state: Array
    costate: Array
    control: Array
    time: float
    residual: Array


def printout() -> Array:
    """The printed table: 33 rows of x1, x2, x3, u1, u2, with NaN where nothing is printed."""
    text = resources.files(__package__).joinpath("printout.csv").read_text(encoding="utf-8")
    return np.genfromtxt(text.splitlines(), delimiter=",", skip_header=1)[:, 1:]


def rates(x: Array, psi: Array, u: Array, mu: float) -> tuple[Array, Array]:
    """dx/dphi and dpsi/dphi: the thesis's systems (3.20) and (3.25)."""
    (h, w, s), (psi_h, psi_w, psi_s), (u1, u2) = x, psi, u
    pull, turn = mu - u1 / w**2 - s * u2 / w**3, u2 / (h**2 * w**3)
    costate_rates = [
        -1 / (h * w) ** 2 + psi_h * turn + 2 * psi_s * pull / h**3,
        (3 * h * psi_h - 3 * s * psi_s) * turn / w + psi_s - 2 * (h + psi_s * u1) / (h**2 * w**3),
        -psi_w + psi_s * turn,
    ]
    return np.array([h * turn, s, pull / h**2 - w]), np.array(costate_rates)


@np.errstate(all="ignore")
def fly(
    alpha: ArrayLike, case: Case = FIRST, *, steps: int = 32, right_sign: bool = False
) -> Flight:
    """One revolution from the costate `alpha`. Without `right_sign`, u2 is reversed, as it was."""
    phi, step = np.linspace(0, 2 * np.pi, inputs.count("steps", steps) + 1, retstep=True)
    x, psi, u = np.empty((steps + 1, 3)), np.empty((steps + 1, 3)), np.full((steps + 1, 2), np.nan)
    x[0], psi[0], target = case.start, inputs.vector("alpha", alpha, 3), case.target
    for k in range(steps):
        q = np.array([-x[k, 1] * psi[k, 2], x[k, 0] * psi[k, 0] - x[k, 2] * psi[k, 2]])
        u[k] = q / np.hypot(*q) * [1, 1 if right_sign else -1]
        x_rate, psi_rate = rates(x[k], psi[k], u[k], case.mu)
        x[k + 1], psi[k + 1] = x[k] + step * x_rate, psi[k] + step * psi_rate
    time = float(step * np.sum(1 / (x[:-1, 0] * x[:-1, 1] ** 2)))
    return Flight(phi, x, psi, u, time, x[-1] - target)


def run(
    case: Case = FIRST,
    *,
    increment: float = 0.4,
    tolerance: float = 0.2,
    right_residual: bool = False,
    halve_on_any_component: bool = False,
    max_iterations: int = 50,
) -> History:
    """The program's Newton iteration. Raises NotConverged where it called the guess unsuitable.

    increment               the difference step; not recorded, but inferred from the printout
    right_residual          solve against chi(alpha), and not against the last probe's residual
    halve_on_any_component  reject a trial as the listing does, and not by length as the text says
    max_iterations          not recorded; 50 is our choice
    """
    increment = inputs.positive("increment", increment)
    tolerance = inputs.positive("tolerance", tolerance)
    alpha = inputs.vector("guess", case.guess, 3)
    chi = fly(alpha, case).residual
    iterates = [(alpha, chi, np.nan)]

    def history(outcome: Outcome = Outcome.CONVERGED) -> History:
        guesses, residuals, fractions = map(np.array, zip(*iterates, strict=True))
        return History(guesses, residuals, fractions, outcome)

    def give_up(outcome: Outcome) -> NotConverged:
        return NotConverged(
            f"The guess is unsuitable. {history(outcome).summary}", history(outcome)
        )

    def grows(trial: Array) -> bool:
        if halve_on_any_component:
            return not np.all(np.abs(trial) <= np.abs(chi))
        return not np.linalg.norm(trial) <= np.linalg.norm(chi)

    while not np.all(np.abs(chi) <= tolerance):
        if len(iterates) > inputs.count("max_iterations", max_iterations):
            raise give_up(Outcome.OUT_OF_ITERATIONS)
        probes = []
        for probe in alpha + increment * np.eye(3):
            probes.append(fly(probe, case).residual)
            if np.all(np.abs(probes[-1]) <= tolerance):  # a lucky probe ended the program too
                iterates.append((probe, probes[-1], 1.0))
                return history()
        jacobian = (np.array(probes) - chi).T / increment
        delta = newton_steps(jacobian[None], (chi if right_residual else probes[-1])[None])[0]
        if not np.isfinite(delta).all():
            raise give_up(Outcome.UNDEFINED)
        for fraction in 0.5 ** np.arange(_MAX_REJECTED):
            if not grows(trial := fly(alpha + fraction * delta, case).residual):
                break
        else:
            raise give_up(Outcome.STALLED)
        alpha, chi = alpha + fraction * delta, trial
        iterates.append((alpha, chi, fraction))
    return history()
