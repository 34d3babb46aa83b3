"""The checks of set 08, and the attempts that test them."""

import numpy as np
from scipy.interpolate import CubicSpline

from orbitlab.course.authoring import choice, formula, function, number, question, swap, written
from orbitlab.missions import low_thrust


def scatter(seed, count, points):
    """Unordered nodes, their values, and points of which the last is a node."""
    random = np.random.default_rng(seed)
    nodes = random.permutation(np.arange(count) + random.uniform(0, 0.5, count))
    x = np.append(random.uniform(0, count, points), nodes[0])
    return nodes, random.normal(size=count), x


def system(seed, rows, columns):
    random = np.random.default_rng(seed)
    return random.uniform(0, 2, (rows, columns)), np.exp(random.uniform(0, 4, rows))


def verdicts(is_unseen, cases, node_radii, node_accels):
    """One verdict for each case, so that a constant answer is never right."""
    nodes = np.array(node_radii), np.array(node_accels)
    return [float(bool(is_unseen(radius, accel, *nodes))) for radius, accel in cases]


def within_one_percent(nodes):
    def correction(accel):
        place = {"final_radius": 1.5, "accel": accel}
        return np.log(low_thrust.estimate(**place).time / low_thrust.closed_form(**place).time)

    nodes = np.unique(np.array(nodes, dtype=float))
    if not 2 <= len(nodes) <= 30:
        return f"You have {len(nodes)} different nodes, and need from 2 to 30."
    if nodes[0] < 0.001 * (1 - 1e-9) or nodes[-1] > 5 * (1 + 1e-9):
        return "The nodes are values of a_0, and must lie between 0.001 and 5."
    tests = np.geomspace(0.001, 5, 2000)
    misses = CubicSpline(np.log(nodes), correction(nodes))(np.log(tests)) - correction(tests)
    errors = np.abs(np.expm1(misses.clip(max=50)))
    advice = f"The worst error is {errors.max():.2%}, near a_0 = {tests[errors.argmax()]:.2g}."
    if errors.max() >= 0.02:
        return f"{advice} Move nodes there from where the error is small."
    return (0.5, f"{advice} That is close.") if errors.max() >= 0.01 else None


QUESTIONS = [
    question(
        "q1",
        formula("relative_error", points=2, ranges={"a": (2, 4)}),
        number("decades", rtol=0, atol=0.1),
        wrong={
            "That is (T - p)/T. The fit comes first.": "relative_error = -relative_error",
            "That is the absolute error, for C = 1. Divide it by T.": "relative_error /= a",
            "That is the natural logarithm.": swap("np.log10", "np.log"),
            "That is p/T. Subtract 1 to get the relative error.": ("relative_error += 1"),
            "That uses three nodes. With ten, the product has ten factors.": swap(
                "/ ACCELS", "/ ACCELS[:3]"
            ),
            "That is the error itself, and its logarithm is asked for.": ("decades = 10**decades"),
        },
        right=[
            """
            relative_error = (a - a_1) * (a - a_2) * (a - a_3) / (a_1 * a_2 * a_3)
            decades = round(sum(np.log10(abs(3.5 - node) / node) for node in ACCELS), 1)
            """
        ],
    ),
    question(
        "q2",
        function(
            "lagrange",
            points=2,
            visible=[scatter(0, 4, 2), scatter(1, 2, 4)],
            hidden=[scatter(2, 4, 5), scatter(3, 6, 3), scatter(4, 5, 4)],
        ),
        choice("variables", "abc"),
        forbid=["scipy.interpolate", "orbitlab.numerics"],
        wrong={
            "Each product must be 1 at its own node: look at the order in its denominator.": swap(
                "(node - others)", "(others - node)"
            ),
            "That joins the nodes with straight lines. One polynomial is asked for.": (
                "lagrange = lambda n, v, x: np.interp(x, np.sort(n), v[np.argsort(n)])"
            ),
            "That straightens the spiral. How does the dash's time depend on a_0?": (
                "variables = 'a'"
            ),
            "That straightens an exponential, and both limits are powers.": "variables = 'b'",
            "Each product must be multiplied by the value at its node.": swap("values[i] * ", ""),
            "Only the last node's term is left. Add the terms up.": swap("total += ", "total = "),
            "Each basis polynomial is a product over the other nodes, not a sum.": swap(
                "np.prod", "np.sum"
            ),
        },
        right=[
            """
            import math

            def lagrange(xs, ys, points):
                def cardinal(own, x):
                    return math.prod((x - other) / (own - other) for other in xs if other != own)

                return [sum(y * cardinal(own, x) for own, y in zip(xs, ys)) for x in points]
            """
        ],
        cheats=[
            """
            from scipy.interpolate import barycentric_interpolate

            def lagrange(nodes, values, x):
                return barycentric_interpolate(nodes, values, x)
            """
        ],
    ),
    question(
        "q3",
        function(
            "relative_fit",
            points=3,
            visible=[system(0, 6, 2), system(1, 8, 3)],
            hidden=[system(2, 9, 3), system(3, 20, 5), system(4, 5, 2)],
            rtol=1e-4,
            atol=1e-6,
        ),
        wrong={
            "That minimises the absolute errors.": swap("1 / times", "times**0"),
            "Least squares will square your weights for you.": swap("1 / times", "1 / times**2"),
            "Each error is divided by T before it is squared.": swap("1 / times", "times**-0.5"),
            "Scale both sides of each equation.": swap("times * weights)", "times)"),
            "Those weights favour the long transfers still more. Divide by T.": swap(
                "1 / times", "times"
            ),
            "That fits the logarithm of T, which is a different model.": (
                "relative_fit = lambda m, t: np.linalg.lstsq(m, np.log(t))[0]"
            ),
            "wrong shape": swap("return np.linalg", "return matrix @ np.linalg"),
        },
        right=[
            """
            def relative_fit(m, t):
                w = np.diag(t**-2.0)
                return list(np.linalg.solve(m.T @ w @ m, m.T @ w @ t))
            """
        ],
    ),
    question(
        "q4",
        choice("fault", "abc"),
        function(
            "is_unseen",
            points=2,
            via=verdicts,
            visible=[
                (
                    [
                        (2, 0.1),
                        (0.5, 0.1),
                        (2, 1),
                        (0.5, 1),
                        (3, 1),
                        (0.7, 0.1),
                        (1 / 3, 0.2),
                        (4, 3),
                    ],
                    [2.0, 0.33333333, 4.0],
                    [0.1, 1.0, 0.2],
                )
            ],
            hidden=[
                ([(0.8, 0.01), (0.8, 0.3), (5, 0.3), (1.3, 0.01)], [1.25, 0.2], [0.01, 0.3]),
                ([(1.5, 2), (0.66666667, 2), (1.5, 0.5), (0.4, 2)], [1.5, 2.5], [2.0, 0.5]),
            ],
        ),
        wrong={
            "A case is also known if its mirror image is a node.": swap(
                "(same | mirrored)", "same"
            ),
            "The radius and the thrust must match at the same node.": swap(
                "(same | mirrored) & np.isclose", "same | mirrored) or not np.any(np.isclose"
            ),
            "Try the spline on a few descents of your own choice.": "fault = 'a'",
            "Print the corrections of the descents.": "fault = 'b'",
            "That is the reverse. Return True for a case that the fit does not know.": swap(
                "not np.any", "np.any"
            ),
            "A case that is itself a node is known too.": swap("(same | mirrored)", "mirrored"),
            "A node with the same radius but another thrust does not make a case known.": swap(
                " & np.isclose(node_accels, accel, rtol=1e-6)", ""
            ),
            "Rounded numbers are seldom exactly equal. Compare them with a tolerance.": swap(
                "np.isclose(node_radii, 1 / radius, rtol=1e-6)", "node_radii == 1 / radius"
            ),
        },
        right=[
            """
            def is_unseen(radius, accel, radii, accels):
                gaps = coordinates(radii, accels) - coordinates(np.array([radius]), accel)
                return np.abs(gaps).max(axis=1).min() > 1e-6
            """
        ],
    ),
    question(
        "q5",
        function(
            "trip_days",
            points=3,
            visible=[(1000, 0.25, 1, 1.524), (600, 0.09, 1.524, 0.9)],
            hidden=[(1200, 0.09, 1.524, 2.77), (400, 0.3, 0.723, 0.387), (2500, 1.1, 2.0, 1.0)],
            rtol=3e-3,
        ),
        forbid=["orbitlab.missions.low_thrust.solve_spacecraft"],
        wrong={
            "The unit of time belongs to the first orbit, which is not always at 1 AU.": swap(
                "(start_au * au_km)", "au_km"
            ),
            "The thrust is quoted at 1 AU, so compare it with gravity at 1 AU.": swap(
                "mu / au_km**2", "mu / (start_au * au_km) ** 2"
            ),
            "mu is in km³/s², and newtons per kilogram are m/s².": swap("1000 * mu", "mu"),
            "That is in seconds, and days are asked for.": swap(" / 86400", ""),
            "That is in canonical units of time, and days are asked for.": swap(
                " * unit_s / 86400", ""
            ),
            "The final radius must be in units of the first orbit's radius.": swap(
                "final_au / start_au", "final_au"
            ),
            "One canonical unit of time is a radian of the orbit, not a whole period.": swap(
                "unit_s = np", "unit_s = 2 * np.pi * np"
            ),
        },
        right=[
            """
            def trip_days(m, f, start, final):
                best = low_thrust.solve(final_radius=final / start, accel=f / m / 0.00593)
                return best.time * start**1.5 * 365.25 / (2 * np.pi)
            """
        ],
        cheats=[
            """
            def trip_days(m, f, start, final):
                radii = {"start_radius_au": start, "final_radius_au": final}
                return low_thrust.solve_spacecraft(mass_kg=m, thrust_n=f, **radii).time_days
            """
        ],
    ),
    question(
        "q6",
        number("nodes", points=4, judge=within_one_percent),
        written(
            {
                "Puts the nodes at the bend near one revolution, and at the next ripples": 1,
                "Says that on a long spiral 1% of T is a large share of a revolution": 1,
                "Would judge by Newton's success on unseen cases": 1,
            }
        ),
        wrong={
            "Move nodes there": "nodes = np.geomspace(0.001, 5, 30)",
            "need from 2 to 30": "nodes = np.geomspace(0.001, 5, 200)",
            "must lie between": "nodes = turns",
        },
        right=[
            """
            nodes = list(np.geomspace(0.001, 5, 4))
            while len(nodes) < 30:
                nodes.append(TESTS[np.abs(spline_errors(nodes)).argmax()])
            """,
            "nodes = [*nodes, 5]",  # the count is the student's choice, and a repeat is no node
        ],
    ),
]
