"""A test for a minimum that uses no costates: the reduced Hessian of a discretised problem.

The variables are the first state, the design, the subarcs' durations, and each control that is not
at a bound, held constant over short steps. CasADi differentiates a Runge-Kutta flight of them.
"""

import casadi as ca
import numpy as np
import sympy as sp
from scipy.linalg import null_space


def least_curvature(extremal, steps=48):
    """The least eigenvalue of the Lagrangian's Hessian, along the conditions. Infinite if none."""
    problem, s = extremal.problem, extremal.problem.statement
    variables, values = [], []

    def variable(value, unit=1.0):
        variables.append(ca.SX.sym("v"))
        values.append(value / unit)
        return variables[-1] * unit

    def at(expressions, t, x, controls=None):
        known = {**fixed, **dict(zip(s.states, ca.vertsplit(x), strict=True)), s.time: t}
        known |= controls or {}
        modules = [{"Abs": ca.fabs}, ca]
        return ca.vertcat(*sp.lambdify(list(known), list(expressions), modules)(*known.values()))

    fixed = {**problem.parameters, **{k: variable(a) for k, a in extremal.design.items()}}
    x, t, cost = ca.vertcat(*map(variable, extremal.at(0.0).state)), 0, 0
    conditions, arcs = [at(s.start_surface, t, x)], list(extremal.structure)
    for arc, following in zip(arcs, [*arcs[1:], None], strict=True):
        phase, levels = s.phases[arc.phase], dict(arc.levels)
        last = following is None or following.phase != arc.phase
        jumps = last or any(dict(following.levels)[u] != levels[u] for u in phase.bang_bang)
        count = max(4, round(steps * (arc.end - arc.start) / extremal.final_time))
        h = ((variable(arc.end) if jumps else arc.end) - t) / count
        inputs = [ca.SX.sym("t"), ca.SX.sym("x", len(s.states))]
        symbols = {u: ca.SX.sym("u") for u in phase.control_symbols}
        flow = at([*(f for _, f in phase.dynamics), phase.running_cost], *inputs, symbols)
        free = [*(each for each in fixed.values() if isinstance(each, ca.SX)), *symbols.values()]
        rates = ca.Function("rates", [*inputs, ca.vertcat(*free)], [flow])
        middles = extremal.at(arc.start + (np.arange(count) + 0.5) / count * (arc.end - arc.start))
        held = {u: middles[u][0] for u in levels}
        acting = sp.Tuple(phase.dynamics, phase.running_cost).subs(held).free_symbols
        for i in range(count):
            u = [
                variable(middles[u][i], steps**0.5) if u in acting else held.get(u, 0)
                for u in symbols
            ]
            u, stages = ca.vertcat(*free[: len(s.design)], *u), [ca.SX.zeros(flow.shape)]
            for share in (0, 0.5, 0.5, 1):
                stages.append(rates(t + share * h, x + share * h * stages[-1][:-1], u))
            step = h * (stages[1] + 2 * stages[2] + 2 * stages[3] + stages[4]) / 6
            x, cost, t = x + step[:-1], cost + step[-1], t + h
        if last:
            binding = [c.expression for i, c in extremal.structure.binding if i == arc.phase]
            clock = [] if phase.final_time is None else [s.time - phase.final_time]
            conditions.append(at([*phase.end, *binding, *clock], t, x))
            cost += at([phase.terminal_cost], t, x)
            if following:
                x = at([dict(s.phases[following.phase].jump).get(a, a) for a in s.states], t, x)

    v, g = ca.vertcat(*variables), ca.vertcat(*conditions)
    slopes = ca.Function("slopes", [v], [ca.gradient(cost, v), ca.jacobian(g, v)])
    gradient, normals = map(np.array, slopes(values))
    nu = np.linalg.lstsq(normals.T, gradient)[0]
    hessian = ca.Function("hessian", [v], [ca.hessian(cost - ca.dot(ca.DM(nu), g), v)[0]])
    along = null_space(normals)
    return np.linalg.eigvalsh(along.T @ np.array(hessian(values)) @ along).min(initial=np.inf)
