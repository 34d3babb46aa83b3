"""Explorers for solar-electric transfers: the flight in time, and the residual's landscape."""

from functools import lru_cache, partial
from typing import Any

import numpy as np

from orbitlab.errors import InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.missions import low_thrust
from orbitlab.missions.low_thrust.model import full_guess, r, r_f
from orbitlab.missions.low_thrust.shooting import PATIENCE
from orbitlab.numerics.compiler import have_numba
from orbitlab.numerics.newton import History
from orbitlab.pontryagin.batch import shoot_many
from orbitlab.pontryagin.shot import shoot
from orbitlab.views import drawing
from orbitlab.views.explorer import Explorer, choice, new_figure, slider
from orbitlab.views.explorers.low_thrust_fits import fits_on_unseen_cases
from orbitlab.views.plots import low_thrust as plots
from orbitlab.views.style import COLOR

__all__ = ["fits_on_unseen_cases", "flight", "shooting_parameters"]

_RULES = ["stop at the first crossing", "fly for the time T"]
_ARRIVED = 1e-4  # the least |chi| that the stopping rule can be asked for


def flight(final_radius: float = 0.6, accel: float = 0.6) -> Explorer:
    """The quickest transfer for a target and an engine of your choosing, played in time."""
    widest = max(1.5, final_radius)
    with new_figure(8.4, 3.9) as figure:
        sky, side = figure.subplots(1, 2, width_ratios=[1, 1.15])
        drawing.orbit_axes(sky, 1.1 * widest, "AU")
        drawing.circle(sky, 1, COLOR.start)
        target = drawing.circle(sky, final_radius, COLOR.target)
        (track,) = sky.plot([], [], color=COLOR.path, lw=1.1)
        craft = drawing.Craft(sky)
        (steering,) = side.plot([], [], color=COLOR.control)
        cursor = side.axvline(0, color=COLOR.start, lw=1)
        side.set(xlim=(0, 1), ylim=(-180, 360), yticks=range(-180, 361, 90))
        side.set(xlabel="share of the flight, $t/T$", ylabel=r"steering angle $\beta$, degrees")

    def draw(final_radius: float, accel: float) -> str:
        if abs(final_radius - 1) < 1e-9:
            raise InputError("The craft starts on the circle r = 1, so it has nowhere to go.")
        best = low_thrust.solve(final_radius=final_radius, accel=accel)
        path = best.path
        target.set_data(*drawing.cartesian(final_radius, drawing.TURN))
        track.set_data(*plots.xy(path))
        craft.follow(path.t, *plots.xy(path), path["phi"] + np.pi / 2 - path["beta"])
        beta = path["beta"] if final_radius > 1 else path["beta"] % (2 * np.pi)  # about 0 or 180°
        steering.set_data(path.t / best.time, drawing.broken_at_wraps(beta))
        return (
            f"T = {best.time:.3f}, over {best.revolutions:.2f} revolutions. The flight starts "
            f"with β₀ = {np.degrees(best.beta0):z.1f}° and q = {best.q:z.2f}."
        )

    def animate(share: float) -> str:
        cursor.set_xdata([share, share])
        return f"t = {craft.move(share):.2f}"

    controls = {
        "final_radius": slider("final radius", final_radius, min(0.3, final_radius), widest, 0.01),
        "accel": slider("thrust / gravity, a₀", accel, min(0.005, accel), max(2, accel), 0.005, 3),
    }
    moving = [target, track, steering, cursor, *craft.artists]
    title = "Explorer: the quickest transfer"
    return Explorer(title, figure, moving, draw, controls, animate=animate)


def shooting_parameters(final_radius: float = 0.6, accel: float = 0.6) -> Explorer:
    """Move (beta0, B) across the residual maps of both formulations, and let Newton try."""
    case: dict[str, Any] = {"final_radius": final_radius, "accel": accel}
    problem, best = low_thrust.problem(**case), low_thrust.solve(**case)
    sign, root_deg, root_size = np.sign(final_radius - 1), np.degrees(best.beta0), 1 / abs(best.q)
    across = round(root_deg) - 17, round(root_deg) + 17
    up = round(0.5 * root_size, 2), round(1.5 * root_size, 2)
    cells = 81 if have_numba() else 15
    angles, sizes = np.meshgrid(np.radians(np.linspace(*across, cells)), np.linspace(*up, cells))

    @lru_cache(maxsize=8)
    def misses_after(time: float) -> Array:
        shots = shoot_many(problem, full_guess(accel, angles, sign / sizes, time), rtol=1e-7)
        return np.linalg.norm(shots.residual[..., :3], axis=-1)

    stopped = low_thrust.crossing_residual(**case, beta0=angles, size=sizes)
    with new_figure(9.4, 3.4) as figure:
        *maps, sky = figure.subplots(1, 3)
        for ax, title in zip(maps, _RULES, strict=True):
            mesh = plots.residual_map(ax, angles, sizes, np.linalg.norm(stopped, axis=-1), title)
        figure.colorbar(mesh, ax=maps, pad=0.02, extend="both").ax.set_title(r"$|\chi|$")
        stars = [ax.plot(root_deg, root_size, "w*", mec="k", ms=9, mew=0.6)[0] for ax in maps]
        dots = [maps[k].plot([], [], mark, mec="white", ms=8)[0] for k, mark in enumerate("os")]
        plots.orbits(sky, final_radius)
        lines = [sky.plot([], [], mark + "-", markevery=[-1])[0] for mark in "os"]

    def refine(time: float, **_: Any) -> None:
        mesh.set_array(misses_after(time))
        maps[1].title.set_text(f"fly for T = {time:.3f}")

    def draw(rule: str, beta0_deg: float, size: float, time: float) -> str:
        if size == 0:
            raise InputError("B cannot be zero, since it is 1/|q|.")
        guesses = full_guess(accel, np.radians(beta0_deg), sign / size, [PATIENCE, time])
        shots = [shoot(problem, guesses[0], until=r - r_f), shoot(problem, guesses[1])]
        misses = [np.linalg.norm(each.residual[:3]) for each in shots]
        chosen = _RULES.index(rule)
        for k, (dot, line) in enumerate(zip(dots, lines, strict=True)):
            color = COLOR.path if misses[k] < _ARRIVED else COLOR.miss
            style = {"color": color, "alpha": 1 if k == chosen else 0.3}
            dot.set(data=([beta0_deg], [size]), **style)
            line.set(data=plots.xy(shots[k].path), **style)
        shot, miss, crossing = shots[chosen], misses[chosen], chosen == 0
        if shot.failure or (crossing and not shot.stopped):
            late = f"r has not reached {final_radius:g} by t = {PATIENCE:g}"
            return f"No residual: {shot.failure or late}."
        ending = f"The flight ends at t = {shot.final_time:.4f}"
        if miss >= _ARRIVED:
            return f"{ending}, with |χ| = {miss:.2g}."
        rival = shot.final_time > 1.001 * best.time
        return (
            f"{ending}, with |χ| = {miss:.1g}: it arrives{', on a slower extremal' * int(rival)}."
        )

    def newton(steps: int, rule: str, beta0_deg: float, size: float, time: float) -> Any:
        whole = _newton(case, rule, np.radians(beta0_deg), size, time)
        if whole.iterations == 0 and whole.converged:
            return {}, "This guess is already a root, so Newton's method has nothing to do."
        if whole.iterations == 0 or (steps > 1 and not whole.converged):
            raise NotConverged(
                f"It failed. {whole.summary} The controls stay at your guess. Try one nearer the "
                "star, or the other formulation."
            )
        taken = min(steps, whole.iterations)
        beta0, size, *rest = whole.guesses[taken].tolist()
        if rest:
            size, time = sign / size, rest[0]
        beta0_deg = root_deg + (np.degrees(beta0) - root_deg + 180) % 360 - 180
        words = f"One step divided |χ| by {whole.norms[0] / whole.norms[1]:.3g}."
        words += "" if whole.converged else " Further steps will fail to reach a root."
        values = {"beta0_deg": float(beta0_deg), "size": float(size), "time": time}
        return values, whole.summary if steps > 1 else words

    first_deg, first_size, first_time = _first_guess(case, best)
    times = round(0.6 * best.time, 1), round(1.6 * best.time, 1)
    controls = {
        "rule": choice("formulation", _RULES),
        "time": slider("T, if it is an unknown", first_time, *times, 0.005, 3),
        "beta0_deg": slider("β₀, degrees", first_deg, *across, 0.05, stretch=True),
        "size": slider("B", first_size, *up, 0.002, 3, stretch=True),
    }
    return Explorer(
        "Explorer: two formulations of one transfer",
        figure,
        [mesh, maps[1].title, *stars, *dots, *lines],
        draw,
        controls,
        {"one Newton step": partial(newton, 1), "30 Newton steps": partial(newton, 30)},
        clicks=dict.fromkeys(maps, ("beta0_deg", "size")),
        refine=refine,
    )


def _first_guess(case: dict[str, Any], best: low_thrust.Transfer) -> tuple[float, float, float]:
    """(beta0 in degrees, B, T) well off the root, yet near enough to converge with T unknown."""
    for share in (1, 0.5, 0.25, 0.1):
        degrees = round(float(np.degrees(best.beta0)) - 6 * share)
        size = round((1 - 0.12 * share) / abs(best.q), 2)
        time = round((1 + 0.08 * share) * best.time, 2)
        if _newton(case, _RULES[1], np.radians(degrees), size, time).converged:
            break
    return degrees, size, time


def _newton(case: dict[str, Any], rule: str, beta0: float, size: float, time: float) -> History:
    """Up to 30 steps under one formulation, whether or not they reach a root."""
    if size == 0:
        raise InputError("Newton's method needs a B other than zero.")
    try:
        if rule == _RULES[0]:
            return low_thrust.newton_crossing(**case, guess=[beta0, size])
        q = np.sign(case["final_radius"] - 1) / size
        return low_thrust.newton_free_time(**case, guess=[beta0, q, time])
    except NotConverged as error:
        return error.history
