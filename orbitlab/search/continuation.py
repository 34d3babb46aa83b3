"""Continuation of a problem in one of its parameters, as far as an exact bang-bang law."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

from orbitlab import inputs
from orbitlab.errors import InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.numerics.continuation import follow
from orbitlab.pontryagin.extremal import Extremal
from orbitlab.pontryagin.problem import Problem
from orbitlab.statement.controls import Bounded
from orbitlab.statement.expressions import partial
from orbitlab.tables import ShownAsTable, Table

# A step that needs more iterations was too long, and may land on another family of extremals.
_ITERATIONS = 8


@dataclass(frozen=True, repr=False, eq=False)
class Family(ShownAsTable):
    """Extremals along a parameter, from the first to the last. It indexes like a list."""

    parameter: sp.Symbol
    values: tuple[float, ...]
    extremals: tuple[Extremal, ...]
    rejected: tuple[float, ...]  # values that were too long a step when they were tried

    def __len__(self) -> int:
        return len(self.extremals)

    def __getitem__(self, index: int) -> Extremal:
        return self.extremals[index]

    def __iter__(self) -> Iterator[Extremal]:
        return iter(self.extremals)

    def table(self) -> Table:
        rows = [
            (f"{value:.4g}", f"{each.cost:.6g}", len(each.switch_times))
            for value, each in zip(self.values, self.extremals, strict=True)
        ]
        note = f"Steps taken: {len(self) - 1}. Steps refused and halved: {len(self.rejected)}."
        return Table([self.parameter.name, "cost", "switches"], rows, note)


def continuation(
    extremal: Extremal,
    parameter: sp.Symbol | str,
    to: float,
    *,
    first_step: float = 0.25,
    max_steps: int = 400,
) -> Family:
    """Move one parameter of an extremal's problem `to` a new value, solving along the way.

    The step, at first the share `first_step` of the way, grows after a success and is halved
    after a failure. If the last value takes the curvature out of H, as the end of a smoothing
    does, the last extremal is that of the exact bang-bang problem, which lacks the parameter.
    An extremal from multiple shooting keeps its arcs. If the family ends early, NotConverged is
    raised, and its `history` is the family so far.
    """
    if not isinstance(extremal, Extremal):
        raise InputError(f"extremal must be what solve returned, not {extremal!r}")
    problem, to = extremal.problem, inputs.finite("to", to)
    known = {each.name: each for each in problem._system.constants}
    symbol = known[inputs.one_of("parameter", str(parameter), known)]
    first_step = inputs.positive("first_step", first_step)
    max_steps = inputs.count("max_steps", max_steps)
    _at(problem, symbol, to)  # a value that makes no sense is refused before the first step
    values, extremals, rejected = [problem.parameters[symbol]], [extremal], list[float]()

    def correct(value: float, guess: Array) -> Array:
        try:
            found = extremal.moved(_at(problem, symbol, value), guess)
        except (InputError, NotConverged) as error:  # such as a predicted final time below zero
            rejected.append(value)
            raise NotConverged(str(error)) from None
        values.append(value)
        extremals.append(found)
        return found.vector

    def family() -> Family:
        return Family(symbol, tuple(values), tuple(extremals), tuple(rejected))

    steps = follow(
        correct, extremal.vector, values[0], to, first_step=first_step, max_steps=max_steps
    )
    try:
        list(steps if to != values[0] else ())
    except NotConverged as error:
        raise NotConverged(f"{symbol}: {error}", family()) from None
    return family()


def smoothed(problem: Problem, share: float) -> tuple[Problem, sp.Symbol] | None:
    """The problem with its bang-bang controls rewarded for keeping central, and the new parameter.

    The reward can change J by about `share` of its scale. None if there is nothing to smooth.
    """
    s, smoothing = problem._system.statement, sp.Symbol("_smoothing")
    reward = sp.S.Zero
    for each in s.controls:
        u = each.symbols[0]
        linear = not partial(problem.hamiltonian, u).has(u)
        if isinstance(each, Bounded) and linear and not s.abnormal:
            reward += (u - each.low) * (each.high - u) / (each.high - each.low) ** 2
    if reward == 0:
        return None
    running = s.running_cost - smoothing * reward
    statement = replace(
        s,
        phases=(replace(s.phases[0], running_cost=running),),
        parameters=(*s.parameters, smoothing),
    )
    value = share * problem._scales["cost"] / problem._scales["time"]
    return problem._varied(statement, {**problem.parameters, smoothing: value}), smoothing


def _at(problem: Problem, symbol: sp.Symbol, value: float) -> Problem:
    """The problem at this value. Where its control law would divide by zero, it is derived anew."""
    moved = problem.with_parameters({symbol: value})
    s, exact = problem._system.statement, {symbol: sp.Rational(value)}
    divisors = [each for each, _ in problem._system.law.not_negative if each.has(symbol)]
    numbers = {a: sp.Rational(b) for a, b in moved.parameters.items()}
    if not s.running_cost.has(symbol) or all(each.xreplace(numbers) != 0 for each in divisors):
        return moved
    statement = replace(
        s, phases=(replace(s.phases[0], running_cost=s.running_cost.xreplace(exact)),)
    )
    rest = [
        statement.dynamics,
        s.start,
        s.start_conditions,
        s.end,
        s.terminal_cost,
        s.final_time or 0,
    ]
    rest += [(each.low, each.high) for each in s.controls if isinstance(each, Bounded)]
    values = {a: b for a, b in moved.parameters.items() if a != symbol or sp.Tuple(*rest).has(a)}
    return problem._varied(replace(statement, parameters=tuple(values)), values)
