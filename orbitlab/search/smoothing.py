"""Smoothing a bang-bang control, and the way back to the exact problem."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from orbitlab.errors import InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.numerics.continuation import follow
from orbitlab.pontryagin.extremal import Extremal
from orbitlab.pontryagin.problem import Problem

_SMOOTHING = sp.Symbol("_smoothing")


def smoothed(problem: Problem, share: float) -> Problem | None:
    """The problem with its bang-bang controls rewarded for keeping central, if it has any.

    The reward can change J by about `share` of its scale.
    """
    s, phase = problem.statement, problem.statement.phases[0]
    ranges = [(u, at["low"], at["high"]) for u, at in phase.bang_bang.items() if "zero" not in at]
    if not ranges or not s.plain or s.abnormal:
        return None
    reward = sum((u - low) * (high - u) / (high - low) ** 2 for u, low, high in ranges)
    phase = replace(phase, running_cost=phase.running_cost - _SMOOTHING * reward)
    statement = replace(s, phases=(phase,), parameters=(*s.parameters, _SMOOTHING))
    value = share * problem.scales["cost"] / problem.scales["time"]
    return problem.varied(statement, {**problem.parameters, _SMOOTHING: value})


def sharpened(extremal: Extremal, tick: Callable[[], object]) -> Extremal:
    """The exact extremal that one of a `smoothed` problem leads to, or raise NotConverged."""
    soft, found = extremal.problem, [extremal]

    def correct(value: float, guess: Array) -> Array:
        tick()
        try:
            found.append(extremal.moved(problem_at(soft, _SMOOTHING, value), guess))
        except InputError as error:
            raise NotConverged(str(error)) from None
        return found[-1].vector

    list(follow(correct, extremal.vector, soft.parameters[_SMOOTHING], 0, max_steps=40))
    return found[-1]


def problem_at(problem: Problem, symbol: sp.Symbol, value: float) -> Problem:
    """The problem at this value. Where its control law would divide by zero, it is derived anew."""
    moved, s = problem.with_parameters({symbol: value}), problem.statement
    if not any(phase.running_cost.has(symbol) for phase in s.phases):
        return moved
    curvatures = [each for each in problem.system.law.curvatures if each.has(symbol)]
    if not any(each.xreplace({symbol: sp.Rational(value)}) == 0 for each in curvatures):
        return moved
    exact = {symbol: sp.Rational(value)}
    phases = tuple(replace(p, running_cost=p.running_cost.xreplace(exact)) for p in s.phases)
    rest: list[object] = [s.start, s.start_conditions, s.design]
    for i, p in enumerate(phases):
        rest += [p.dynamics, p.end, p.jump, p.terminal_cost, p.final_time or 0]
        rest += [(each.low, each.high) for each in p.controls]
        rest += [each.expression for each in (*p.constraints, *s.limits(i))]
    values = {a: b for a, b in moved.parameters.items() if a != symbol or sp.Tuple(*rest).has(a)}
    return problem.varied(replace(s, phases=phases, parameters=tuple(values)), values)
