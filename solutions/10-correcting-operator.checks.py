"""The checks of set 10, and the attempts that test them."""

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


def warped(q):
    return 1.3 * np.sinh(q) + 0.3 * np.cos(q[::-1])


def bent(q):
    return 2.4 * q + 0.4 * np.sin(np.roll(q, 1)) + 1


def halved(aim):
    return aim / 2


def unwarped(aim):
    return np.arcsinh(aim)


def history(seed, size):
    return tuple(np.random.default_rng(seed).normal(size=(2, size + 1, size)))


def throw(hit, target, drag, wind):
    """The miss of the student's answer, and the flights spent on it. A flight lasts one unit."""
    target, calls = np.array(target), []
    gravity = -np.eye(len(target))[-1]

    def arrival(velocity):
        position = np.zeros(len(target))
        for _ in range(20):
            air = velocity - np.array(wind)
            velocity = velocity + (gravity - drag * np.linalg.norm(air) * air) / 20
            position = position + velocity / 20
        return position

    def expensive(velocity):
        calls.append(None)
        if len(calls) > 200:
            raise RuntimeError("hit has called expensive 200 times, and may call it ten times")
        return arrival(np.array(velocity, dtype=float))

    answer = hit(expensive, lambda aim: np.asarray(aim) - gravity / 2, target.copy())
    return np.linalg.norm(arrival(np.array(answer, dtype=float)) - target), len(calls)


def hits_in_ten(value, target, drag, wind):
    miss, calls = value
    if miss >= 1e-6:
        return (
            f"Your answer still misses by {miss:.2g}, after {calls:.0f} flights. Does your method "
            "learn the true slope from its misses?"
        )
    if calls > 10:
        return 0.4, f"That hits, but with {calls:.0f} flights. Can old misses give you the slope?"


QUESTIONS = [
    question(
        "q1",
        formula("operator"),
        formula("gain", points=2),
        wrong={
            "That is the whole velocity. The impulse is what must be added to v_0.": swap(
                " - v_0", ""
            ),
            "A constant acceleration covers half of g T squared.": swap("T**2 / 2", "T**2"),
            "g is a component of the acceleration, with its own sign.": swap("- g *", "+ g *"),
            "That is A' alone. The gain also holds the cheap model's M'.": "gain = gain * T",
            "That is the cheap slope over the true one.": "gain = 1 / gain",
            "That is the factor on the error, 1 - sigma.": "gain = 1 - gain",
        },
        right=["operator, gain = (p - r_0) / T - g * T / 2 - v_0, sp.sin(T * omega) / T / omega"],
    ),
    question(
        "q2",
        function(
            "aim_off",
            points=3,
            visible=[
                (warped, unwarped, np.array([1.0, -2.0]), 0.7, 3),
                (bent, halved, np.array([1.0, 2.0, 3.0]), 1.0, 0),
            ],
            hidden=[
                (warped, unwarped, np.array([0.5, 3.0, -1.0]), 1.0, 2),
                (bent, halved, np.array([4.0, -2.0]), 0.4, 5),
                (bent, unwarped, np.array([2.0]), 0.6, 3),
            ],
        ),
        forbid=READY_MADE,
        wrong={
            "You forget the earlier misses: correct the last aim point, not the target.": swap(
                "aim = aim -", "aim = target -"
            ),
            "You move the aim point with the miss. Move it against.": swap(
                "aim - damp", "aim + damp"
            ),
            "You measure the miss from the aim point, and it should be from the target. Beware "
            "that -= changes an array in place, which can move the target.": swap(
                "aim = aim -", "aim -="
            ),
            "You make one correction too many.": swap("range(shots)", "range(shots + 1)"),
            "You leave out the damping.": swap("damping * miss", "miss"),
            "That is the aim point. Return its impulse.": swap("return inverse(aim)", "return aim"),
            "You make one correction too few.": swap("range(shots)", "range(shots - 1)"),
        },
        right=[
            """
            def aim_off(A, M, p, gamma, n):
                misses, q = [], M(p)
                while len(misses) < n:
                    misses.append(A(q) - p)
                    q = M(p - gamma * np.sum(misses, axis=0))
                return q
            """
        ],
    ),
    question(
        "q3",
        formula("best_damping", ranges={"sigma_2": (1.6, 4)}),
        formula("best_ratio", ranges={"sigma_2": (1.6, 4)}),
        number("corrections", points=2, atol=1.01),
        wrong={
            "That damping is perfect for the largest gain, and leaves the smallest slow.": (
                "best_damping = 1 / sigma_2"
            ),
            "That is the edge of convergence, where rho = 1.": "best_damping = 2 / sigma_2",
            "That damping is perfect for the smallest gain, and overshoots with the largest.": (
                "best_damping = 1 / sigma_1"
            ),
            "That averages the two perfect dampings. Where are the two errors equal?": (
                "best_damping = (1 / sigma_1 + 1 / sigma_2) / 2"
            ),
            "rho is a size, so it cannot be negative.": "best_ratio = -best_ratio",
            "That is the count for a miss of 1 km. This one starts at 20 km.": swap(
                "1e-6 / 20", "1e-6"
            ),
            "A millimetre is 1e-6 km.": swap("1e-6", "1e-3"),
        },
        right=[
            """
            best_damping = 1 / ((sigma_1 + sigma_2) / 2)
            best_ratio = sp.Abs(1 - best_damping * sigma_2)
            corrections = 18.6
            """
        ],
    ),
    question(
        "q4",
        function(
            "spring_ratio", points=3, visible=[(0.8,), (4.2,)], hidden=[(0.3,), (1.7,), (4.4,)]
        ),
        number("critical_angle", atol=1e-3),
        wrong={
            "B q is in the axes of the arrival point. Turn it into those of the start.": swap(
                "turned @ B", "B"
            ),
            "You turn the axes the wrong way.": swap("turned @", "turned.T @"),
            "That is A' alone. The gains also hold the spring's M'.": swap("B / s", "B"),
            "The slowest direction decides, so take the largest factor.": swap(".max()", ".min()"),
            "The gains can be complex. Keep their imaginary parts.": swap(
                "1 - sigma", "1 - sigma.real"
            ),
            "That is the norm of the matrix. rho comes from its eigenvalues.": swap(
                "np.abs(1 - sigma).max()", "np.linalg.norm(np.eye(2) - turned @ B / s, 2)"
            ),
            "In NumPy, * multiplies entry by entry. The matrix product is @.": swap(
                "turned @ B", "turned * B"
            ),
            "rho is the distance of a gain from 1.": swap("1 - sigma", "sigma"),
        },
        right=[
            """
            def spring_ratio(t):
                s, c = np.sin(t), np.cos(t)
                trace = (c * (5 * s - 3 * t) + 4 * s * (1 - c)) / s
                determinant = (s * (4 * s - 3 * t) + 4 * (1 - c) ** 2) / s**2
                return max(abs(1 - np.roots([1, -trace, determinant])))

            critical_angle = 1.2458
            """
        ],
    ),
    question(
        "q5",
        choice("fault", "abcd"),
        function(
            "secant_step",
            points=3,
            visible=[history(0, 2), history(1, 3)],
            hidden=[history(2, 2), history(3, 3), history(4, 4)],
        ),
        forbid=READY_MADE,
        wrong={
            "This still returns to the iterate before. What does a slope compare?": (
                "secant_step = broken_secant_step"
            ),
            "Each step, and each change in the miss, is a column.": swap("0).T", "0)"),
            "The step starts from the latest iterate, whose miss it uses.": swap(
                "guesses[-1] -", "guesses[0] -"
            ),
            "That steps away from the root. Newton's step is against the miss.": swap(
                "guesses[-1] -", "guesses[-1] +"
            ),
            "That is the step. Add it to the latest iterate.": swap("guesses[-1] -", "-"),
            "With the other sign the step would only repeat the last one.": "fault = 'a'",
            "Q maps weights to a step, so its steps are rightly columns.": "fault = 'b'",
            "Plot the three iterates: they make a triangle.": "fault = 'd'",
        },
        right=[
            """
            def secant_step(guesses, misses):
                # The weights that sum to 1 and cancel the misses.
                system = np.vstack([misses.T, np.ones(len(misses))])
                return np.linalg.solve(system, np.eye(len(misses))[-1]) @ guesses
            """
        ],
    ),
    question(
        "q6",
        function(
            "hit",
            points=5,
            visible=[([2.0, 0.5], 0.5, [-0.3, 0.0]), ([1.8, 0.6, 0.5], 0.45, [-0.2, 0.3, 0.0])],
            # Mirror images and rotations of the visible throws, so that they are no harder.
            hidden=[
                ([-2.0, 0.5], 0.5, [0.3, 0.0]),
                ([-0.6, 1.8, 0.5], 0.45, [-0.3, -0.2, 0.0]),
                ([0.6, -1.8, 0.5], 0.45, [0.3, 0.2, 0.0]),
                ([-1.8, 0.6, 0.5], 0.45, [0.2, 0.3, 0.0]),
            ],
            via=throw,
            judge=hits_in_ten,
        ),
        forbid=READY_MADE,
        wrong={
            "still misses": "hit = lambda A, M, p: aim_off(A, M, p, 1, 10)",
            "That hits, but with": "hit = lambda A, M, p: aim_off(A, M, p, 1, 90)",
        },
        right=[
            """
            def hit(A, M, p):
                m, aim, guesses, misses = len(p), p, [], []
                q = M(p)
                for k in range(10):
                    guesses.append(q)
                    misses.append(A(q) - p)
                    if np.linalg.norm(misses[-1]) < 1e-6:
                        break
                    if k < m:
                        q = M(aim := aim - misses[-1])
                    else:
                        Q, L = (np.diff(each[-m - 1 :], axis=0).T for each in (guesses, misses))
                        q = q - Q @ np.linalg.solve(L, misses[-1])
                return q
            """
        ],
        cheats=[
            """
            from orbitlab.numerics.correcting import broyden_form

            hit = lambda A, M, p: broyden_form(A, M, p).guesses[-1]
            """
        ],
    ),
    question(
        "q7",
        written(
            {
                "Says that one step can hide a growing direction: the worst gain decides": 1,
                "Says that the cheap model sets the speed, and the expensive one the answer": 1,
                "Says that the miss is measured in a model, which may itself be wrong": 1,
                "Proposes a flight in an independent or fuller model": 1,
            }
        ),
    ),
]
