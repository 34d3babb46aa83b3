"""From a structure to a plan for shooting: which subarcs need equations of their own."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from orbitlab.numerics.identities import vanishes
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.structure import AT_REST, Binding, Regime, Structure, Subarc
from orbitlab.statement.model import Inequality, Statement


class Leg(NamedTuple):
    """One subarc of a plan, cut into segments that begin at these shares of its duration."""

    regime: Regime
    touch: tuple[Inequality, ...] = ()  # at its start
    shares: tuple[float, ...] = (0.0,)


def plan_of(
    problem: Problem, structure: Structure, final_time: float
) -> tuple[list[Leg], list[float], Binding]:
    """The legs, the times between them, and what binds at the end of each phase.

    Where the law can decide a whole phase, it does, and the kernel locates its switches. Beside a
    singular or boundary arc a switching function is zero, so there the levels are prescribed.
    """
    subarcs = [part for each in structure for part in _steered(problem.statement, each)]
    lasting = [each for each in subarcs if each.end > each.start]
    prescribed = {each.phase for each in lasting if each.kind in ("boundary", "singular")}
    touches = [each for each in subarcs if each.kind == "touch"]
    legs, edges, binding = list[Leg](), list[float](), list(structure.binding)
    for each in _cut(lasting, touches):
        bang_bang = problem.statement.phases[each.phase].bang_bang
        levels = [(u, a) for u, a in each.levels if u in bang_bang and each.phase in prescribed]
        regime = Regime(each.phase, tuple(each.boundary), tuple(sorted(levels, key=str)))
        here = [
            c for a in touches if (a.start, a.phase) == (each.start, each.phase) for c in a.boundary
        ]
        staying = [*regime.boundary, *(legs[-1].regime.boundary if legs else ())]
        touch = tuple(c for c in here if c not in staying)
        if touch or not legs or regime != legs[-1].regime:
            legs, edges = [*legs, Leg(regime, touch)], [*edges, each.start]
    for each in touches:
        if each.start >= max(a.end for a in lasting if a.phase == each.phase):
            binding += [(each.phase, c) for c in each.boundary]
    return legs, [0.0, *edges[1:], final_time], tuple(dict.fromkeys(binding))


def _cut(subarcs: list[Subarc], touches: list[Subarc]) -> Iterator[Subarc]:
    for each in subarcs:
        inside = sorted({a.start for a in touches if each.start < a.start < each.end})
        for start, end in pairwise([each.start, *inside, each.end]):
            yield replace(each, start=start, end=end)


def _steered(s: Statement, subarc: Subarc) -> Iterator[Subarc]:
    """The subarc, less each constraint whose controls all rest at their bounds.

    A coast with empty tanks keeps to m >= 0.6 of itself, so one jump of the costate at its end will
    do. If such a constraint does not keep itself, it was only near.
    """
    phase = s.phases[subarc.phase]
    held = {
        u: phase.bang_bang[u][a] for u, a in subarc.levels if a in AT_REST and u in phase.bang_bang
    }
    lasting = subarc.boundary if subarc.end > subarc.start else ()
    tops = {c: phase.derivatives(c, s.time)[-1].xreplace(held) for c in lasting}
    idle = [c for c, top in tops.items() if not top.has(*phase.control_symbols)]
    yield replace(subarc, boundary=tuple(c for c in subarc.boundary if c not in idle))
    if kept := [c for c in idle if c in phase.state_constraints and vanishes(tops[c])]:
        yield Subarc(subarc.end, subarc.end, subarc.phase, tuple(kept))
