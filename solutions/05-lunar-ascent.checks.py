"""The checks of set 05, and the attempts that test them. Plans are judged by flying them again."""

import numpy as np

from orbitlab.course.authoring import (
    READY_MADE,
    choice,
    formula,
    function,
    number,
    question,
    swap,
    written,
)
from orbitlab.missions import lunar_ascent

VARIANTS = range(1, 27)
SECONDS = 180
TOLERANCES = np.array([1e-3, 1e-4, 1e-5])


def stops_on_a_condition(burn_s, case, first_four, step_s):
    flight = lunar_ascent.refly(case, [*first_four, burn_s])
    if flight.fault:
        return "The tanks would run dry. Give the burn's length, not the time since launch."
    worst = (np.abs(flight.miss) / TOLERANCES).min()
    if worst < 0.1:
        return None
    if worst < 1:
        return 0.5, "That is within the orbit's tolerance, but not ten times tighter."
    around = [
        lunar_ascent.refly(case, [*first_four, max(burn_s + k * step_s, 0)]).miss for k in (-1, 1)
    ]
    if (around[0] * around[1] < 0).any():
        return "The event lies inside a step, and you miss it. Solve for the last step's length."
    return "None of the three end conditions holds at that time."


def nudged(case, speed_change, altitude_change):
    return (case[0] + speed_change, case[1], case[2] + altitude_change, case[3])


def near_plan(case):
    t_1, wait = 1250 * case[0] / case[1], 150 + 2.5 * (case[2] - 100)
    return [-105 / (t_1 - 14), t_1, wait, -0.05 * wait, 60.0]


def on_my_case(reach_orbit, my_cases, k, *changes):
    case = nudged(my_cases[k], *changes)
    return reach_orbit(case, near_plan(case), 2.0)


def reaches_my_orbit(plan, k, speed_change, altitude_change, variant):
    case = nudged(lunar_ascent.variant(variant).tuples[k], speed_change, altitude_change)
    flight = lunar_ascent.refly(case, plan)
    if not flight.in_orbit:
        if lunar_ascent.refly(case, np.ravel(plan) * [180 / np.pi, 1, 1, 180 / np.pi, 1]).in_orbit:
            return "Your angles are in radians, and a plan's are in degrees."
        if np.ravel(plan)[4] == near_plan(case)[4] and np.ravel(plan)[0] != near_plan(case)[0]:
            return (
                "You have kept the second burn's length from the guess. Return the one you found."
            )
        if not flight.fault and (np.abs(flight.miss) < 1e3 * TOLERANCES).all():
            return 0.5, "Very near the orbit, but outside its tolerances: solve more tightly."
        return f"Case {k} of variant {variant} does not reach the orbit. {flight.summary}"
    if np.isclose(np.ravel(plan), near_plan(case), rtol=1e-9)[:4].sum() < 2:
        return 0.5, "That reaches the orbit, but two of the guess's first four numbers must stay."


def circle_and_cubic(u):
    return np.array([u[0] ** 2 + u[1] ** 2 - 4, u[1] - u[0] ** 3])


def badly_scaled(u):
    return np.array([1e5 * (np.exp(20 * u[0]) - 2) + 30 * u[1], np.sin(u[1] / 9) - 5 * u[0]])


def three_unknowns(u):
    return np.array([u[0] * u[1] - 2, u[1] + u[2] ** 2 - 5, np.log(u[2]) + 3 * u[0] - 4])


def solved(secant_solve, residual, guess, steps, tolerances):
    return np.abs(residual(np.array(secant_solve(residual, guess, steps, tolerances))))


def is_a_root(sizes, residual, guess, steps, tolerances):
    if (np.array(sizes) >= tolerances).any():
        return "At your answer, not every residual is below its own tolerance."


def answer_key(variant):
    """The rule of thumb, once its two angles have been aimed. Other splits give other plans."""
    rows = []
    for case in lunar_ascent.variant(variant).cases:
        flight = lunar_ascent.aim(case, lunar_ascent.first_guess(case))
        plan = {**vars(flight.programme), "second_burn_s": flight.second_burn_s}
        del plan["pitch_jump_deg"]
        row = {"thrust_n": case.thrust_n, "altitude_km": case.altitude_km, **plan}
        rows.append({**row, "fuel_kg": flight.fuel_kg})
    return rows


SYSTEMS = [
    (circle_and_cubic, np.array([1.0, 1.5]), np.array([1e-6, 1e-5])),
    (three_unknowns, np.array([1.0, 2.0, 2.0]), np.array([1e-6, 1e-6, 1e-5])),
    (badly_scaled, np.array([0.03, 1.0]), np.array([1e-8, 1e-5])),
    (three_unknowns, np.array([1.3, 1.2, 1.8]), np.array([1e-5, 1e-6, 1e-6])),
]
BOUNDS = [np.array(b) for b in ([1e-2, 1e-9], [1e-9, 1e-9, 1e-9], [1e-6, 1e-1], [1, 1e-9, 1e-9])]
ROOTS = [(*system, bounds) for system, bounds in zip(SYSTEMS, BOUNDS, strict=True)]

QUESTIONS = [
    question(
        "q1",
        function(
            "rates",
            points=2,
            visible=[
                ([120e3, 90e3, 900.0, 250.0, 2000.0], 10000.0, 3400.0, 12.0),
                ([900e3, -80e3, 1200.0, -600.0, 1700.0], 0.0, 3400.0, -30.0),
            ],
            hidden=[
                ([0.0, 150.0, 0.0, 22.0, 2960.0], 8400.0, 3470.0, 89.0),
                ([1.5e6, -2.4e6, -700.0, -1300.0, 1600.0], 9000.0, 3300.0, -115.0),
            ],
        ),
        formula("speed_rate", ranges={"alpha": (-1, 1), "theta": (-1, 1)}),
        forbid=READY_MADE,
        wrong={
            "The pitch comes in degrees, and sin and cos take radians.": swap(
                "math.radians(pitch_deg)", "pitch_deg"
            ),
            "y is measured from the pad, and gravity points to the Moon's centre.": swap(
                "pull * (R + y)", "pull * y"
            ),
            "Positions are in metres, so mu must be in m^3/s^2.": swap("MU /", "4903 /"),
            "The pitch is measured from the x axis, not from the vertical.": swap(
                "math.radians(pitch_deg)", "math.radians(90 - pitch_deg)"
            ),
            "The vector (x, R + y) has the length r, so it takes one more power of r.": swap(
                "R + y) ** 3", "R + y) ** 2"
            ),
            "Gravity pulls towards the Moon's centre, not away from it.": swap("= MU /", "= -MU /"),
            "Away from the pad, gravity has a part along x too.": swap(" - pull * x", ""),
            "The mass falls while the engine runs.": swap("-thrust_n /", "thrust_n /"),
            "The thrust is a force. Divide it by the mass.": swap("thrust_n / mass", "thrust_n"),
            "In level flight, gravity is at right angles to the velocity.": swap(
                "sp.sin(theta)", "sp.cos(theta)"
            ),
            "Only the part of the thrust along the velocity changes the speed.": swap(
                " * sp.cos(alpha)", ""
            ),
            "Gravity slows a climbing craft.": swap("- mu / r**2", "+ mu / r**2"),
        },
        right=[
            """
            def rates(state, thrust, speed, pitch):
                place = np.array(state[:2]) + [0, R]
                nose = np.array([np.cos(np.deg2rad(pitch)), np.sin(np.deg2rad(pitch))])
                accel = thrust / state[4] * nose - MU * place / np.linalg.norm(place) ** 3
                return np.r_[state[2:4], accel, -thrust / speed]

            speed_rate = (P * r**2 * sp.cos(-alpha) + m * mu * sp.cos(theta + sp.pi / 2)) / m / r**2
            """
        ],
    ),
    question(
        "q2",
        function(
            "fly",
            points=5,
            visible=[
                ((3400.0, 1e4, 170.0, 3000.0), [-0.27, 380.37, 350.81, -17.0, 99.43], 1.5),
                ((3500.0, 8500.0, 60.0, 3010.0), [-0.25, 300.6, 0.0, -4.0, 230.25], 2.0),
            ],
            hidden=[
                ((3450.0, 8300.0, 200.0, 3000.0), [-0.21, 540.77, 610.3, -33.0, 48.19], 1.5),
                ((3380.0, 10200.0, 300.0, 2990.0), [-0.25, 437.5, 880.9, -40.0, 47.7], 2.0),
                ((3420.0, 9800.0, 50.0, 3000.0), [-0.4, 230.1, 0.0, -8.0, 225.9], 3.0),
            ],
            rtol=0,
            atol=1e-3,
        ),
        needs=["q1"],
        forbid=READY_MADE,
        wrong={
            "A step runs past the end of its phase. Shorten the last one to land on it.": swap(
                "min(step_s, duration - k * step_s)", "step_s"
            ),
            "The turn starts from 90 degrees at the end of the rise, not at lift-off.": swap(
                "burn(case, 90, pitch_rate)", "burn(case, 90 + pitch_rate * RISE_S, pitch_rate)"
            ),
            "The cut-off time counts from lift-off, so it includes the rise.": swap(
                "cutoff_s - RISE_S", "cutoff_s"
            ),
            "The pitch changes within a step: each stage of RK4 needs its own time.": swap(
                "f(t + h / 2,", "f(t,", "f(t + h,", "f(t,"
            ),
            "The pitch rate is negative already, so add it.": swap(
                "+ pitch_rate * t", "- pitch_rate * t"
            ),
            "The plan gives the coast's length, not the time of the restart.": swap(
                "state, coast_s, step_s", "state, max(coast_s - cutoff_s, 0), step_s"
            ),
            "The fourth stage of RK4 goes a whole step ahead.": swap(
                "s + h * k for", "s + h / 2 * k for"
            ),
            "RK4 gives its two middle slopes twice the weight of the others.": swap(
                "h / 6 * (a + 2 * b + 2 * c + d)", "h / 4 * (a + b + c + d)"
            ),
            "wrong shape": "last = fly\nfly = lambda *given: [last(*given)] * 3",
            "Take the mass on the pad from the case: you will need to vary it.": swap(
                "case[3]", "3000.0"
            ),
        },
        right=[
            """
            def fly(case, plan, step_s):
                W, P, _, m0 = case
                edges = np.cumsum([0, 14, plan[1] - 14, plan[2], plan[4]])
                laws = [lambda t: 90, lambda t: 90 + plan[0] * (t - 14), np.sin, lambda t: plan[3]]
                x = np.array([0, 0, 0, 0, m0])
                for a, b, on, law in zip(edges, edges[1:], [1, 1, 0, 1], laws):
                    times = np.linspace(a, b, int((b - a) / step_s) + 2)
                    for t, h in zip(times, np.diff(times)):
                        x = rk4_step(lambda t, x: rates(x, on * P, W, law(t)), t, x, h)
                return np.array(x)
            """
        ],
        cheats=[
            """
            def fly(case, plan, step_s):
                return lunar_ascent.refly(case, plan).phases[-1].end
            """
        ],
    ),
    question(
        "q3",
        function(
            "stopping_time_s",
            points=4,
            visible=[((3400.0, 1e4, 158.0, 3000.0), [-0.274, 377.0, 240.0, -30.0], 2.0)],
            hidden=[
                ((3450.0, 8500.0, 152.0, 3000.0), [-0.22, 482.0, 220.0, -35.0], 2.0),
                ((3440.0, 10150.0, 146.0, 3000.0), [-0.284, 362.0, 215.0, -28.0], 1.5),
            ],
            judge=stops_on_a_condition,
        ),
        needs=["q2"],
        forbid=READY_MADE,
        wrong={
            "you miss it": swap("return t + h, after", "return t + step_s, after"),
            "not the time since launch": swap("step_s)[0]", "step_s)[0] + sum(first_four[1:3])"),
            "None of the three": swap("R + 1000 * case[2]", "R + case[2]"),
        },
        right=[
            f"""
            def stopping_time_s(case, first_four, step_s):
                restart = fly(case, [*first_four, 0], step_s)

                def gap(t):
                    x, y, vx, vy, _ = advance(burn(case, first_four[3]), restart, t, step_s)
                    return {condition}

                low = next(t for t in range(0, 150, 5) if gap(t + 5) * gap(0) < 0)
                high = low + 5
                for _ in range(36):
                    middle = (low + high) / 2
                    low, high = (middle, high) if gap(middle) * gap(0) > 0 else (low, middle)
                return low
            """
            for condition in ("x * vx + (R + y) * vy", "math.hypot(x, R + y) - R - 1e3 * case[2]")
        ],
    ),
    question(
        "q4",
        function("jacobian", points=2, visible=SYSTEMS[:2], hidden=SYSTEMS[2:], rtol=1e-3),
        function(
            "secant_solve",
            points=2,
            visible=ROOTS[:2],
            hidden=ROOTS[2:],
            via=solved,
            judge=is_a_root,
        ),
        forbid=READY_MADE,
        wrong={
            "That is the transpose: moving one unknown gives a column.": swap(
                "(moved - here).T / steps", "((moved - here).T / steps).T"
            ),
            "Move one unknown at a time: put each back before you move the next.": swap(
                "np.diag(steps)", "np.cumsum(np.diag(steps), axis=0)"
            ),
            "Divide each change by the step that caused it.": swap(".T / steps", ".T"),
            "Each step belongs to an unknown, so it divides a column and not a row.": swap(
                "(moved - here).T / steps", "((moved - here) / steps).T"
            ),
            "wrong shape": swap("return p\n", "return [p] * len(p)\n"),
            "not every residual": swap("np.all(", "np.any("),
        },
        right=[
            """
            def jacobian(f, u, steps):
                axes = np.eye(len(u))
                slopes = [(f(u + h * e) - f(u - h * e)) / (2 * h) for h, e in zip(steps, axes)]
                return np.column_stack(slopes)

            def secant_solve(f, u, steps, tolerances):
                while max(abs(f(u)) / tolerances) >= 1:
                    u -= np.linalg.inv(jacobian(f, u, steps)) @ f(u)
                return list(u)
            """
        ],
        cheats=[
            """
            from scipy.optimize import fsolve

            secant_solve = lambda residual, guess, steps, tolerances: fsolve(residual, guess)
            """
        ],
    ),
    question(
        "q5",
        function(
            "reach_orbit MY_CASES",
            points=8,
            visible=[(k, 0, 0) for k in range(4)],
            hidden=[(0, 12, -3), (1, -9, -5), (2, -14, 2), (3, 8, -4)],
            via=on_my_case,
            judge=reaches_my_orbit,
        ),
        needs=["q3", "q4"],
        forbid=READY_MADE,
        wrong={
            "solve more tightly": swap("tolerances=[1e-4, 1e-6]", "tolerances=[1.0, 1e-2]"),
            "Your angles are in radians": swap(
                "return [*first_four, stopping",
                "return [*(first_four * np.array([np.pi / 180, 1, 1, np.pi / 180])), stopping",
            ),
            "two of the guess's first four numbers must stay": swap(
                "_, cutoff_s, coast_s, _, _ = guess",
                "cutoff_s, coast_s = guess[1] - 3, guess[2] + 9",
            ),
            "the second burn's length from the guess": swap(
                "stopping_time_s(case, first_four, step_s)]", "guess[4]]"
            ),
            "wrong shape": swap(", stopping_time_s(case, first_four, step_s)]", "]"),
            "does not reach the orbit": "reach_orbit = lambda case, guess, step_s: guess",
        },
        right=[
            """
            def reach_orbit(case, guess, step_s):
                def plan(u):  # with no event: the burn's length is an unknown
                    return [u[0], guess[1], guess[2], u[1], u[2]]

                def residual(u):
                    x, y, vx, vy, _ = fly(case, plan(u), step_s)
                    r, target = math.hypot(x, R + y), R + 1000 * case[2]
                    too_fast = math.hypot(vx, vy) - math.sqrt(MU / target)
                    return np.array([r - target, (x * vx + (R + y) * vy) / r, too_fast])

                start = [guess[0], guess[3], guess[4]]
                return plan(secant_solve(residual, start, [1e-5] * 3, [1e-4, 1e-5, 1e-5]))
            """
        ],
        cheats=[
            "VARIANT = 2",
            "reach_orbit = lambda *_: [-0.2756222918, 376.44208, 347.65231, -16.7052, 102.125462]",
            """
            def reach_orbit(case, guess, step_s):
                W, P, h, _ = case
                best = lunar_ascent.solve(exhaust_speed_m_s=W, thrust_n=P, altitude_km=h)
                return best.plan
            """,
        ],
    ),
    question(
        "q6",
        choice("cause", "abcd"),
        number("jump_m_s", points=2, rtol=0.02),
        written(
            {
                "Says that the jumps shrink only in proportion to the step, and remain jumps": 1,
                "Cures it by landing a step on the cut-off": 1,
            }
        ),
        wrong={
            "A millisecond of thrust adds 0.005 m/s, far above rounding error.": "cause = 'a'",
            "With no cut-off, this step matches the rocket equation to rounding.": "cause = 'c'",
            "That is a whole step's gain. A step samples the thrust at three times.": swap(
                "4 / 6 * ", ""
            ),
            "A later cut-off means more thrust, and so more speed.": "cause = 'd'",
            "That is the jump where two steps meet. Which sample has the most weight?": swap(
                "4 / 6 * ", "2 / 6 * "
            ),
            "That is the weight of a step's first sample. Which has the most weight?": swap(
                "4 / 6 * ", "1 / 6 * "
            ),
            "The craft is much lighter at the cut-off than on the pad.": swap(
                "(3000 - 10_000 / 3400 * 340)", "3000"
            ),
        },
        right=["cause, jump_m_s = 'B', 0.33"],
    ),
    question(
        "q7",
        written(
            {
                "Justifies the stopping condition by how it crosses its target": 1,
                "Justifies the inner pair by the Jacobian, with the student's own numbers": 1,
                "Names an ill-conditioned pair and gives the physical reason": 1,
                "Shows that the difference steps avoid both rounding and curvature": 1,
            }
        ),
    ),
]
