"""Explorers for lesson 17."""

from dataclasses import replace

import numpy as np
from scipy.linalg import expm, solve_continuous_are, solve_continuous_lyapunov

from orbitlab.missions.guidance import Lander
from orbitlab.views.explorer import Explorer, choice, new_figure, slider
from orbitlab.views.style import COLOR

_PAD_M, _LEGS_M_S, _RESERVE = 3, 1, 1.5  # what a good landing may not exceed
_LEAST, _MOST = (0.01, 0.003), (3000, 30)  # the corners of the chart of misses and speeds


def landings(lander: Lander | None = None, noise_m: float = 0.5) -> Explorer:
    """A thousand landings with errors of the student's choosing, with and without guidance."""
    planned = lander or Lander()
    limit, duration = _RESERVE * planned.planned_peak_m_s2, planned.flight_time_s
    with new_figure(8.4, 3.5) as figure:
        left, right = figure.subplots(1, 2)
        left.axhline(limit, color=COLOR.reference, ls="--", lw=1, label="the engine's limit")
        (commands,) = left.plot([], [], color=COLOR.control, lw=0.6, gid="unmarked")
        left.set(xlim=(0, 1.02 * duration), ylim=(limit / 10, 30 * limit), yscale="log")
        left.set(xlabel="time t, s", ylabel="acceleration asked for, m/s²", title="Ten landers")
        left.legend(loc="upper left")
        right.fill_between([0, _PAD_M], 0, _LEGS_M_S, color=COLOR.target, alpha=0.15, lw=0)
        dots = [
            right.plot([], [], ".", color=color, ms=3, label=name, gid="unmarked")[0]
            for name, color in [("within the limit", COLOR.path), ("over it", COLOR.miss)]
        ]
        right.set(xscale="log", yscale="log", xlim=(0.008, 4000), ylim=(0.0025, 40))
        right.set(xlabel="miss, m", ylabel="final speed, m/s", title="All thousand")
        right.legend(loc="upper left", markerscale=3)

    def draw(loop: str, start: float, engine: float, noise: float, freeze: float) -> str:
        fleet = replace(
            planned,
            position_error_m=start * planned.position_error_m,
            speed_error_m_s=start * planned.speed_error_m_s,
            engine_error=engine / 100,
        )
        flown = fleet.fly(loop == "closed", noise, freeze)
        sizes = np.linalg.norm(flown.command[:, :10], axis=2).T
        gaps = np.pad(sizes, ((0, 0), (0, 1)), constant_values=np.nan)
        commands.set_data(np.tile([*flown.t, np.nan], 10), gaps.ravel())
        ends = np.clip(np.column_stack([flown.miss_m, flown.speed_m_s]), _LEAST, _MOST)
        over = flown.peak_m_s2 > limit
        for line, chosen in zip(dots, (~over, over), strict=True):
            line.set_data(*ends[chosen].T)
        wide, hard = flown.miss_m > _PAD_M, flown.speed_m_s > _LEGS_M_S
        good = np.sum(~(wide | hard | over))
        return (
            f"{good} of 1000 land well. {wide.sum()} miss by over {_PAD_M} m, {hard.sum()} end "
            f"faster than {_LEGS_M_S} m/s, and {over.sum()} ask too much of the engine."
            + (" That meets the goal of 990." if good >= 990 else "")
        )

    controls = {
        "loop": choice("the loop is", ["open", "closed"]),
        "start": slider("errors at the start, times", 1, 0, 5, 0.1, 1),
        "engine": slider("engine error, %", 100 * planned.engine_error, 0, 8, 0.1, 1),
        "noise": slider("sensor noise, m", noise_m, 0, 3, 0.05),
        "freeze": slider("freeze for the last, s", 0, 0, 20, 0.5, 1),
    }
    return Explorer("Explorer: a thousand landings", figure, [commands, *dots], draw, controls)


def regulator(thrust_weight: float = 1) -> Explorer:
    """Choose the gains of u = -k_x x - k_v v, and try to match Riccati's cost from x = 1."""
    t = np.linspace(0, 12, 241)
    drift, push = np.array([[0.0, 1], [0, 0]]), np.array([[0.0], [1]])
    least = solve_continuous_are(drift, push, np.eye(2), [[thrust_weight]])[0, 0] / 2
    with new_figure(8.4, 3.2) as figure:
        left, right = figure.subplots(1, 2)
        (offset,) = left.plot([], [], color=COLOR.path, label="offset x, m")
        (thrust,) = left.plot([], [], color=COLOR.control, label="control u, m/s²")
        left.set(xlim=(0, 12), ylim=(-2.2, 1.6), xlabel="time t, s")
        left.legend(loc="lower right")
        (spent,) = right.plot([], [], color=COLOR.path, label="yours so far")
        right.axhline(least, color=COLOR.reference, ls="--", lw=1, label="the least total")
        right.set(xlim=(0, 12), ylim=(0, 3 * least), xlabel="time t, s", ylabel="cost")
        right.legend(loc="lower right")

    def draw(k_x: float, k_v: float) -> str:
        gains = np.array([[k_x, k_v]])
        closed = drift - push @ gains
        state = expm(closed * t[:, None, None])[:, :, 0]
        # The cost still to come under these gains is a quadratic form too.
        form = solve_continuous_lyapunov(closed.T, -np.eye(2) - thrust_weight * gains.T @ gains)
        cost = form[0, 0] / 2
        offset.set_data(t, state[:, 0])
        thrust.set_data(t, -state @ gains[0])
        spent.set_data(t, cost - np.sum(state @ form * state, axis=1) / 2)
        found = " You have found the best gains, or nearly." if cost < 1.001 * least else ""
        return f"The total cost is {cost:.4f}, {cost / least - 1:z.2%} above the least.{found}"

    controls = {
        "k_x": slider("gain on the offset, k_x", 1.5, 0.1, 3, 0.02),
        "k_v": slider("gain on the speed, k_v", 0.5, 0.1, 4, 0.02),
    }
    return Explorer("Explorer: tuning a hover", figure, [offset, thrust, spent], draw, controls)
