"""The checks of set 00, and the attempts that test them."""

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


def driven_pendulum(t, x):
    return np.array([x[1], np.cos(2 * t) - np.sin(x[0])])


def leaking_rocket(t, x):
    return np.array([x[1], 1 / x[2] - 0.3 * t, -0.1 * x[2]])


def logistic(t, x):
    return x * (1 - x)


STEPS = {
    "visible": [(driven_pendulum, 0.3, np.array([1.0, 0.5]), 0.4)],
    "hidden": [
        (driven_pendulum, 1.1, np.array([-2.0, 0.1]), 0.25),
        (leaking_rocket, 2.0, np.array([0.0, 1.0, 0.8]), 0.5),
        (logistic, 0.0, np.array([0.2]), 0.7),
    ],
}

QUESTIONS = [
    question(
        "q1",
        formula("rates"),
        formula("jacobian"),
        wrong={
            "Gravity pulls inwards: look at its sign in the radial equation.": swap(
                "- 1 / r**2", "+ 1 / r**2"
            ),
            "Look at the sign of the Coriolis term, in the last equation.": swap(
                "-v_r * v_phi", "v_r * v_phi"
            ),
            "That is only the diagonal. Each rate has a derivative in each of the "
            "three states.": "jacobian = sp.diag(*jacobian.diagonal())",
            "Row i should hold the derivatives of rate i.": "jacobian = jacobian.T",
            "The columns should follow the order of the state: r, v_r, v_phi.": swap(
                "[r, v_r, v_phi]", "[v_r, v_phi, r]"
            ),
        },
        right=[
            """
            rates = [v_r, (r * v_phi**2 - 1) / r**2, -(v_phi / r) * v_r]
            jacobian = [[sp.diff(f, s) for s in (r, v_r, v_phi)] for f in rates]
            """
        ],
    ),
    question(
        "q2",
        formula("best_u_1"),
        formula("multiplier"),
        choice("meaning", "abc"),
        wrong={
            "Your multiplier has the opposite sign: the constraint enters as d - u_1 - u_2.": swap(
                "cost + nu", "cost - nu"
            ),
            "Equal shares are best only if the burns last equally long.": "best_u_1 = d / 2",
            "That is the least cost. The multiplier is nu.": "multiplier = cost.subs(best)",
            "should not depend on nu": "best_u_1 = nu * t_1",
            "The longer burn should take the larger share.": "best_u_1 = d * t_2 / (t_1 + t_2)",
            "Doubling d doubles the multiplier. What does it do to the cost?": "meaning = 'a'",
            "The least cost divided by d is only half the multiplier.": "meaning = 'c'",
        },
        right=["best_u_1, multiplier, meaning = d / (1 + t_2 / t_1), d / (t_2 + t_1), '(B)'"],
    ),
    question(
        "q3",
        function(
            "hohmann_km_s",
            points=2,
            visible=[(7000.0, 12000.0, 398600.0), (5000.0, 2000.0, 4903.0)],
            hidden=[(6700.0, 26600.0, 398600.0), (3700.0, 20400.0, 42828.0), (9.0, 2.5, 1.0)],
        ),
        number("to_geostationary_km_s"),
        wrong={
            "A burn's size is positive, on the way down too.": swap(
                "abs(first), abs(second)", "first, second"
            ),
            "The semi-major axis is half the sum of the radii.": swap("end_km) / 2", "end_km)"),
            "Give the burn at the starting radius first.": swap(
                "abs(first), abs(second)", "abs(second), abs(first)"
            ),
            "Vis-viva gives the square of the speed.": swap("np.sqrt(mu", "(mu"),
            "A burn is a change of speed: the craft is already moving on each circle.": swap(
                " - speed(start_km, start_km)", "", "speed(end_km, end_km) - ", ""
            ),
            "The second burn starts from the speed on the ellipse at its far end.": swap(
                "speed(end_km, axis)", "speed(start_km, axis)"
            ),
            "wrong shape": swap("abs(first), abs(second)", "[abs(first) + abs(second)]"),
            "42,164 km is already a radius.": swap("42164", "42164 + ol.EARTH.radius_km"),
            "That is the first burn alone. Add the second.": swap("sum(hohmann", "max(hohmann"),
            "300 km is an altitude, and the function takes a radius.": swap(
                "ol.EARTH.radius_km + 300", "300"
            ),
            "That is in m/s, and km/s are asked for.": "to_geostationary_km_s *= 1000",
        },
        right=[
            """
            def hohmann_km_s(a, b, mu):
                gains = np.sqrt(2 * np.array([b, a]) / (a + b)) - 1
                return np.abs(gains) * np.sqrt(mu / np.array([a, b]))

            to_geostationary_km_s = 3.89
            """
        ],
    ),
    question(
        "q4",
        function("euler_step", points=1, **STEPS),
        function("rk4_step", points=3, **STEPS),
        forbid=READY_MADE,
        wrong={
            "The time must advance with the state in k2, k3 and k4.": swap(
                "t + h / 2,", "t,", "f(t + h,", "f(t,"
            ),
            "The two middle slopes count twice.": swap(
                "h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)", "h / 4 * (k1 + k2 + k3 + k4)"
            ),
            "The slope is a rate: multiply it by the step.": swap("x + h * f(t, x)", "x + f(t, x)"),
            "Euler's slope is taken at the start of the step.": swap(
                "h * f(t, x)", "h * f(t + h, x)"
            ),
            "k4 is taken a whole step ahead.": swap("x + h * k3", "x + h / 2 * k3"),
            "Each trial state moves by a slope times a time: h is missing.": swap(
                "h / 2 * k", "1 / 2 * k", "h * k3", "k3"
            ),
            "k3 starts from k2, not from k1.": swap("h / 2 * k2", "h / 2 * k1"),
            "Return the new state, not the change in it.": swap("return x + ", "return "),
        },
        right=[
            """
            def euler_step(f, t, x, h):
                x += h * f(t, x)
                return list(x)

            def rk4_step(f, t, x, h):
                slope, total = 0, 0
                for node, weight in zip([0, 0.5, 0.5, 1], [1, 2, 2, 1]):
                    slope = f(t + node * h, x + node * h * slope)
                    total = total + weight * slope
                return x + total * h / 6
            """
        ],
        cheats=[
            """
            from scipy.integrate import solve_ivp as mine

            def rk4_step(f, t, x, h):
                return mine(f, (t, t + h), x, rtol=1e-10).y[:, -1]
            """,
            "euler_step = rk4_step = lambda f, t, x, h: np.array([1.2, 0.4935])",
        ],
    ),
    question(
        "q5",
        choice("euler_gain", [1, 2, 4, 8, 16, 32]),
        choice("rk4_gain", [1, 2, 4, 8, 16, 32]),
        written(
            {
                "Reads each order as the slope on logarithmic axes": 1,
                "Explains the floor by rounding, so that a smaller step gains nothing": 1,
            }
        ),
        wrong={
            "That is the gain of one step. Half the step means twice as many of them.": swap(
                "= 2", "= 4", "= 16", "= 32"
            ),
            "You gave the order p. Halving h divides the error by 2 to the power p.": swap(
                "= 2", "= 1", "= 16", "= 4"
            ),
        },
        right=["euler_gain, rk4_gain = '2', 2.0**4"],
    ),
]
