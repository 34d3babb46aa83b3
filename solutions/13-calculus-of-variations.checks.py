"""The checks of set 13, and the attempts that test them."""

import numpy as np

from orbitlab.course.authoring import choice, formula, function, number, question, swap, written


def on_a_second_variation(conjugate_point, growth, pull, ripple, end):
    def P(x):
        return np.exp(growth * x)

    return conjugate_point(P, lambda x: (ripple * np.cos(x) - pull) * P(x), end)


BOTH_SIGNS = {"v_r": (-2, 2), "omega": (-2, 2)}

QUESTIONS = [
    question(
        "q1",
        formula("r_accel", ranges=BOTH_SIGNS),
        formula("phi_accel", points=2, ranges=BOTH_SIGNS),
        formula("beltrami", ranges=BOTH_SIGNS),
        wrong={
            "Your gravity pushes outward. What is the derivative of 1/r?": swap(
                "- 1 / r**2", "+ 1 / r**2"
            ),
            "The kinetic energy contains r too.": "r_accel = -1 / r**2",
            "It is dL/d(omega) that stays constant, and that contains r.": "phi_accel = 0",
            "Differentiate the square of r by the chain rule.": swap("-2 * v_r", "-v_r"),
            "Subtracting L changes the sign of its last term.": "beltrami += 2 / r",
            "The angle's rate needs its term as well.": "beltrami -= r**2 * omega**2",
        },
        right=[
            """
            L = (v_r**2 + (r * omega) ** 2) / 2 + 1 / r
            r_accel, phi_accel = L.diff(r), -L.diff(omega, r) * v_r / L.diff(omega, 2)
            beltrami = v_r * L.diff(v_r) + omega * L.diff(omega) - L
            """
        ],
    ),
    question(
        "q2",
        choice("arrival", ["level", "falling", "rising"]),
        formula("depth"),
        formula("wall_time", points=2),
        wrong={
            "The end is free. What does the natural boundary condition say of the slope?": (
                "arrival = 'falling'"
            ),
            "Would a bead that is climbing at the end not do better to stay low?": (
                "arrival = 'rising'"
            ),
            "That is the wheel's radius.": "depth = X / sp.pi",
            "That is the time of the best straight ramp.": "wall_time = 2 * sp.sqrt(X / g)",
            "That is a whole arch, which comes back to the level of the start.": (
                "depth, wall_time = 0, sp.sqrt(2 * sp.pi * X / g)"
            ),
        },
        right=["depth, wall_time = X / (np.pi / 2), np.pi * (X / np.pi / g) ** 0.5"],
    ),
    question(
        "q3",
        function(
            "least_time",
            points=5,
            visible=[(10, 5, 3), (2, 4, 6), (15, 1, 5)],
            hidden=[(8, 3, 2), (3, 5, 4), (18, 2, 7), (6, 0.5, 8), (12, 6, 1)],
            rtol=3e-4,
        ),
        wrong={
            "That is the time from rest. The first speed has to come in.": swap(
                "speed**2 / (2 * 9.81)", "0"
            ),
            "The bead joins the cycloid part of the way down, and its clock starts there.": swap(
                "(last - first) *", "last *"
            ),
            "The run is measured from the bead's start, and not from the cycloid's cusp.": swap(
                " - first + np.sin(first))", ")"
            ),
            "From what height does a fall give that speed? Check your factor of 2.": swap(
                "(2 * 9.81)", "9.81"
            ),
            "That is the time on a straight ramp.": (
                """
                def least_time(run, drop, speed):
                    return 2 * np.hypot(run, drop) / (speed + np.sqrt(speed**2 + 19.62 * drop))
                """
            ),
        },
        right=[
            """
            from scipy.optimize import minimize

            def least_time(run, drop, speed):
                # A direct method: a fine polygon, bent by a few smooth bumps.
                s = np.linspace(0, 1, 301)
                bumps = np.array([s * (1 - s) * (1 - 2 * s) ** k for k in range(5)])
                x = run * s**2

                def time(sizes):
                    y = drop * s**2 + sizes @ bumps
                    v = np.sqrt(np.maximum(speed**2 + 19.62 * y, 1e-9))
                    return np.sum(2 * np.hypot(np.diff(x), np.diff(y)) / (v[1:] + v[:-1]))

                return minimize(time, np.zeros(5)).fun
            """
        ],
    ),
    question(
        "q4",
        function(
            "conjugate_point",
            points=5,
            via=on_a_second_variation,
            visible=[(2, 10, 0, 1.5), (0, 1, 0, 7), (-1, 2, 1, 6), (0.5, 1, 0.5, 2)],
            hidden=[(1.6, 8, 1, 2), (0, 4, 1, 4), (-1.2, 3, -2, 3), (1, 9, 0, 3), (2, 1.5, 0, 3)],
            rtol=3e-3,
        ),
        wrong={
            "Both faults are still there. Compare with the lesson's equation (11).": (
                "conjugate_point = broken_conjugate_point"
            ),
            "One fault is left. P is inside the derivative, and it may vary.": swap(
                "[z[1] / P(x), Q(x) * z[0]]", "[z[1], Q(x) * z[0] / P(x)]"
            ),
            "One fault is left. What is the final sign of w after two conjugate points?": swap(
                "if len(found) else",
                "if solve_ivp(rates, (0, end), [0, 1], rtol=1e-6).y[0, -1] < 0 else",
            ),
            "The neighbouring extremals leave from the same start, so w begins at zero.": swap(
                "[0, 1]", "[1, 0]"
            ),
            "The start itself does not count as its own conjugate point.": (
                "conjugate_point = lambda P, Q, end: 0.0"
            ),
            "You find no conjugate point at all. Check the sign of Q in Jacobi's equation.": swap(
                "Q(x) * z[0]", "-Q(x) * z[0]"
            ),
        },
        right=[
            """
            def conjugate_point(P, Q, end):
                w, push, step = 0, 1, end / 4000
                for x in step * np.arange(1, 4001):
                    w += step * push / P(x - step / 2)
                    if w < 0:
                        return x
                    push += step * Q(x) * w
                return end
            """
        ],
    ),
    question(
        "q5",
        formula("P"),
        formula("Q"),
        number("conjugate_deg", rtol=3e-3),
        written(
            {
                "Says that the residual and verify show an extremal, and no more": 1,
                "Says that 170° is past the conjugate point, so that nearby routes are shorter": 1,
                "Describes two mirrored routes towards the poles, and a guess off the equator": 1,
            }
        ),
        wrong={
            "P and Q are second derivatives, so they are twice the series' coefficients.": (
                "P, Q = P / 2, Q / 2"
            ),
            "Leaving the equator shortens the circles of latitude. Which sign does Q have?": (
                "Q = -Q"
            ),
            "That is the answer for a sphere.": "conjugate_deg = 180",
            "The ratio of the radii is upside down.": swap("54364 / 60268", "60268 / 54364"),
            "The frequency of w is the square root of -Q/P.": swap(
                "54364 / 60268", "(54364 / 60268) ** 2"
            ),
        },
        right=["P, Q, conjugate_deg = a**-1, -a / b / b, 162.4"],
    ),
]
