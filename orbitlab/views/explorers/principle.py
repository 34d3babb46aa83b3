"""Explorers for lesson 01."""

import numpy as np
import sympy as sp

from orbitlab.pontryagin.controls import Angle, Bounded
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shot import shoot
from orbitlab.views import drawing
from orbitlab.views.explorer import Explorer, new_figure, slider
from orbitlab.views.plots.principle import HEIGHT_M, SPEED_M_S, climb_axes, needle_axes
from orbitlab.views.style import COLOR

_WIDTH = 0.05


def needle() -> Explorer:
    """Look for a needle that lowers J = v(2) - x(2), when the control brakes at a chosen time."""
    x, v, u, t, brake, tau, value, width = sp.symbols("x v u t brake tau value width")
    law = sp.Piecewise((value, (t > tau) & (t < tau + width)), (1, t < brake), (-1, True))
    cart = Problem(
        {x: v, v: u}, [Bounded(u, -1, 1)], {x: -1, v: 0}, terminal_cost=v - x, time=t, final_time=2
    ).with_control({u: law}, dict.fromkeys([brake, tau, value, width], 0))

    with new_figure(8.4, 3.2) as figure:
        left, middle, right = needle_axes(figure, 3)
        (control,) = left.plot([], [], color=COLOR.control)
        (dx,) = middle.plot([], [], color=COLOR.path, label="δx")
        (dv,) = middle.plot([], [], "--", color=COLOR.path, label="δv")
        middle.set_ylim(-0.21, 0.21)
        middle.legend(ncols=2, loc="upper left")
        right.fill_between([0, 2], -1, 0, color=COLOR.miss, alpha=0.12, lw=0)
        right.text(0.05, -0.1, "a needle here improves on u", size=9)
        (foretold,) = right.plot([], [], color=COLOR.costate, label="from the costate")
        (flown,) = right.plot([], [], "o", color=COLOR.reference, label="flown")
        right.set(
            ylim=(-0.11, 0.16), ylabel="change in J", title="Its price", xlabel="time of the needle"
        )
        right.legend(ncols=2, loc="upper left", columnspacing=0.8, handlelength=1.2)

    def draw(brake: float, tau: float, value: float) -> str:
        plain = cart.with_parameters(brake=brake, tau=tau, value=value)
        before, after = (shoot(plain.with_parameters(width=w), [1, 1]) for w in (0, _WIDTH))
        varied = after.path
        base = before.at(varied.t)
        control.set_data(varied.t, varied[u])
        dx.set_data(varied.t, varied[x] - base[x])
        dv.set_data(varied.t, varied[v] - base[v])
        foretold.set_data(base.t, -_WIDTH * base["psi_v"] * (value - base[u]))
        change = after.cost - before.cost
        flown.set_data([tau + _WIDTH / 2], [change])
        verdict = "so this control is not the best" if change < -1e-9 else "which is no improvement"
        return f"J is {before.cost:z.3f}. The needle changes it by {change:+z.4f}, {verdict}."

    controls = {
        "brake": slider("start braking at", 1.6, 0, 2, 0.05),
        "tau": slider("time of the needle", 0.4, 0, 2 - _WIDTH, 0.05),
        "value": slider("u inside the needle", -1, -1, 1, 0.1, 1),
    }
    return Explorer(
        "Explorer: needle variations", figure, [control, dx, dv, foretold, flown], draw, controls
    )


def climb() -> Explorer:
    """Steer the climb by the two numbers that the maximum principle leaves to choose."""
    x, y, v_x, v_y, beta, duration = sp.symbols("x y v_x v_y beta duration")
    problem = Problem(
        {x: v_x, y: v_y, v_x: 10 * sp.cos(beta), v_y: 10 * sp.sin(beta)},
        [Angle(beta)],
        dict.fromkeys([x, y, v_x, v_y], 0),
        final_time=duration,
        parameters={duration: 1},
    )
    with new_figure(8.4, 3.2) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[1.5, 1])
        climb_axes(left)
        left.legend(loc="upper left")
        (path_line,) = left.plot([], [], color=COLOR.path)
        thrust = drawing.Thrust(left)
        right.plot(SPEED_M_S, 0, "o", color=COLOR.target, ms=9, label="target velocity")
        (velocity,) = right.plot([], [], "o-", color=COLOR.path, markevery=[-1], ms=4)
        right.set(
            xlim=(0, 650),
            ylim=(-200, 400),
            xlabel="$v_x$, m/s",
            ylabel="$v_y$, m/s",
            aspect="equal",
        )
        right.legend(loc="upper left")

    def draw(first: float, last: float, duration: float) -> str:
        # With psi_vx = 1, tan(beta) is psi_vy, which falls at the rate psi_y.
        guess = [0, (first - last) / duration, 1, first]
        path = shoot(problem.with_parameters(duration=duration), guess).path
        path_line.set_data(path[x] / 1000, path[y] / 1000)
        thrust.place(path[x] / 1000, path[y] / 1000, path[beta])
        velocity.set_data(path[v_x], path[v_y])
        miss = path.state[1:, -1] - np.array([HEIGHT_M, SPEED_M_S, 0])
        return "The miss is {:+z.0f} m in y, {:+z.1f} m/s in v_x and {:+z.1f} m/s in v_y.".format(
            *miss
        )

    controls = {
        "first": slider("tan β at the start", 1, -1, 3, 0.01),
        "last": slider("tan β at the end", 0, -3, 1, 0.01),
        "duration": slider("final time T, s", 50, 30, 70, 0.1, 1),
    }
    return Explorer(
        "Explorer: the climb", figure, [path_line, thrust.artist, velocity], draw, controls
    )
