"""What a search says when it cannot begin, fails, or doubts its own answer."""

from itertools import islice

from orbitlab.direct.collocation import Collocation
from orbitlab.direct.optimiser import Optimiser
from orbitlab.errors import InputError
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.structure import Subarc
from orbitlab.search.survey import Survey

_HINTS = {  # IPOPT's "infeasible" is only local, and is left out
    "Diverging_Iterates": "The cost seemed to fall without limit.",
    "Final_Time_Grows": "The final time kept growing, so a best one may not exist: try fixing it.",
    "Final_Time_Vanishes": "The flight, or one of its phases, shrank to nothing.",
    "Unresolved": "The flight may be too long or too stiff for the mesh.",
}
_DIRECT = (
    "The direct solution, which costs {0.cost:.7g} ± {0.cost_error:.0e}, is this error's `history`."
    " It is not an extremal. ol.collocate(problem) finds it too."
)


def require_cost(problem: Problem, caller: str) -> None:
    """Refuse what has nothing to optimise, or plainly cannot be flown."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {problem!r:.60}")
    s = problem.statement
    if s.given_control:
        raise InputError(f"problem is steered by a law of your own, which {caller} cannot vary")
    varying = (*s.states, *s.design_symbols, s.time)
    if not s.abnormal and not any(
        p.running_cost != 0 or p.terminal_cost.has(*varying) for p in s.phases
    ):
        raise InputError("problem has nothing to minimise: give a running_cost or a terminal_cost")
    problem.require_feasible()


def hints(optimiser: Optimiser) -> str:
    """What the failed runs suggest."""
    return "".join(f"{text} " for status, text in _HINTS.items() if optimiser.failures[status] > 1)


def no_flight(survey: Survey) -> str:
    if survey.optimiser.timed_out:
        return "Time ran out: a larger time_limit_s may help."
    return _unmet(survey) or (
        f"{hints(survey.optimiser)}That does not prove that there is no solution. Check that the "
        "end can be reached. Then give a final time or a rough path as the guess, or solve an "
        "easier problem (more thrust, a nearer target) and follow it here with ol.continuation."
    )


def _unmet(survey: Survey) -> str:
    """Which inequalities stand in the way: solve without any, and put them back one at a time."""
    phases, optimiser = survey.model.phases, survey.optimiser
    limits = [each for p in phases for each in (*p.phase.constraints, *p.limits)]
    limits, kept, unmet = list(dict.fromkeys(limits)), list[str](), list[str]()
    for sketch, mesh in islice(survey.sketches(), 4 * bool(limits)):
        if flight := optimiser.descend(sketch, mesh, warm=False, ignoring=limits):
            for limit in limits[:]:
                rest = [each for each in limits if each != limit]
                if tighter := optimiser.descend(flight.sketch(), mesh, ignoring=rest):
                    flight, limits = tighter, rest
                (kept if tighter else unmet).append(str(limit))
            break
    if not unmet or optimiser.timed_out:
        return ""
    beside = f" together with {' and '.join(kept)}" * bool(kept)
    return (
        f"It found no way to meet {' or '.join(unmet)}{beside}, though there is a flight without "
        f"{'them' if unmet[1:] else 'it'}. Loosen that limit, or allow more time or control."
    )


def chatters(flight: Collocation, arc: Subarc) -> str:
    return (
        f"The best control chatters: it switches ever faster as it nears a singular arc of higher "
        f"order, at about t = {arc.start:.2g}. No finite list of arcs is right, so shooting cannot "
        f"finish. {_DIRECT.format(flight)} A small multiple of the control's square in "
        "running_cost ends the chattering."
    )


def unfinished(flight: Collocation, reason: str) -> str:
    kinds = [arc.kind for arc in flight.structure]
    arcs = ", ".join(kinds[:8]) + ", ..." * (len(kinds) > 8)
    reason = reason or (
        "There may be no normal extremal, if the end can only just be reached, if a control has "
        "no effect on part of the way or many are equally good, or if the rates are not smooth, "
        "as sqrt(y) is not at y = 0."
    )
    return (
        f"The direct method does find a flight (its arcs: {arcs}), but shooting could not finish "
        f"it. {reason} {_DIRECT.format(flight)}"
    )


def beaten_by(flight: Collocation) -> str:
    return (
        f"The direct method found a flight that costs {flight.cost:.6g}, less than this extremal, "
        "but shooting could not confirm it. See ol.collocate(problem)."
    )


def unconfirmed(optimiser: Optimiser) -> str:
    return (
        "The direct method found no minimum to compare this extremal with, so a cheaper flight "
        f"may well exist. {hints(optimiser)}"
    )


NO_MINIMUM = "This extremal is not a minimum (see its second_order()), and no better was found. "
