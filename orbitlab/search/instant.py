"""Flights of no length, which no mesh can hold: starts that meet the end conditions already."""

from typing import Any

import casadi as ca
import numpy as np

from orbitlab.direct.model import Conditions, Model
from orbitlab.search.scouts import Scouts

_STARTS = 4
_MET = 1e-9  # of its size: a condition that misses by less holds


def instant_cost(model: Model, scouts: Scouts) -> float | None:
    """The least terminal cost of the first phase if it takes no time, or None if it cannot."""
    phase = model.phases[0]
    if phase.fixed_time is not None:
        return None
    ends, equalities = phase.end.g.elements(), len(phase.phase.end)
    both = Conditions(model.z, [*model.start.g.elements(), *ends[:equalities]], ends[equalities:])
    cost = ca.Function("cost", [model.z], [phase.terminal_cost])
    is_free = model.statement.free_states or model.statement.design
    costs = []
    for _ in range(_STARTS if is_free else 1):
        z = scouts.first_point()
        weights = both.weights(z[:, None], model.scale)
        if is_free:
            z = _cheapest(model, both, cost, z, weights)
        g = both.function(z)[0].full()[:, 0] * weights
        if np.all(np.where(both.least == 0, np.abs(g), g) < 10 * _MET):
            costs.append(float(cost(z)))
    return min(costs, default=None)


def _cheapest(model: Model, both: Conditions, cost: Any, first: Any, weights: Any) -> Any:
    """IPOPT's minimum. The start and the end may repeat each other, so each is given some room."""
    y = ca.SX.sym("y", len(first))
    z = first + model.scale * y
    programme = {"x": y, "f": cost(z) / model.sizes.cost, "g": weights * both.function(z)[0]}
    ipopt = {"print_level": 0, "sb": "yes", "max_iter": 50, "bound_relax_factor": 0}
    quiet: dict[str, Any] = {"print_time": False, "show_eval_warnings": False, "ipopt": ipopt}
    found = ca.nlpsol("instant", "ipopt", programme, quiet)(lbg=both.least - _MET, ubg=_MET)
    return first + model.scale * found["x"].full()[:, 0]
