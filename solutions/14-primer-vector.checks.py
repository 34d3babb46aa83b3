"""The checks of set 14, and the attempts that test them."""

import numpy as np

from orbitlab.course.authoring import choice, formula, function, number, question, swap, written


def on_a_random_coast(first_rate, seed):
    random = np.random.default_rng(seed)
    transition = np.eye(4) + 2 * np.eye(4, k=2) + random.uniform(-0.8, 0.8, (4, 4))
    return first_rate(transition, *random.uniform(-0.3, 0.3, (2, 2)))


QUESTIONS = [
    question(
        "q1",
        formula("vertical", ranges={"p": (-2, 2)}),
        formula("normal", ranges={"p": (-2, 2)}),
        choice("possible", ["vertical", "normal", "both", "neither"], points=2),
        wrong={
            "G has two terms, and both act on a vector along the radius.": swap("2 * p", "3 * p"),
            "That is gravity's own power of r. G is its derivative.": swap("r**3", "r**2"),
            "The primer equation has two minus signs, which cancel.": (
                "vertical, normal = -vertical, -normal"
            ),
            "Off the plane, gravity pulls back towards it: G is not zero there.": "normal = 0",
            "At a maximum of a positive p, what is the sign of its second derivative?": (
                "possible = 'vertical'"
            ),
            "In one case p curves back towards zero, as a pendulum does.": "possible = 'neither'",
            "In one case p curves away from zero. Can |p| then have a maximum?": (
                "possible = 'both'"
            ),
        },
        right=["vertical, normal = 3 * r**2 * p / r**5 - p / r**3, -p * r**-3"],
    ),
    question(
        "q2",
        function(
            "first_rate",
            points=4,
            via=on_a_random_coast,
            visible=[(1,), (2,)],
            hidden=[(3,), (4,), (5,), (6,)],
        ),
        wrong={
            "Both faults are still there. What was special about the test?": (
                "first_rate = broken_rate"
            ),
            "One fault is left. How long is the primer at an impulse?": swap(
                "n_2 - M @ n_1", "last - M @ first"
            ),
            "One fault is left. The test's N was symmetric, and a real one is not.": swap(
                "solve(N,", "solve(N.T,"
            ),
            "The first value of the primer is carried along the coast too, by M.": swap(
                "M @ n_1", "n_1"
            ),
            "You need the block that takes a first rate to a final position.": swap(
                "transition[:2, 2:]", "transition[2:, :2]"
            ),
        },
        right=[
            """
            def first_rate(matrix, a, b):
                ends = np.vstack([np.eye(4)[:2], matrix[:2]])
                wanted = [*a / np.linalg.norm(a), *b / np.linalg.norm(b)]
                return list(np.linalg.inv(ends)[2:] @ wanted)
            """
        ],
    ),
    question(
        "q3",
        choice("should_wait", "ABC"),
        choice("passes", "ABC"),
        number("price_of_time", points=2, rtol=5e-3),
        wrong={
            "An impulse should move towards greater |p|. Which way is that, at B's start?": (
                "should_wait = 'B'"
            ),
            "A's primer falls from its first impulse, so A would rather leave earlier.": (
                "should_wait = 'A'"
            ),
            "B's primer sets off downward, but condition 2 must hold at all times.": "passes = 'B'",
            "C's primer is above 1 from the start.": "passes = 'C'",
            "The slope alone is a price for each unit of the impulse that is moved.": (
                "price_of_time = -flights['A'].primer().slope[-1]"
            ),
            "That is the price of moving the first impulse.": swap(
                "impulses[1]", "impulses[0]", "slope[-1]", "slope[0]"
            ),
            "Can more time make the best flight dearer?": "price_of_time = -price_of_time",
        },
        right=[
            """
            sooner = impulsive.rendezvous(1.5, 2.4, 2.6, early=1e-5)
            price_of_time = (flights["A"].cost - sooner.cost) / 1e-5
            """
        ],
    ),
    question(
        "q4",
        function(
            "least_delta_v",
            points=5,
            visible=[(1, 0.5, 1), (1, -2, 1), (-0.5, 0.2, 0.7), (-1, -1, 2), (0.3, 1, 6)],
            hidden=[
                (0.8, -0.3, 0.9),
                (-0.4, 1.5, 0.6),
                (-1.2, -0.7, 1.8),
                (0.5, 0.4, 6.5),
                (2.0, 1.0, 0.4),
            ],
            rtol=1e-3,
        ),
        wrong={
            "One impulse serves only if the satellite crosses the plane in time.": (
                "least_delta_v = lambda z, v, T: np.hypot(z, v)"
            ),
            "Impulses at the two ends are not always best. When does their primer pass 1?": swap(
                "first_crossing <= T", "False"
            ),
            "A crossing may come long before half a period is up.": swap(
                "first_crossing <= T", "np.pi <= T"
            ),
            "In a long flight the satellite may cross the plane, and then cross back.": swap(
                "first_crossing <= T", "z_0 * (z_0 * np.cos(T) + v_0 * np.sin(T)) <= 0"
            ),
            "The first impulse is the new speed minus the old one.": swap("v_0 + z_0", "v_0 - z_0"),
            "An impulse costs its size, whichever way it points.": swap("abs(z_0)", "z_0"),
        },
        right=[
            """
            def least_delta_v(z, v, T):
                if T >= np.pi or z * (z * np.cos(T) + v * np.sin(T)) <= 0:
                    return (z * z + v * v) ** 0.5
                return abs(v + z / np.tan(T / 2))
            """
        ],
    ),
    question(
        "q5",
        function(
            "break_even",
            points=3,
            visible=[(12.0,), (13.0,), (15.5,)],
            hidden=[(12.2,), (13.6,), (15.2,)],
            rtol=1e-3,
        ),
        number("times_longer", rtol=5e-3),
        written(
            {
                "Says that the primer rules out small changes only: the plot's first slope": 1,
                "Says that the hill, and so the local minimum, vanishes at 15.58": 1,
                "Weighs a saving of about 2% at most against the far longer flight": 1,
            }
        ),
        wrong={
            "That root is Hohmann's transfer itself. Start your search above it.": (
                "break_even = lambda r_f: r_f"
            ),
            "A bi-elliptic transfer flies two half ellipses.": swap(" + (14 + far) ** 1.5", ""),
            "A period goes as the semi-major axis to the power 3/2.": swap("** 1.5", "** 1"),
        },
        right=[
            """
            def break_even(r_f):
                low, high = r_f, 2000
                for _ in range(40):
                    middle = (low + high) / 2
                    low, high = (middle, high) if excess(middle, r_f) > 0 else (low, middle)
                return low

            times_longer = 6.8
            """
        ],
    ),
]
