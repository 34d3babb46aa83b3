"""A problem's shooting function with its numbers filled in, and the reading of guesses."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.inputs import Array
from orbitlab.numerics.newton import Evaluate, with_differences
from orbitlab.numerics.shooting import Flights
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.statement import checked

RTOL = 1e-10  # the integrator's error a step; flights of many revolutions want 1e-12


def shooter_for(problem: Problem, until: Any = None, rtol: float = RTOL) -> "Shooter":
    """The shooter for these settings, made once for each problem."""
    try:
        return problem._shooters[until, rtol]
    except (KeyError, AttributeError, TypeError):
        shooter = Shooter(problem, until, rtol)
    return problem._shooters.setdefault((until, rtol), shooter)


class Shooter:
    """Flies guesses, which are rows of the problem's unknowns."""

    def __init__(self, problem: Problem, until: Any, rtol: float) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"problem must be a Problem, not {problem!r}")
        self.problem, self.system = problem, problem._system
        self.rtol = inputs.positive("rtol", rtol)
        if not 1e-15 <= self.rtol <= 1e-2:
            raise InputError(f"rtol must lie between 1e-15 and 0.01, not {rtol}")
        if until is not None:
            until = checked("until", until, self.system.statement.symbols)
        self.function = self.system.shooting(until)
        self.p = np.array([0.0] * (1 + self.function.switches) + problem._constants)
        self.scale = problem._z_scale
        self.names = [each.name for each in self.system.unknowns]
        self.free_time = self.system.statement.final_time is None

    def fly(self, guesses: Array, **options: Any) -> Flights:
        return self.function(guesses, self.p, self.scale, self.rtol, **options)

    def evaluate(
        self,
        jacobian: str = "exact",
        difference_step: Any = None,
        latest: list[Flights] | None = None,
    ) -> Evaluate:
        """What Newton iterates on: the weighted residual, with its Jacobian.

        With exact Jacobians, `latest` is left holding the last flights, so that none is repeated.
        """
        weights = self.weights

        def exact(guesses: Array) -> tuple[Array, Array]:
            flights = self.function(guesses, self.p, self.scale, self.rtol, jacobian=True)
            if latest is not None:
                latest[:] = [flights]
            if weights is None:
                return flights.residuals, flights.jacobians
            return flights.residuals * weights, flights.jacobians * weights[:, None]

        def residuals(guesses: Array) -> Array:
            return self.fly(guesses).residuals * (1 if weights is None else weights)

        if inputs.one_of("jacobian", jacobian, ["exact", "differences"]) == "exact":
            if difference_step is not None:
                raise InputError('difference_step needs jacobian="differences"')
            return exact
        if difference_step is None:
            return with_differences(residuals, None, self.unknown_scale)
        return with_differences(residuals, inputs.positive("difference_step", difference_step))

    @cached_property
    def unknown_scale(self) -> Array:
        sizes = dict(zip(self.system.z, self.scale, strict=True))
        time = self.problem._scales.get("time", 1.0)
        return np.array([sizes.get(each, time) for each in self.system.unknowns])

    @cached_property
    def weights(self) -> Array | None:
        """One over each residual's typical size, if the problem has scales."""
        if not self.problem._scales:
            return None
        time, z = self.problem._scales.get("time", 1.0), self.scale
        # The nearest whole scale may be a special point, where a residual happens to be flat.
        shy = np.linspace(1, 0.9, len(z))
        sizes = self.sensitivity(time, z * shy, self.unknown_scale) * [
            time,
            *z,
            *self.unknown_scale,
        ]
        largest = np.nan_to_num(sizes, posinf=0).max(axis=1)
        return 1 / np.where(largest > 0, largest, 1)

    @np.errstate(all="ignore")
    def sensitivity(self, t: float, z: Array, guess: Array) -> Array:
        """How much each residual changes with the final time, the final z and the unknowns."""
        out = np.empty(self.function.residuals * (2 + len(z) + len(guess)))
        self.function.plain.ends(np.float64(t), np.concatenate([z, guess]), self.p, out)
        return np.abs(out.reshape(self.function.residuals, -1)[:, 1:])

    def read(self, guess: Any) -> Array:
        """A guess as a vector, from a list, a dict by unknown, or an earlier shot."""
        if not isinstance(guess, list | np.ndarray):
            guess = self._listed(guess)
        try:
            vector = inputs.vector("guess", guess, len(self.names))
        except InputError as error:
            raise InputError(f"{error}. The unknowns are {', '.join(self.names)}.") from None
        if self.free_time and (time := vector[len(self.system.costate_rates)]) <= 0:
            raise InputError(f"guess must have a positive final time, not {time:g}")
        return vector

    def _listed(self, guess: Any) -> Any:
        given = self.system.statement.given_control
        if guess is None and len(given) == len(self.system.law.values):
            guess = {}  # the costates steer nothing
        elif hasattr(guess, "_known"):
            guess = {name: value for name, value in guess._known().items() if name in self.names}
        if not isinstance(guess, Mapping):
            return guess
        named = {str(key): value for key, value in guess.items()}
        if given:
            named = {each.name: 0 for each in self.problem.costates} | named
        if set(named) != set(self.names):
            raise InputError(f"guess must give {', '.join(self.names)}, not {', '.join(named)}")
        return [named[name] for name in self.names]

    @np.errstate(all="ignore")
    def require_steering(self, guess: Array) -> None:
        """Refuse a guess at which every direction, or every throttle, gives the same H."""
        law, z = self.system.law, self.fly(guess[None], times=np.zeros(1)).samples[0]
        vectors = [*law.steering, *([list(self.problem.costates)] if law.switching else [])]
        for q in vectors:
            length = sp.Add(*(each**2 for each in q))
            if self.system.evaluator(length)(0.0, *z, *self.problem._constants) == 0:
                raise InputError(
                    f"guess gives no steering direction: the control follows {tuple(q)}, "
                    "which it makes zero"
                )
