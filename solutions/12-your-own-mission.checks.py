"""The checks of set 12, and the attempts that test them."""

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from orbitlab.course.authoring import choice, function, number, question, swap, written

SECONDS = 300


def reflown(flight, claimed_cost, _):
    """Fly a result's controls again. Each stretch starts afresh, so an unstable flight can pass."""
    if not hasattr(flight, "problem") or not hasattr(flight, "at"):
        raise TypeError("`flight` should be what ol.solve or ol.collocate returned")
    if getattr(flight, "failure", None):
        raise ValueError(f"this flight was never finished: {flight.failure}")
    s, last, direct = flight.problem.statement, flight.final_time, hasattr(flight, "intervals")
    values, n = {**flight.problem.parameters, **flight.design}, len(s.states)

    # Controls are held over short pieces, whose edges include every jump.
    mesh = flight.mesh if direct else np.union1d(np.linspace(0, last, 601), flight.switch_times)
    ends = [0, *{arc.phase: arc.end for arc in flight.structure}.values()]
    sizes = np.abs(flight.at(mesh).state).max(axis=1)
    sizes = np.maximum(sizes, 1e-6 * sizes.max())

    def numeric(expressions, controls=()):
        return sp.lambdify(
            [s.time, *s.states, *controls], list(sp.Tuple(*expressions).subs(values))
        )

    def excess(expression, rows, controls=()):
        """Its values at these times, states and controls, as shares of how much it can change."""
        f, steps = (
            numeric([expression], controls),
            [last, *sizes, *np.abs(rows[1 + n :]).max(axis=1)],
        )
        change = sum(
            np.abs(f(*rows + 1e-6 * step[:, None])[0] - f(*rows)[0]) for step in np.diag(steps)
        )
        return f(*rows)[0] / (1e6 * np.max(change) or 1)

    gaps, misses, breaches, cost, arrival = [0], [0], [0], 0.0, None
    for phase, began, ended in zip(s.phases, ends[:-1], ends[1:], strict=True):
        controls, near = phase.control_symbols, 1e-10 * last
        edges = np.r_[began, mesh[(began + near < mesh) & (mesh < ended - near)], ended]
        claimed = flight.at(np.clip(edges, began + near, ended - near)).state.T
        middles = flight.at((edges[1:] + edges[:-1]) / 2)
        rows = np.array([middles.t, *middles.state, *(middles[each] for each in controls)])
        if arrival is not None:
            jumped = numeric([dict(phase.jump).get(x, x) for x in s.states])(*arrival[:, 0])
            gaps.append(np.max(np.abs(jumped - claimed[0]) / sizes))

        f = numeric([*(rate for _, rate in phase.dynamics), phase.running_cost], controls)
        cuts = np.unique(np.linspace(0, len(edges) - 1, 21).astype(int))
        for first, final in zip(cuts[:-1], cuts[1:], strict=True):
            z = np.append(claimed[first], 0)
            for k in range(first, final):
                span = edges[k : k + 2]
                z = solve_ivp(
                    lambda t, z, f=f, u=rows[1 + n :, k]: f(t, *z[:-1], *u),
                    span,
                    z,
                    first_step=span[1] - span[0],
                    rtol=1e-7,
                    atol=1e-9 * np.append(sizes, abs(flight.cost) or 1),
                ).y[:, -1]
            gaps.append(np.max(np.abs(z[:-1] - claimed[final]) / sizes))
            cost += z[-1]

        arrival = np.r_[ended, claimed[-1]][:, None]
        cost += numeric([phase.terminal_cost])(*arrival[:, 0])[0]
        misses += [np.max(np.abs(excess(each, arrival))) for each in phase.end]
        misses += [np.max(excess(each.expression, arrival)) for each in phase.end_inequalities]
        breaches += [np.max(excess(each.expression, rows, controls)) for each in phase.constraints]

    return {
        "states": n,
        "gap": float(np.max(gaps)),
        "miss": float(np.max(misses)),
        "breach": float(np.max(breaches)),
        "extremal": direct or flight.verify().passed,
        "costs": [float(claimed_cost), float(cost), flight.cost],
    }


def judge_flight(found, _):
    claimed, flown, reported = found["costs"]
    if found["states"] < 3:
        return "The project needs a problem with at least three states."
    if not found["miss"] <= 1e-4:
        return "The flight does not meet its end conditions. Is it a shot that was never solved?"
    if not found["breach"] <= 1e-3:
        return "The flight breaks one of its constraints. A single shot takes no notice of them."
    if not found["gap"] <= 0.01 or not np.isclose(flown, reported, rtol=0.01):
        return "Flown again, the controls do not give this flight. Is the mesh too coarse?"
    if not found["extremal"]:
        return 0.5, "The flight arrives, but is no extremal: see what `flight.verify()` says."
    if not np.isclose(claimed, reported, rtol=1e-3):
        return 0.75, "The flight is good, but `claimed_cost` is not its J, in the problem's units."


QUESTIONS = [
    question(
        "q1",
        number("unknowns"),
        number("transversality"),
        choice("zero_at_the_end", "abcdef"),
        wrong={
            "The point of departure is an unknown too.": "unknowns, transversality = 6, 4",
            "The free start brings a condition as well.": "transversality = 4",
            "H ends at zero only if the target keeps still.": "zero_at_the_end = 'c, d, f'",
            "The final mass is free, but it is also the cost.": "zero_at_the_end = 'c, d, e'",
            "Besides the costates, the date and the point of departure are unknown.": (
                "unknowns = 5"
            ),
            "That counts all the equations. Those of the hit are end conditions.": (
                "transversality = 7"
            ),
            "The mass is the cost, and the target moves. Think again about (e) and (f).": (
                "zero_at_the_end = 'c, d, e, f'"
            ),
            "A fixed end leaves its costate free. It is a free end that makes one vanish.": (
                "zero_at_the_end = 'a, b'"
            ),
        },
        right=["unknowns, transversality, zero_at_the_end = 5 + 2, 7 - 2, ('D', 'C')"],
    ),
    question(
        "q2",
        choice("faults", "abcde"),
        number("docking_s", points=3),
        wrong={
            "That ship arrives at speed, which is a collision.": """
                ramming = ol.Problem(hill, [ol.Angle(beta)], released, [x, y], running_cost=1)
                docking_s = ol.solve(ramming, [0, 0.2, -50, 300, 1500]).final_time
            """,
            "That is in minutes, and seconds are asked for.": "docking_s /= 60",
            "Mend that, and how fast does the ship arrive?": "faults = 'b'",
            "Mend that, and how far away does the ship start, in metres?": "faults = 'c'",
            "Compare the dynamics with Hill's equations again, term by term.": (
                "faults = 'a, b, c'"
            ),
            "The time is what we want to find, so it cannot be fixed.": ("faults = 'b, c, e'"),
            "That is the time for a straight line, with no orbit. Solve the mended problem.": (
                "docking_s = 2 * np.sqrt(5000 / 0.002)"
            ),
        },
        right=[
            "faults, docking_s = 'c, b', round(ol.solve(docking, [-0.4, 0.3, -300, 40, 2500]).cost)"
        ],
    ),
    question(
        "q3",
        written(
            {
                "Poses a question of its own, with new forces, ends or cost": 2,
                "Gives states, controls, start, end and cost with units, as in the code": 2,
                "Says what the model leaves out": 1,
                "Counts unknowns against equations, and names the transversality conditions": 1,
            }
        ),
    ),
    question(
        "q4",
        function(
            "flight claimed_cost",
            points=8,
            via=reflown,
            judge=judge_flight,
            visible=["check"],  # one and the same test, since the problem is the student's own
            hidden=["grade"],
        ),
        wrong={
            "Is it a shot that was never solved?": swap("ol.solve(hop, [", "ol.shoot(hop, ["),
            "is not its J, in the problem's units": "claimed_cost = flight.end[m]",
            "should be what ol.solve or ol.collocate returned": "flight = hop",
            "breaks one of its constraints": """
                rest = {"running_cost": 1, "constraints": [v_y <= 2.5]}
                slowly = ol.Problem(hill, [ol.Angle(beta)], released, [x, y, v_x, v_y], **rest)
                flight, claimed_cost = ol.shoot(slowly, docked), docked.cost
            """,
        },
        right=[
            "flight, claimed_cost = docked, round(docked.cost)",
            "flight = ol.collocate(hop, flight, intervals=40); claimed_cost = flight.cost",
            "flight = ol.collocate(docking, docked); claimed_cost = flight.cost",
            """
                first = ol.Problem(hill, [ol.Angle(beta)], released, [y + 2000], running_cost=1)
                both = first.then(jump={v_x: v_x + 0.1}, end=[x, y, v_x, v_y])
                flight = ol.collocate(both, intervals=40)
                claimed_cost = flight.cost
            """,
        ],
        cheats=["flight, claimed_cost = 12.56, 12.56"],
    ),
    question(
        "q5",
        written(
            {
                "Shows the path and the controls in labelled figures, with physical units": 2,
                "Explains the shape of the control by the physics or the costates": 3,
                "Says how the solution was found, and what failed": 1,
            }
        ),
    ),
    question(
        "q6",
        written(
            {
                "Checks the necessary conditions, and says what that can catch": 1,
                "Compares with a second method, and accounts for the difference": 2,
                "Tests a costate as a price, by solving again": 2,
                "Reduces the model to a case whose answer is known independently": 3,
                "Looks for rival extremals, or holds the cost against a simple strategy": 2,
            }
        ),
    ),
    question(
        "q7",
        written(
            {
                "Tests the flight against something left out, with a number": 2,
                "Names the next improvement, and claims no more than was shown": 2,
            }
        ),
    ),
]
