"""Explorers for lesson 01."""

import numpy as np
import sympy as sp

from orbitlab import inputs
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shot import shoot
from orbitlab.statement.controls import Angle, Bounded
from orbitlab.views import drawing
from orbitlab.views.explorer import Explorer, new_figure, slider
from orbitlab.views.plots.principle import ACCEL_M_S2, HEIGHT_M, SPEED_M_S, climb_axes, needle_axes
from orbitlab.views.style import COLOR

_WIDTH = 0.05  # of a needle
_CLOSE = 0.02  # the share of the height and of the speed within which a climb has arrived


def needle() -> Explorer:
    """Look for a needle that lowers J = v(2) - x(2), when the control brakes at a chosen time."""
    x, v, u, t, brake, tau, value, width = sp.symbols("x v u t brake tau value width")
    law = sp.Piecewise((value, (t > tau) & (t < tau + width)), (1, t < brake), (-1, True))
    ferry = Problem(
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
        (predicted,) = right.plot([], [], color=COLOR.costate, label="predicted")
        (flown,) = right.plot([], [], "o", color=COLOR.reference, label="simulated")
        right.set(
            ylim=(-0.11, 0.16), ylabel="change in J", title="Its price", xlabel="time of the needle"
        )
        right.legend(ncols=2, loc="upper left", columnspacing=0.8, handlelength=1.2)

    def draw(brake: float, tau: float, value: float) -> str:
        plain = ferry.with_parameters(brake=brake, tau=tau, value=value)
        before, after = (shoot(plain.with_parameters(width=w), [1, 1]) for w in (0, _WIDTH))
        varied = after.path
        base = before.at(varied.t)
        control.set_data(varied.t, varied[u])
        dx.set_data(varied.t, varied[x] - base[x])
        dv.set_data(varied.t, varied[v] - base[v])
        predicted.set_data(base.t, -_WIDTH * base["psi_v"] * (value - base[u]))
        change = after.cost - before.cost
        flown.set_data([tau + _WIDTH / 2], [change])
        verdict = "so this control is not the best" if change < -1e-9 else "which is no improvement"
        said = f"J is {before.cost:z.3f}. The needle changes it by {change:+z.4f}, {verdict}."
        # The best needle at each time has u = sign(psi_v), and raises H by this much.
        gain = np.abs(base["psi_v"]) - base["psi_v"] * base[u]
        if gain.max() < 1e-6:
            return f"{said} No needle helps, anywhere: this control maximises H at every instant."
        return said if change < -1e-9 else f"{said} But some other needle does help."

    controls = {
        "brake": slider("start braking at", 1.6, 0, 2, 0.05),
        "tau": slider("time of the needle", 0.4, 0, 2 - _WIDTH, 0.05),
        "value": slider("u inside the needle", -1, -1, 1, 0.1, 1),
    }
    return Explorer(
        "Explorer: needle variations", figure, [control, dx, dv, predicted, flown], draw, controls
    )


def climb(
    height_m: float = HEIGHT_M, speed_m_s: float = SPEED_M_S, accel_m_s2: float = ACCEL_M_S2
) -> Explorer:
    """Steer the climb by the three numbers that the maximum principle leaves to choose."""
    height, speed = inputs.positive("height_m", height_m), inputs.positive("speed_m_s", speed_m_s)
    x, y, v_x, v_y, beta, a, duration = sp.symbols("x y v_x v_y beta a duration")
    problem = Problem(
        {x: v_x, y: v_y, v_x: a * sp.cos(beta), v_y: a * sp.sin(beta)},
        [Angle(beta)],
        dict.fromkeys([x, y, v_x, v_y], 0),
        final_time=duration,
        parameters={a: inputs.positive("accel_m_s2", accel_m_s2), duration: 1},
    )
    # The lesson's simple plan sizes the axes and the sliders: sin(tilt) / cos(tilt)^2 = steepness.
    steepness = 4 * accel_m_s2 * height / speed**2
    tilt = np.arcsin((np.hypot(1, 2 * steepness) - 1) / (2 * steepness))
    time, tangent = speed / (accel_m_s2 * np.cos(tilt)), np.tan(tilt)

    with new_figure(8.4, 3.2) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[1.5, 1])
        climb_axes(left, height, speed * time / 2)
        left.legend(loc="upper left")
        (path_line,) = left.plot([], [], color=COLOR.path)
        thrust = drawing.Thrust(left)
        right.plot(speed, 0, "o", color=COLOR.target, ms=9, label="target velocity")
        (velocity,) = right.plot([], [], "o-", color=COLOR.path, markevery=[-1], ms=4)
        reach = accel_m_s2 * time
        right.set(xlim=(0, 1.2 * reach), ylim=(-0.35 * reach, 0.8 * reach), aspect="equal")
        right.set(xlabel="$v_x$, m/s", ylabel="$v_y$, m/s")
        right.legend(loc="lower left")

    def draw(first: float, last: float, duration: float) -> str:
        # With psi_vx = 1, tan(beta) is psi_vy, which falls at the rate psi_y.
        guess = [0, (first - last) / duration, 1, first]
        path = shoot(problem.with_parameters(duration=duration), guess).path
        path_line.set_data(path[x] / 1000, path[y] / 1000)
        thrust.place(path[x] / 1000, path[y] / 1000, path[beta])
        velocity.set_data(path[v_x], path[v_y])
        miss = path.state[1:, -1] - np.array([height, speed, 0])
        said = "The miss is {:+z.0f} m in y, {:+z.1f} m/s in v_x and {:+z.1f} m/s in v_y."
        met = np.abs(miss) <= _CLOSE * np.array([height, speed, speed])
        if met.all():
            said += f" All three are within {_CLOSE:.0%}: you have arrived, in {duration:.1f} s."
        elif met[2]:
            said += " The craft ends level."
        return said.format(*miss)

    top, start = np.ceil(38 * tangent) / 10, np.ceil(12 * tangent) / 10
    shortest, usual, longest = np.round(time * np.array([0.6, 0.88, 1.25])).tolist()
    decimals = 2 if tangent > 0.4 else 3
    step = 10.0**-decimals
    controls = {
        "first": slider("tan β at the start", start, -start, top, step, decimals),
        "last": slider("tan β at the end", 0, -top, start, step, decimals),
        "duration": slider("final time T, s", usual, shortest, longest, 0.1, 1),
    }
    return Explorer(
        "Explorer: the climb", figure, [path_line, thrust.artist, velocity], draw, controls
    )
