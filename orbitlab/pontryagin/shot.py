"""One flight from a guess, and its path."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.inputs import Array
from orbitlab.numerics.shooting import FAILURES, STOPPED, Flights
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shooter import RTOL, Shooter, shooter_for
from orbitlab.pontryagin.statement import checked
from orbitlab.tables import ShownAsTable, Table, small

if TYPE_CHECKING:
    from orbitlab.pontryagin.verify import Report


@dataclass(frozen=True, eq=False)
class Path:
    """A flight at the times `t`. `path[r]` is r at those times, and so for any expression.

    `state`, `costate` and `control` have one row for each component, so that they unpack.
    """

    problem: Problem
    t: Array
    _z: Array = field(repr=False)

    @property
    def state(self) -> Array:
        return self._z[: len(self.problem.states)]

    @property
    def costate(self) -> Array:
        return self._z[len(self.problem.states) : 2 * len(self.problem.states)]

    @property
    def control(self) -> Array:
        return np.array([self[u] for u in self.problem.control_law])

    @property
    def hamiltonian(self) -> Array:
        return self[self.problem.hamiltonian]

    @np.errstate(all="ignore")
    def __getitem__(self, expression: sp.Expr | str) -> Array:
        """The values of a symbol, a symbol's name, or an expression in the problem's symbols."""
        system = self.problem._system
        symbols = system.statement.symbols
        if isinstance(expression, str):
            expression = next((s for s in symbols if s.name == expression), sp.Symbol(expression))
        if expression in system.z:
            return self._z[system.z.index(expression)]
        return self._evaluate(checked("the path's index", expression, symbols))

    def _evaluate(self, expression: sp.Expr) -> Array:
        function = self.problem._system.evaluator(expression)
        return function(self.t, *self._z, *np.array(self.problem._constants)) + 0 * self.t


class Shot(ShownAsTable):
    """One integration of states and costates from a guess, whether or not it hits."""

    def __init__(self, shooter: Shooter, guess: Array, flights: Flights | None = None) -> None:
        self._shooter, self._guess = shooter, guess
        self._flights = flights or shooter.fly(guess[None])

    @property
    def problem(self) -> Problem:
        return self._shooter.problem

    @property
    def guess(self) -> Array:
        """The values of `problem.unknowns` that were flown."""
        return self._guess.copy()

    @property
    def residual(self) -> Array:
        """The values of `problem.residual`: all zero for an extremal, NaN for a failed flight."""
        return self._flights.residuals[0].copy()

    @property
    def jacobian(self) -> Array:
        """d residual[i] / d guess[j], from the variational equations."""
        return self._shooter.fly(self._guess[None], jacobian=True).jacobians[0]

    @property
    def final_time(self) -> float:
        """When the flight ended: on time, at its stopping event, or where it failed."""
        return float(self._flights.times[0])

    @property
    def stopped(self) -> bool:
        """Whether the flight was ended by its `until` event."""
        return bool(self._flights.status[0] == STOPPED)

    @property
    def failure(self) -> str | None:
        """Why the flight could not be finished, or None."""
        reason = FAILURES.get(int(self._flights.status[0]))
        return (
            reason
            and f"{reason} (at {self._shooter.system.statement.time} = {self.final_time:.3g})"
        )

    @property
    def end(self) -> Path:
        """The last point of the flight: `shot.end[r]` is a number."""
        return Path(self.problem, self._flights.times[0], self._flights.points[0].copy())

    @cached_property
    def cost(self) -> float:
        """J, or NaN for a failed flight."""
        terminal = self.end[self._shooter.system.statement.terminal_cost]
        return np.nan if self.failure else float(terminal + self._flights.points[0, -1])

    @property
    def switch_times(self) -> Array:
        """When a control jumps, or meets or leaves a bound."""
        if not self._shooter.function.switches:
            return np.empty(0)
        return self._shooter.fly(self._guess[None], times=np.empty(0)).switch_times.copy()

    @cached_property
    def path(self) -> Path:
        """The flight at 401 even times, and on both sides of each switch."""
        last = self.final_time
        sides = self.switch_times[:, None] + np.array([-1e-9, 1e-9]) * last
        return self.at(np.sort(np.append(np.linspace(0, last, 401), sides.clip(0, last))))

    def at(self, times: ArrayLike) -> Path:
        """The flight at one time or many, each integrated to and not interpolated."""
        t, last = inputs.array("times", times), self.final_time
        if t.size and not (t.min() >= 0 and t.max() <= last * (1 + 1e-9)):
            raise InputError(f"times must lie between 0 and the final time, {last:.10g}")
        distinct, place = np.unique(t.ravel(), return_inverse=True)
        z = self._sample(distinct)
        z[distinct >= last * (1 - 1e-12)] = self._flights.points[0]
        return Path(self.problem, t, z[place].T.reshape(z.shape[1], *t.shape))

    def verify(self, tolerance: float = 1e-6) -> "Report":
        """Fly again with another integrator, and check each condition of the maximum principle."""
        from orbitlab.pontryagin.verify import verify

        return verify(self, inputs.positive("tolerance", tolerance))

    def table(self) -> Table:
        rows = [("cost", f"{self.cost:.7g}"), ("final time", f"{self.final_time:.7g}")]
        rows += [("|χ|", small(float(np.linalg.norm(self.residual))))]
        note = f"The flight failed: {self.failure}." if self.failure else ""
        return Table([type(self).__name__, ""], rows, note)

    def _sample(self, times: Array) -> Array:
        return self._shooter.fly(self._guess[None], times=times).samples

    def _fly_again(self, times: Array, scale: Array, **options: Any) -> list[tuple[Flights, Array]]:
        """Each arc flown afresh through its share of `times`, and the z that it should end at."""
        shooter = self._shooter
        again = shooter.function(self._guess[None], shooter.p, scale, times=times, **options)
        return [(again, self._flights.points[0])]

    def _known(self) -> dict[str, float]:
        """All that a related problem could take from this shot as its guess."""
        shooter = self._shooter
        known = {each.name: value for each, value in self.problem.parameters.items()}
        known |= {"T": self.final_time} | dict(zip(shooter.names, self._guess, strict=True))
        return known


def shoot(problem: Problem, guess: Any = None, *, until: Any = None, rtol: float = RTOL) -> Shot:
    """Fly one guess, with no Newton. A flight that fails is returned, and its `failure` says why.

    guess   values of `problem.unknowns`: a list, a dict, or an earlier shot. Under a control of
            your own (`problem.with_control`) the costates may be left out.
    until   an expression whose first change of sign ends the flight early
    """
    shooter = shooter_for(problem, until, rtol)
    vector = shooter.read(guess)
    flights = shooter.function(vector[None], shooter.p, shooter.scale, shooter.rtol)
    if flights.times[0] == 0:
        shooter.require_steering(vector)
    return Shot(shooter, vector, flights)
