"""`solve`: Newton shooting from a guess, or a search without one."""

from typing import Any

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.pontryagin.extremal import Extremal, solve_from
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shooter import RTOL, shooter_for
from orbitlab.search import TIME_LIMIT_S
from orbitlab.search.chain import Chain
from orbitlab.search.multiple import Stitched, holds_arcs, read_nodes, solve_chain


def solve(
    problem: Problem,
    guess: Any = None,
    *,
    arcs: int | None = None,
    jacobian: str = "exact",
    difference_step: float | None = None,
    halving: bool | int = True,
    tolerance: float = 1e-10,
    max_iterations: int = 50,
    rtol: float = RTOL,
    time_limit_s: float = TIME_LIMIT_S,
) -> Extremal:
    """Find an extremal, or raise NotConverged.

    With a guess, this is Newton's method and nothing else:

    guess            values of `problem.unknowns`: a list, a dict, or an earlier shot, extremal
                     or collocation. Or a list of `Arc`s, for multiple shooting.
    arcs             cut the guess's flight into so many equal arcs, and use multiple shooting
    jacobian         "exact", from the variational equations, or "differences"
    difference_step  the step of those differences, if you want to choose it
    halving          whether to halve a step that makes the residual larger, or how often
    tolerance        on the residual's length, relative to the problem's scales
    rtol             the integrator's tolerance; use 1e-12 for many revolutions

    Without one, it searches, and chooses all of those settings itself. It returns the cheapest
    extremal that passes `verify`, whose `search` says what was done and whose `others` lists any
    costlier ones. The same call gives the same answer, unless `time_limit_s` cuts it short.
    """
    if guess is None:
        from orbitlab.search.direct import require_plain
        from orbitlab.search.strategy import Search  # these load CasADi

        _require_defaults(
            arcs=arcs,
            jacobian=jacobian,
            difference_step=difference_step,
            halving=halving,
            tolerance=tolerance,
            max_iterations=max_iterations,
            rtol=rtol,
        )
        require_plain(problem, "a search")
        return Search(problem, inputs.positive("time_limit_s", time_limit_s)).run()

    same_kind = (
        isinstance(guess, Stitched) and getattr(problem, "states", 0) == guess.problem.states
    )
    if arcs is not None or same_kind or holds_arcs(guess):
        if jacobian != "exact" or difference_step is not None:
            raise InputError('multiple shooting needs jacobian="exact", and no difference_step')
        shooter = shooter_for(problem, None, rtol)
        chain, vector = Chain.through(shooter, read_nodes(shooter, guess, arcs))
        return solve_chain(
            chain, vector, tolerance=tolerance, max_iterations=max_iterations, halving=halving
        )
    return solve_from(
        problem,
        guess,
        jacobian=jacobian,
        difference_step=difference_step,
        halving=halving,
        tolerance=tolerance,
        max_iterations=max_iterations,
        rtol=rtol,
    )


def _require_defaults(**settings: Any) -> None:
    """A search would ignore Newton's settings, and should not do so in silence."""
    defaults = solve.__kwdefaults__ or {}
    if changed := [name for name, value in settings.items() if defaults[name] != value]:
        raise InputError(f"{', '.join(changed)} can be set only with a guess")
