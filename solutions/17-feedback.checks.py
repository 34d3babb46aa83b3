"""The checks of set 17, and the attempts that test them."""

import numpy as np

from orbitlab.course.authoring import choice, formula, function, number, question, swap, written


def on_a_random_approach(command, seed, dimensions, tau):
    return command(*np.random.default_rng(seed).uniform(-3, 3, (4, dimensions)), tau)


def on_a_random_system(gains, seed, states, controls, tau):
    random = np.random.default_rng(seed)

    def weight(size):
        root = random.uniform(-1, 1, (size, size))
        return root @ root.T + 0.3 * np.eye(size)

    A, B = random.uniform(-1, 1, (states, states)), random.uniform(-1, 1, (states, controls))
    return gains(A, B, weight(states), weight(controls), weight(states), tau)


QUESTIONS = [
    question(
        "q1",
        formula("cost_to_go", points=2, ranges={"x": (-2, 2)}),
        formula("law", ranges={"x": (-2, 2)}),
        formula("hard_law", ranges={"x": (-2, 2)}),
        wrong={
            "More time to go cannot cost more. The HJB equation has minus dV/dt on its left.": swap(
                "1 + w * tau", "1 - w * tau"
            ),
            "With no time to go, V must equal the terminal cost.": (
                "cost_to_go = x**2 / (2 * tau); law = hard_law"
            ),
            "That is P x^2, and V is half of it.": "cost_to_go = 2 * cost_to_go",
            "Your law pushes the error outward. The costate is minus the slope of V.": (
                "law, hard_law = -law, -hard_law"
            ),
        },
        right=["cost_to_go, law = x * x / 2 / (tau + 1 / w), -x / (tau + 1 / w)"],
    ),
    question(
        "q2",
        function(
            "command",
            points=5,
            via=on_a_random_approach,
            visible=[(1, 2, 1.7), (2, 3, 0.6)],
            hidden=[(3, 2, 2.4), (4, 3, 0.8), (5, 3, 5.0)],
        ),
        wrong={
            "That is the first gain of the lesson's law, whose final velocity was fixed.": swap(
                "3 * miss", "6 * miss"
            ),
            "A constant thrust would arrive, but at a higher cost. What is the last thrust?": swap(
                "3 * miss", "2 * miss"
            ),
            "Gravity goes on acting during the time to go.": swap(" + gravity * tau**2 / 2", ""),
            "Gravity is a vector that already points down.": swap("+ gravity", "- gravity"),
            "The target is not at the origin.": swap("target - (", "-("),
            "You need not cancel gravity, since the zero-effort miss allows for it.": swap(
                "/ tau**2\n", "/ tau**2 - gravity\n"
            ),
            "That is the lesson's law, which also stops the probe.": swap(
                "3 * miss / tau**2", "6 * miss / tau**2 + 2 * (v + gravity * tau) / tau"
            ),
        },
        right=["command = lambda r, v, to, g, t: list(3 * (to - r) / t**2 - 3 * v / t - 1.5 * g)"],
    ),
    question(
        "q3",
        choice("cause", "abcd"),
        function(
            "gains",
            points=2,
            via=on_a_random_system,
            visible=[(1, 2, 1, 1.5), (2, 3, 2, 0.7)],
            hidden=[(3, 3, 1, 2.0), (4, 4, 2, 0.9)],
            rtol=1e-4,
            atol=1e-5,
        ),
        number("station", points=2, rtol=5e-3),
        wrong={
            "The fault is still there. Compare each term with the lesson's equation (8).": (
                "gains = broken_gains"
            ),
            "Its variable is the time to go, which is right. With one state it works.": (
                "cause = 'a'"
            ),
            "The lesson's Figure 6 has both gains near their steady values by then.": (
                "cause = 'b'"
            ),
            "That sign would spoil a system with one state too.": "cause = 'd'",
            "The gains hold the inverse of R too.": swap(
                "np.linalg.solve(R, B.T @ P.reshape(A.shape))", "B.T @ P.reshape(A.shape)"
            ),
            "With no time to go, P is the weight of the terminal cost.": swap(
                "P_final.ravel()", "0.0 * P_final.ravel()"
            ),
            "Check the signs of the two terms that couple x and y.": swap(
                "[3, 0, 0, 2], [0, 0, -2, 0]", "[3, 0, 0, -2], [0, 0, 2, 0]"
            ),
        },
        right=[
            """
            from scipy.linalg import expm

            def gains(A, B, Q, R, P_final, tau):
                # States and costates together obey a linear equation, flown backward here.
                both = np.block([[A, B @ np.linalg.inv(R) @ B.T], [Q, -A.T]])
                X, Psi = np.split(expm(-tau * both) @ np.vstack([np.eye(len(A)), -P_final]), 2)
                return -np.linalg.inv(R) @ B.T @ Psi @ np.linalg.inv(X)

            station = list(station.round(3))
            """
        ],
    ),
    question(
        "q4",
        function(
            "longest_period",
            points=4,
            visible=[(1.0, 1.7), (4.0, 0.5), (2.0, 3.0), (3.0, 1.2)],
            hidden=[(0.5, 1.1), (6.0, 1.5), (0.8, 0.4), (5.0, 4.0)],
            rtol=5e-3,
        ),
        wrong={
            "That is where an eigenvalue reaches -1. A complex pair may leave sooner.": (
                "longest_period = lambda k_x, k_v: 2 / k_v"
            ),
            "That is where the determinant reaches 1. A real eigenvalue may leave sooner.": (
                "longest_period = lambda k_x, k_v: 2 * k_v / k_x"
            ),
            "The hover is unstable as soon as either limit is passed.": swap("min(", "max("),
            "The held thrust also moves the craft during the period: Euler's step omits that.": (
                """
                def longest_period(k_x, k_v):
                    if k_v**2 < 4 * k_x:
                        return k_v / k_x
                    return 4 / (k_v + np.sqrt(k_v**2 - 4 * k_x))
                """
            ),
        },
        right=[
            """
            def longest_period(k_x, k_v):
                low, high = 0, 100
                for _ in range(30):
                    d = (low + high) / 2
                    step = [[1 - k_x * d * d / 2, d - k_v * d * d / 2], [-k_x * d, 1 - k_v * d]]
                    low, high = (d, high) if max(abs(np.linalg.eigvals(step))) < 1 else (low, d)
                return low
            """
        ],
    ),
    question(
        "q5",
        number("shortest", rtol=5e-3),
        number("longest", rtol=5e-3),
        number("final_height", rtol=5e-3),
        written(
            {
                "Says that feedback acts on the measured state, in which a bias cannot be seen": 1,
                "Says that higher gains leave the 2 m miss as it is": 1,
                "Says that they magnify noise, so that the shortest freeze grows": 1,
            }
        ),
        wrong={
            "The plan already uses 3 m/s² of the engine.": swap("(4.5 - 3)", "4.5"),
            "The gain on position goes as the inverse square of the time to go.": "shortest = 4",
            "The engine loses 2% of its thrust, which is not the same as 2% of gravity.": swap(
                "0.02 * 3", "0.02 * 1.62"
            ),
            "The law knows only the reading. Which height does it bring to zero?": (
                "final_height = 0"
            ),
            "When an altimeter that reads too high says zero, where is the lander?": (
                "final_height = 2"
            ),
        },
        right=["shortest, longest, final_height = 2, 5, -2.0"],
    ),
]
