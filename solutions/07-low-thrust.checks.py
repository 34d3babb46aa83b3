"""The checks of set 07, and the attempts that test them."""

import numpy as np

from orbitlab.course.authoring import choice, formula, function, number, question, swap, written

SIGNED = dict.fromkeys(["v_r", "psi_r", "psi_v_r", "psi_v_phi"], (-2, 2))
CLIMB = {"r_f": (1.2, 5)}


def as_costate(spiral_guess, final_radius, accel):
    """The guess with its angle as a direction, so that pi and -pi are the same."""
    beta0, q, time = spiral_guess(final_radius, accel)
    return [np.sin(beta0), np.cos(beta0), q, time]


QUESTIONS = [
    question(
        "q1",
        formula("psi_r_rate", points=2, ranges=SIGNED),
        formula("final_length"),
        wrong={
            "The costate's rate is minus the derivative of H.": swap("-hamiltonian", "hamiltonian"),
            "The thrust depends on r too, so it adds a term to this rate.": swap(
                "-hamiltonian.diff", "-coasting.diff"
            ),
            "That steering minimises H. In this course the control maximises it.": swap(
                "coasting + a_0", "coasting - a_0"
            ),
            "That is the length at the start. The engine's strength has changed since.": (
                "final_length = 1 / a_0"
            ),
            "That is the lesson's engine. Keep the exponent k general.": (
                "psi_r_rate = psi_r_rate.subs(k, 2)"
            ),
            "That is the thrust's term alone. The coasting terms of H contain r too.": swap(
                "-hamiltonian.diff", "-(hamiltonian - coasting).diff"
            ),
            "Differentiating 1/r^k raises the power of r by one.": (
                "psi_r_rate = -coasting.diff(r) + k * a_0 / r**k * length"
            ),
            "That is the thrust on arrival. H = 0 says that thrust times length is 1.": (
                "final_length = a_0 / r_f**k"
            ),
            "That length is for the lesson's engine. Keep the exponent k general.": (
                "final_length = r_f**2 / a_0"
            ),
        },
        right=[
            """
            psi_r_rate = (
                k * a_0 * r ** (-k - 1) * sp.sqrt(psi_v_phi**2 + psi_v_r**2)
                + (psi_v_r * (r * v_phi**2 - 2) - psi_v_phi * r * v_r * v_phi) / r**3
            )
            final_length = 1 / (a_0 * r_f**-k)
            """
        ],
    ),
    question(
        "q2",
        formula("spiral_time", ranges=CLIMB),
        formula("spiral_angle", ranges=CLIMB),
        choice("far_away", "abc"),
        wrong={
            "That is the solar spiral. Here the thrust does not fade.": (
                "spiral_time = (r_f**1.5 - 1) / (3 * a_0)"
            ),
            "That counts revolutions, and radians are asked for.": "spiral_angle /= 2 * sp.pi",
            "Put a very large r_f into each of your formulas.": "far_away = 'a'",
            "Put a very large r_f into your formula for the time.": "far_away = 'b'",
            "That is the solar spiral's angle. Divide the angle's rate by the new rate of r.": (
                "spiral_angle = sp.log(r_f) / (2 * a_0)"
            ),
            "Your time is twice too long. Differentiate -1/(2r), keeping its factor 2.": (
                "spiral_time *= 2"
            ),
            "Your time is not zero at r_f = 1. Subtract the integral's lower limit.": (
                "spiral_time = -1 / (a_0 * sp.sqrt(r_f))"
            ),
        },
        right=[
            """
            spiral_time = (sp.sqrt(r_f) - 1) / (a_0 * r_f**0.5)
            spiral_angle = (r_f - 1) * (r_f + 1) / (4 * a_0 * r_f**2)
            """
        ],
    ),
    question(
        "q3",
        number("descent_time", rtol=5e-3),
        number("return_days", rtol=5e-3),
        choice("deeper", "abc"),
        wrong={
            "The mirrored flight starts from r = 4. Its unit of time is not that of r = 1.": (
                "descent_time = 26.18"
            ),
            "Nearer the Sun, everything happens faster.": "descent_time = 26.18 * 8",
            "Days are the same everywhere. Only canonical units depend on the first orbit.": (
                "return_days = 443.7 / 1.524**1.5"
            ),
            "It passes r = 0.2, but need it be on a circular orbit there?": "deeper = 'a'",
            "The energy of a circular orbit is -1/(2r). Compare the two changes.": "deeper = 'c'",
            "By Kepler's third law, which power of the radius is the unit of time?": (
                "descent_time = 26.18 / 4"
            ),
            "The return is the same film run backwards. Does that change its length in days?": (
                "return_days = 443.7 * 1.524**1.5"
            ),
        },
        right=["descent_time, return_days, deeper = 3.27, 444, 'B'"],
    ),
    question(
        "q4",
        choice("crossed", "abcd", points=2),
        written(
            {
                "Chooses the energy, because it changes in one direction on a spiral": 1,
                "Says that v_r can vanish on earlier revolutions, so that the residual jumps": 1,
            }
        ),
        wrong={
            "What is the rate of r on the final orbit?": "crossed = ['a', 'b', 'c']",
            "Can a square change sign?": "crossed = ['b', 'c', 'd']",
            "One more is crossed. The engine is still on: what is the rate of v_r?": (
                "crossed = ['c']"
            ),
            "One more is crossed. At what rate does the engine do work?": "crossed = ['b']",
            "That is the lesson's rule, and the answer only touches its surface.": (
                "crossed = ['a']"
            ),
            "All four hold on arrival. Which have a rate other than zero there?": (
                "crossed = list('abcd')"
            ),
            "Those two are touched. The question asks for those that are crossed.": (
                "crossed = ['a', 'd']"
            ),
        },
        right=["crossed = ('C', 'B')"],
    ),
    question(
        "q5",
        choice("fault", "abc"),
        function(
            "spiral_guess",
            points=2,
            via=as_costate,
            visible=[(1.4, 0.002), (0.7, 0.002)],
            hidden=[(0.3, 0.004), (0.9, 0.001), (0.55, 0.003), (3.0, 0.005)],
            rtol=1e-4,
            atol=1e-4,
        ),
        forbid=["orbitlab.missions.low_thrust"],
        wrong={
            "On a descent, does starting further out save time or cost it?": swap("-1)", "1)"),
            "The angle should be in radians.": swap("np.pi", "180"),
            "A descent takes a positive time too.": swap("abs(", "("),
            "Try a tighter rtol: does anything change?": "fault = 'a'",
            "Compare the spiral's time with that of low_thrust.solve.": "fault = 'c'",
            "On a descent the engine must push backwards.": swap("(np.pi, -1)", "(0, -1)"),
            "The spiral's thrust is horizontal, and beta is measured from the horizontal.": swap(
                "(0, 1) if", "(np.pi / 2, 1) if", "(np.pi, -1)", "(-np.pi / 2, -1)"
            ),
            "Return q itself. The costate of r is q over the thrust.": swap(
                "return beta0, q,", "return beta0, q / accel,"
            ),
        },
        right=[
            """
            def spiral_guess(radius, a):
                sign = np.sign(radius - 1)
                return np.array([(sign - 1) * np.pi / 2, sign, sign * (radius**1.5 - 1) / a / 3])
            """
        ],
        cheats=[
            """
            def spiral_guess(radius, a):
                ready = low_thrust.spiral(final_radius=radius, accel=a)
                return ready.beta0, ready.q, ready.time
            """
        ],
    ),
    question(
        "q6",
        function(
            "residual",
            points=4,
            visible=[(0.5, 1.2, 2.0, 1.5, 0.2, 2), (3.6, -1.1, 1.5, 0.7, 0.15, 0.5)],
            hidden=[
                (0.2, 0.9, 3.0, 1.3, 0.05, 1.7),
                (3.9, -1.4, 1.0, 0.6, 0.4, 2),
                (0.8, 1.0, 1.5, 2.0, 0.5, 1),
                (3.4, -0.8, 2.0, 0.8, 0.1, 0),
            ],
            rtol=1e-5,
            atol=1e-5,
        ),
        needs=["q1"],
        forbid=[
            "orbitlab.numerics",
            "orbitlab.pontryagin",
            "orbitlab.search",
            "orbitlab.missions",
            "orbitlab.direct",
        ],
        wrong={
            "The rate of psi_r lacks the term that comes from the law of thrust.": swap(
                " + power * a * length / r", ""
            ),
            "The thrust's term in the rate of psi_r has the factor k, which is not always 2.": swap(
                "power * a * length", "2 * a * length"
            ),
            "beta is measured from the horizontal, so its sine goes with psi_v_r.": swap(
                "np.sin(beta0) / accel, np.cos(beta0)", "np.cos(beta0) / accel, np.sin(beta0)"
            ),
            "The final orbit's speed is 1 / sqrt(r_f), and not 1.": swap(
                "1 / np.sqrt(final_radius)", "1"
            ),
            "The flight is too inaccurate. Pass rtol and atol to solve_ivp.": swap(
                ', "DOP853", rtol=1e-10, atol=1e-10', ""
            ),
            "Your thrust points against the primer vector, as in the other convention.": swap(
                "+ a * psi_v", "- a * psi_v"
            ),
            "The thrust's size must not depend on the costates. Divide them by their length.": swap(
                "_r / length", "_r", "_phi / length", "_phi"
            ),
            "The thrust should change with the distance, as 1/r^k.": swap(
                "accel / r**power", "accel"
            ),
            "beta0 arrives in radians, so do not convert it.": swap(
                "(beta0)", "(np.radians(beta0))"
            ),
            "wrong shape": swap(".y[:, -1]", ".y.T", "end[:3]", "end[:, :3]"),
        },
        right=[
            """
            import math

            def residual(beta0, q, time, final_radius, accel, power):
                def rates(t, z):
                    r, u, v, p, pu, pv = z
                    angle, a = math.atan2(pu, pv), accel * r**-power
                    s, c, w = math.sin(angle), math.cos(angle), v / r
                    dp = (pu * (v * w - 2 / r**2) - pv * u * w + power * a * (pu * s + pv * c)) / r
                    speeds = [v * w - r**-2 + a * s, a * c - u * w]
                    return [u, *speeds, dp, pv * w - p, pv * u / r - 2 * pu * w]

                z = [1, 0, 1, q, math.sin(beta0), math.cos(beta0)]
                r, u, v, *_ = solve_ivp(rates, [0, time], z, rtol=1e-9, atol=1e-9).y.T[-1]
                return r - final_radius, u, v - final_radius**-0.5
            """
        ],
        cheats=["residual = lambda *arguments: [0.0, 0.0, 0.0]"],
    ),
    question(
        "q7",
        function(
            "least_time",
            points=4,
            visible=[(1.5, 0.1, 0), (0.6, 0.5, 1.0), (2.0, 1.0, 1.7)],
            hidden=[(1.8, 0.15, 0), (0.7, 0.2, 0), (1.3, 0.8, 0.5), (0.5, 0.4, 1.5)],
            rtol=1e-4,
        ),
        wrong={
            "That is the solar engine's time. The exponent must reach the value asked for.": (
                "least_time = lambda r, a, k: low_thrust.solve(final_radius=r, accel=a).time"
            ),
            "That is the slow spiral's time, and these transfers are too quick for it.": (
                "least_time = lambda r, a, k: abs((r ** (k - 0.5) - 1) / (2 * k - 1 + 1e-12)) / a"
            ),
            "That is the time for k = 0. Stop the continuation at the exponent asked for.": swap(
                "2, power, 11", "2, 0, 11"
            ),
            "wrong shape": swap("guess.final_time", "guess.guess"),
        },
        right=[
            """
            def least_time(radius, a, power):
                solar = low_thrust.solve(final_radius=radius, accel=a)
                x = [solar.q / a, np.sin(solar.beta0) / a, np.cos(solar.beta0) / a, solar.time]
                there = general.with_parameters(r_f=radius, a_0=a)
                for share in np.arange(1, 17) / 16:
                    x = ol.solve(there.with_parameters(k=2 + share * (power - 2)), x).guess
                return x[-1]
            """
        ],
        cheats=["least_time = lambda *arguments: 3.9"],
    ),
]
