"""The Hamiltonian system of a statement: everything that the maximum principle derives from it."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy as sp

from orbitlab.numerics.codegen import shooting_function
from orbitlab.numerics.shooting import ShootingFunction
from orbitlab.pontryagin.controls import Angle
from orbitlab.pontryagin.maximise import maximise, partial, split_angles
from orbitlab.pontryagin.statement import Statement, unused_name
from orbitlab.pontryagin.transversality import normal_to


class System:
    """H = psi.f + psi_0 L, the equations that follow, and the shooting problem that they make.

    What is integrated is z: the states, the costates, any adjusted parameter, and the cost so far.
    """

    def __init__(self, statement: Statement) -> None:
        self.statement = s = statement
        x, psi, psi_0 = s.states, s.costates, 0 if s.abnormal else -1
        rates = dict(s.dynamics)

        h = sum(a * rates[b] for a, b in zip(psi, x, strict=True)) + psi_0 * s.running_cost
        self.hamiltonian = h
        self.costate_rates = {a: -partial(h, b) for a, b in zip(psi, x, strict=True)}
        self.law = maximise(h, s)

        # A free final time is one more coordinate of the end, and its costate is -H.
        free_time = s.final_time is None
        ends, momenta = [*x, *[s.time] * free_time], [*psi, *[-h] * free_time]
        w = [a - psi_0 * partial(s.terminal_cost, b) for a, b in zip(momenta, ends, strict=True)]
        self.at_end = normal_to("end", s.end, ends, w)
        surface = [*(state - value for state, value in s.start), *s.start_conditions]
        self.at_start = normal_to("start", surface, x, psi)
        if s.abnormal:  # without psi_0 nothing else sets the costate's length
            self.at_start.append(sum(each**2 for each in psi) - 1)

        final_time = sp.Symbol(unused_name("T", [each.name for each in s.symbols]))
        self.unknowns = (*psi, *[final_time] * free_time, *s.free_states, *s.adjusted)
        self.final_time: sp.Expr = final_time if free_time else s.final_time
        self.z = (*x, *psi, *s.adjusted, sp.Dummy("cost"))
        self.constants = tuple(each for each in s.parameters if each not in s.adjusted)
        self.shooting = lru_cache(maxsize=16)(self._shooting)
        self.evaluator = lru_cache(maxsize=256)(self._evaluator)

    def steered(self, expression: sp.Expr) -> sp.Expr:
        """`expression` with the control law put in."""
        angles = [each.symbols[0] for each in self.statement.controls if isinstance(each, Angle)]
        return split_angles(expression, angles).xreplace(self.law.values)

    @property
    def rates(self) -> dict[sp.Symbol, sp.Expr]:
        """The rate of each part of z, under the control law."""
        s = self.statement
        still = [sp.S.Zero] * len(s.adjusted)
        rates = [*dict(s.dynamics).values(), *self.costate_rates.values(), *still, s.running_cost]
        return {z: self.steered(rate) for z, rate in zip(self.z, rates, strict=True)}

    def _shooting(self, until: sp.Expr | None) -> ShootingFunction:
        s = self.statement
        # An unknown is a value at the start, so it needs a symbol apart from the value at the end.
        alpha = {each: sp.Dummy(f"{each.name}_0") for each in self.unknowns}
        first = {state: value.xreplace(alpha) for state, value in s.start} | alpha
        at_start = [each.xreplace(first) for each in [*s.start_conditions, *self.at_start]]
        return shooting_function(
            time=s.time,
            rates=self.rates,
            unknowns=list(alpha.values()),
            parameters=self.constants,
            interval=(sp.S.Zero, self.final_time.xreplace(alpha)),
            start=[first.get(each, sp.S.Zero) for each in self.z],
            residuals=[*s.end, *map(self.steered, self.at_end), *at_start],
            stops=[] if until is None else [self.steered(until)],
        )

    def _evaluator(self, expression: sp.Expr, steered: bool = True) -> Callable[..., Any]:
        """A NumPy function of (time, *z, *constants), and of the controls too unless `steered`."""
        s = self.statement
        arguments = [s.time, *self.z, *self.constants, *(() if steered else s.control_symbols)]
        body = self.steered(expression) if steered else expression
        full = {each: sp.Float(each, 20) for each in body.atoms(sp.Float)}  # or 15 digits are kept
        return sp.lambdify(arguments, body.xreplace(full), "numpy", docstring_limit=0)


@lru_cache(maxsize=64)
def system_of(statement: Statement) -> System:
    return System(statement)
