"""Explorers for lesson 14."""

from functools import lru_cache

import numpy as np

from orbitlab.errors import InputError
from orbitlab.missions.impulsive import finite_burns, hohmann_primer, rendezvous
from orbitlab.missions.impulsive.transfer import Primer, Transfer
from orbitlab.views import drawing
from orbitlab.views.explorer import Explorer, new_figure, slider
from orbitlab.views.plots.primer import TransferPanels, circles, length_axes
from orbitlab.views.style import COLOR

_SLACK = 1e-3  # by how much |p| may pass 1 before a hand on a slider is told of it
_SMALL_LOSS = 1e-4  # the share of the cost that the lesson asks the student to get below


def hohmann(final_radius: float = 5) -> Explorer:
    """The primer of Hohmann's transfer, and of a lap of the final circle, as that circle grows."""
    degrees = np.arange(-180.0, 541)
    parts = {"first circle": degrees <= 0, "ellipse": abs(degrees - 90) <= 90}
    parts["final circle"] = degrees >= 180
    with new_figure(8.4, 3.6) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[1, 1.5])
        left.plot(*drawing.cartesian(1, drawing.TURN), color=COLOR.reference, lw=0.8)
        left.plot(0, 1, "o", color=COLOR.control, zorder=3)
        left.set(xlim=(-1.3, 1.3), ylim=(-1.6, 1.2), aspect="equal", title="The primer's tip")
        left.set(xlabel="outward part $p_r$", ylabel=r"forward part $p_\phi$")
        length_axes(right, (-180, 540), 1.6, "polar angle from the first impulse, degrees")
        right.set_xticks(np.arange(-180, 541, 180))
        right.plot([0, 180], [1, 1], "o", color=COLOR.control, label="impulses")
        lines = [
            [axes.plot([], [], color=color, label=name)[0] for axes in (left, right)]
            for name, color in zip(parts, (COLOR.start, COLOR.costate, COLOR.target), strict=True)
        ]
        right.legend(loc="upper left", ncols=2)

    def draw(radius: float) -> str:
        outward, forward = hohmann_primer(radius, np.radians(degrees))
        length = np.hypot(outward, forward)
        for (tip, curve), part in zip(lines, parts.values(), strict=True):
            tip.set_data(outward[part], forward[part])
            curve.set_data(degrees[part], length[part])
        opposite = length[degrees == 360][0]
        verdict = "Hohmann's transfer meets Lawden's conditions."
        if opposite > 1:
            verdict = "The primer asks for a third impulse there, pointing backward."
        return f"Half a lap after the second impulse, |p| = {opposite:.3f}. {verdict}"

    controls = {"radius": slider("final radius", final_radius, 1.1, 25, 0.1)}
    moving = [line for pair in lines for line in pair]
    return Explorer("Explorer: the primer of Hohmann's transfer", figure, moving, draw, controls)


def _peak(primer: Primer) -> str:
    k = primer.length.argmax()
    if primer.length[k] <= 1 + _SLACK:
        return "|p| nowhere passes 1."
    return f"|p| reaches {primer.length[k]:.3f} at t = {primer.t[k]:.2f}."


def midcourse(
    final_radius: float = 1.524, sweep_deg: float = 270, flight_time: float = 5
) -> Explorer:
    """Add an impulse to a rendezvous, and compare the saving with the primer's forecast."""

    @lru_cache(maxsize=1)
    def plain(sweep: float, duration: float) -> tuple[Transfer, Primer]:
        two = rendezvous(final_radius, np.radians(sweep), duration)
        return two, two.primer()

    def primer_at(sweep: float, duration: float, share: float) -> np.ndarray:
        primer = plain(sweep, duration)[1]
        return np.array([np.interp(share * duration, primer.t, each) for each in primer.vector.T])

    def added(sweep: float, duration: float, share: float, size: float, turn: float) -> Transfer:
        angle = np.arctan2(*primer_at(sweep, duration, share)[::-1]) + np.radians(turn)
        impulse = drawing.cartesian(size, angle)
        return plain(sweep, duration)[0].with_impulse(share * duration, impulse)

    top = max(4.0, 1.1 * plain(sweep_deg, flight_time)[1].length.max())
    with new_figure(8.4, 3.6) as figure:
        panels = TransferPanels(figure, final_radius, 8, top)
        (old_path,) = panels.left.plot([], [], color=COLOR.rival, lw=1.2)
        (old_length,) = panels.right.plot([], [], color=COLOR.rival, lw=1.2, label="two impulses")
        (chosen,) = panels.right.plot([], [], ":", color=COLOR.control, label="the added impulse")
        panels.right.legend(loc="upper right")

    def draw(sweep: float, duration: float, share: float, size: float, turn: float) -> str:
        two, primer = plain(sweep, duration)
        old_path.set_data(*primer.position.T)
        old_length.set_data(primer.t, primer.length)
        chosen.set_data([share * duration] * 2, [0, top])
        price = 1 - np.hypot(*primer_at(sweep, duration, share)) * np.cos(np.radians(turn))
        if size == 0:
            return (
                f"Two impulses cost {two.cost:.4f}. {_peak(panels.show(two))} A small impulse "
                f"here should change the cost by {price:+z.2f} times its size."
            )
        three = added(sweep, duration, share, size, turn)
        forecast, change = size * price, three.cost - two.cost
        verdict = f"a saving of {-change / two.cost:.1%}" if change < 0 else "which is no saving"
        return (
            f"Three impulses cost {three.cost:.4f}, {verdict}. The change is {change:+z.4f}, and "
            f"the old primer foretold {forecast:+z.4f}. The new {_peak(panels.show(three))}"
        )

    def optimise(sweep: float, duration: float, **_: float) -> dict[str, float]:
        two, primer = plain(sweep, duration)
        k = primer.length.argmax()
        if primer.length[k] <= 1 + _SLACK:
            raise InputError("|p| nowhere passes 1, so no small added impulse can save fuel.")
        best = two.with_impulse(primer.t[k], 1e-3 * primer.vector[k]).optimised()
        share, impulse = best.times[1] / duration, best.impulses[1]
        if np.hypot(*best.impulses.T).min() < 1e-4:
            raise InputError("One impulse shrinks to nothing: this flight wants a coast at an end.")
        turn = np.angle(complex(*impulse) / complex(*primer_at(sweep, duration, share)), deg=True)
        return {"share": share, "size": float(np.hypot(*impulse)), "turn": float(turn)}

    controls = {
        "sweep": slider("angle swept, degrees", sweep_deg, 120, 300, 1, 0),
        "duration": slider("flight time", flight_time, 3, 8, 0.05),
        "share": slider("impulse at this share of it", 0.5, 0.05, 0.95, 0.01),
        "size": slider("size of the impulse", 0, 0, 0.25, 0.002, 3),
        "turn": slider("angle from p, degrees", 0, -180, 180, 1, 0),
    }
    moving = [old_path, old_length, chosen, *panels.artists]
    title = "Explorer: adding an impulse"
    return Explorer(title, figure, moving, draw, controls, {"optimise": optimise})


def coasts(final_radius: float = 1.524, before: float = 0.6, after: float = 0.4) -> Explorer:
    """A rendezvous that hides a Hohmann transfer between coasts that last `before` and `after`."""
    duration = before + np.pi * ((1 + final_radius) / 2) ** 1.5 + after
    angle = before + np.pi + after / final_radius**1.5
    least = rendezvous(final_radius, angle, duration, before, after).cost
    with new_figure(8.4, 3.6) as figure:
        panels = TransferPanels(figure, final_radius, duration, 3.2)
        (waits,) = panels.left.plot([], [], color=COLOR.start, lw=3)

    def draw(wait: float, early: float) -> str:
        transfer = rendezvous(final_radius, angle, duration, wait, early)
        first, last = panels.show(transfer).slope[[0, -1]]
        share = np.append(np.linspace(0, 1), np.nan)  # the gap parts the two coasts
        angles = np.concatenate([wait * share, angle - early * share / final_radius**1.5])
        waits.set_data(*drawing.cartesian(np.repeat([1, final_radius], len(share)), angles))
        found = " That is Hohmann's transfer." if transfer.cost < least + 2e-5 else ""
        return (
            f"The cost is {transfer.cost:.5f}. The slope of |p| is {first:+z.3f} at the first "
            f"impulse and {last:+z.3f} at the second.{found}"
        )

    controls = {
        "wait": slider("wait before leaving", 0, 0, 1.2, 0.02),
        "early": slider("arrive early by", 0, 0, 1.2, 0.02),
    }
    moving = [waits, *panels.artists]
    return Explorer("Explorer: coasts at the ends", figure, moving, draw, controls)


def burns(final_radius: float = 1.524, accel: float = 0.08) -> Explorer:
    """The two burns of least fuel, which shrink to Hohmann's impulses as the engine grows."""
    limit = rendezvous(final_radius, np.pi, np.pi * ((1 + final_radius) / 2) ** 1.5)
    ideal = limit.primer()
    weakest = round(float(np.hypot(*limit.impulses[0])) / 2.3, 2)  # burns a third of a lap
    longest = finite_burns(final_radius, min(weakest, accel))
    lead, end = longest.burn_times[0] / 2, longest.arcs[-1].t[-1]
    low, high = ideal.length.min(), max(arc.length.max() for arc in longest.arcs)
    margin = (high - low) / 10
    with new_figure(8.4, 3.6) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[1, 1.3])
        circles(left, final_radius)
        right.axhline(1, color=COLOR.reference, lw=0.8)
        right.set(xlim=(-lead - 0.2, end - lead + 0.2), ylim=(low - margin, high + margin))
        right.set(xlabel="time t, canonical", ylabel="length of the primer, |p|")
        right.plot(ideal.t, ideal.length, color=COLOR.rival, lw=1.2, label="impulses")
        lines = [
            [
                axes.plot([], [], color=color, label="engine off")[0],
                axes.plot([], [], color=COLOR.control, lw=3.5, label="engine on")[0],
            ]
            for axes, color in [(left, COLOR.path), (right, COLOR.costate)]
        ]
        right.legend(loc="upper right")
        crafts = [drawing.Craft(left), drawing.Craft(right)]

    def draw(engine: float) -> str:
        flight = finite_burns(final_radius, engine)
        t, position, vector = (
            np.concatenate([getattr(arc, name) for arc in flight.arcs])
            for name in ("t", "position", "vector")
        )
        t -= flight.burn_times[0] / 2
        on = np.repeat([True, False, True], [len(arc.t) for arc in flight.arcs])
        curves = [(position[:, 0], position[:, 1]), (t, np.hypot(*vector.T))]
        for (coast, burn), (x, y) in zip(lines, curves, strict=True):
            coast.set_data(x[~on], y[~on])
            burn.set_data(x, np.where(on, y, np.nan))
        crafts[0].follow(
            t, position[:, 0], position[:, 1], np.arctan2(*vector.T[::-1]), on.astype(float)
        )
        crafts[1].follow(t, t, curves[1][1], 0, 0)
        loss, (first, last) = flight.cost / limit.cost - 1, flight.burn_times
        found = f" That is less than {_SMALL_LOSS:.2%}." if loss < _SMALL_LOSS else ""
        return (
            f"The burns last {first:.3f} and {last:.3f}. They cost {100 * loss:.3g}% more than "
            f"Hohmann's impulses.{found}"
        )

    def animate(share: float) -> str:
        time, _ = (craft.move(share) for craft in crafts)
        return f"t = {time:z.2f}"

    engine = slider("acceleration a", accel, weakest, 1.2, 0.01)
    engine.continuous_update = False  # shooting takes too long to follow a drag
    moving = [*lines[0], *lines[1], *crafts[0].artists, *crafts[1].artists]
    title = "Explorer: burns that shrink to impulses"
    return Explorer(title, figure, moving, draw, {"engine": engine}, animate=animate)
