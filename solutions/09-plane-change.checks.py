"""The checks of set 09, and the attempts that test them."""

import numpy as np

import orbitlab as ol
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
from orbitlab.missions import reorientation


def unit(*parts):
    return np.array(parts) / np.linalg.norm(parts)


P, Q, R, S = unit(1, 2, 3, 4), unit(3, -1, 2, 1), unit(-2, 1, 5, -3), unit(4, 1, -1, 2)


def is_the_quickest_pair(value, accel, node_deg, inclination_deg):
    if np.shape(value) != (3,) or value[0] not in (1, -1):
        return "Return three numbers: the first sign, 1 or -1, and the two lengths."
    sign, first, second = value
    if min(first, second) < 0:
        return "That root has an arc of negative length, which cannot be flown."
    best = reorientation.solve(
        radius_km=26_000,
        accel_m_s2=accel * ol.EARTH.units(26_000).accel_m_s2,
        start_deg=(0, 0),
        target_deg=(node_deg, inclination_deg),
    )
    signs = int(sign), -int(sign)
    miss = reorientation.Manoeuvre(best.turn, signs, (first, second), np.zeros(3)).plane_miss_deg
    if not miss < 1e-3:
        return (
            f"Flown, those arcs miss the plane by {miss:.3g} degrees. Are your angles in radians?"
        )
    if first + second > best.angle_rad + 1e-3:
        return (
            0.3,
            "That reaches the plane, but a quicker root exists. Try both signs, and compare.",
        )


QUESTIONS = [
    question(
        "q1",
        function("product", points=2, visible=[(P, Q)], hidden=[(Q, R), (R, 2 * S)]),
        function("normal_of", visible=[(P,)], hidden=[(R,), (S,)]),
        forbid=READY_MADE,
        wrong={
            "That is the product in the other order: look at the cross product.": swap(
                "+ np.cross", "- np.cross"
            ),
            "The dot product enters the scalar part with a minus sign.": swap(
                "- p[1:] @", "+ p[1:] @"
            ),
            "You rotate from fixed axes to the craft's. The conjugate goes on the right.": swap(
                "product(q, [0, 0, 0, 1]), opposite", "product(opposite, [0, 0, 0, 1]), q"
            ),
            "The quaternion product is not taken entry by entry.": (
                "product = lambda p, q: np.multiply(p, q)"
            ),
            "The vector part needs the cross product too.": swap(" + np.cross(p[1:], q[1:])", ""),
            "The factor on the right must be the conjugate of q.": swap("[1, -1, -1, -1]", "1"),
            "That is the outward axis. The normal is the third.": swap(
                "[0, 0, 0, 1]", "[0, 1, 0, 0]"
            ),
            "wrong shape": swap("opposite)[1:]", "opposite)"),
        },
        right=[
            """
            def product(p, q):
                s, x, y, z = p
                return np.array([[s, -x, -y, -z], [x, s, -z, y], [y, z, s, -x], [z, -y, x, s]]) @ q

            def normal_of(q):
                s, x, y, z = q
                return [2 * (x * z + s * y), 2 * (y * z - s * x), 1 - 2 * (x * x + y * y)]
            """
        ],
        cheats=[
            """
            from orbitlab.missions.reorientation import quaternions

            product = lambda p, q: quaternions.multiply(p, q)
            normal_of = lambda q: quaternions.rotate(q, quaternions.NORMAL)
            """
        ],
    ),
    question(
        "q2",
        function(
            "fly",
            points=3,
            visible=[(P, 0.3, [1, 0, -1], [0.7, 1.1, 2.0])],
            hidden=[
                (Q, 0.17, [-1, 1], [1.2, 1.6]),
                (R, 0.6, [1, 0, 1], [0.3, 1.2, 2.7]),
                (S, 2.0, [0, -1, 1, -1], [0.5, 0.4, 3.0, 0.9]),
            ],
        ),
        needs=["q1"],
        forbid=READY_MADE,
        wrong={
            "The spin is given in the craft's own axes, so each arc multiplies on the right.": swap(
                "product(q, step)", "product(step, q)"
            ),
            "A quaternion holds half the angle of its rotation.": swap("length / 2", "length"),
            "Under thrust the axes turn faster than 1: the angle is not the length.": swap(
                "half = rate * length", "half = length"
            ),
            "On a coast the axes turn at the rate 1, and not k.": swap(
                "half = rate *", "half = np.hypot(1, accel) *"
            ),
            "The axis of a rotation must be a unit vector.": swap("spin / rate", "spin"),
            "Thrust rolls the craft about its outward axis, which is the first.": swap(
                "[accel * sign, 0, 1]", "[0, accel * sign, 1]"
            ),
            "Thrust with u = 1 rolls the craft in the positive sense.": swap(
                "accel * sign", "-accel * sign"
            ),
            "Only the first arc is flown. Is your `return` inside the loop?": swap(
                "    return q", "        return q"
            ),
        },
        right=[
            """
            from scipy.linalg import expm

            def fly(q, a, signs, lengths):
                for u, length in zip(signs, lengths):
                    columns = [product(each, [0, a * u, 0, 1]) for each in np.eye(4)]
                    q = expm(np.transpose(columns) * length / 2) @ q
                return list(q)
            """
        ],
    ),
    question(
        "q3",
        formula("most_per_arc"),
        number("penalty", points=2, rtol=5e-3),
        wrong={
            "That is the cone's half-angle. How far apart are its opposite sides?": swap(
                "2 * sp.atan", "sp.atan"
            ),
            "That holds only for a small a. Find the cone's exact half-angle.": swap(
                "sp.atan(a)", "a"
            ),
            "Thrust far from the line where the planes cross does less good.": "penalty = 1",
            "That is the impulse's cost over the engine's.": "penalty = 2 / np.pi",
            "The cone's axis is (a, 0, 1), so a is not the sine of its half-angle.": swap(
                "sp.atan", "sp.asin"
            ),
            "That is how long the best arc lasts. How far does it turn the plane?": (
                "most_per_arc = sp.pi / sp.sqrt(1 + a**2)"
            ),
            "In half a revolution, the normal crosses the cone's whole width.": "penalty = np.pi",
        },
        right=["most_per_arc, penalty = sp.acos((1 - a**2) / (1 + a**2)), 1.57"],
    ),
    question(
        "q4",
        formula("threshold", points=2),
        choice("coasts", "abc"),
        wrong={
            "The thrust is a u, so a multiplies nu_1 in H.": "threshold = w",
            "Time is charged whether the engine runs or not.": "threshold = (1 + w) / a",
            "That would follow from a cost in u squared. Here H is linear in |u|.": "coasts = 'a'",
            "An arc is singular if many controls maximise H. How many do here?": "coasts = 'b'",
            "A stronger engine gains more for each unit of u, so its threshold is lower.": (
                "threshold = w * a"
            ),
            "Dearer fuel must raise the threshold.": "threshold = a / w",
        },
        right=["threshold, coasts = sp.solve(a * phi - w, phi)[0], 'C'"],
    ),
    question(
        "q5",
        choice("fault", "abcd"),
        function(
            "frame_miss",
            points=3,
            visible=[(P, Q, 0.3, [1, 0, -1], [0.7, 1.1, 2.0])],
            hidden=[(Q, R, 0.17, [-1, 1, -1], [1.2, 1.6, 0.4]), (R, S, 0.6, [1, 0], [0.3, 2.2])],
        ),
        needs=["q1", "q2"],
        wrong={
            "This still aims at where the companion was at the start.": "frame_miss = broken_miss",
            "The companion coasts: its engine is off.": swap("accel, [0]", "accel, [1]"),
            "The companion moves during every arc, and not only the last.": swap(
                "sum(lengths)", "lengths[-1]"
            ),
            "A unit quaternion cannot have four zeros.": "fault = 'a'",
            "Conjugating e only changes the residual's sign, and not its roots.": "fault = 'c'",
            "q and -q are the same attitude.": "fault = 'd'",
            "The companion coasts forward along its orbit.": swap(
                "[sum(lengths)]", "[-sum(lengths)]"
            ),
            "wrong shape": swap("lengths))[1:]", "lengths))"),
        },
        right=[
            """
            def frame_miss(q, companion, a, signs, lengths):
                half = np.sum(lengths) / 2
                e = product(companion * np.array([1, -1, -1, -1]), fly(q, a, signs, lengths))
                return product([np.cos(half), 0, 0, -np.sin(half)], e)[1:]
            """
        ],
    ),
    question(
        "q6",
        formula("nu_3", points=2),
        number("least_accel"),
        written(
            {
                "Ties nu_3(T) = 0 to the free place on the orbit, which a frame fixes": 1,
                "Says that after a coast nu_3 stays positive if a < 1, so a plane is never met": 1,
                "Says that shooting must hit nu_1 = nu_2 = 0, or cannot set the coast's length": 1,
            }
        ),
        wrong={
            "Under thrust, nu does not oscillate at the rate 1.": swap("k * phi", "phi"),
            "That is nu_1. Use the constant nu_3 + a nu_1.": swap(
                "(1 + a**2 * sp.cos(k * phi))", "a * (1 - sp.cos(k * phi))"
            ),
            "Find the least value of nu_3 over phi. It is positive for a weak engine.": (
                "least_accel = 0"
            ),
            "That is the square of the frequency.": swap("k * phi", "k**2 * phi"),
            "Check the sign of the constant: nu_3 + a nu_1 stays at 1.": "nu_3 = 2 - nu_3",
        },
        right=["nu_3 = 1 - 2 * a**2 / (1 + a**2) * sp.sin(sp.sqrt(1 + a**2) * phi / 2) ** 2"],
    ),
    question(
        "q7",
        function(
            "quickest_pair",
            points=5,
            visible=[(0.17, 150.0, 14.0), (0.3, -60.0, 12.0), (0.45, 20.0, 3.0)],
            hidden=[(0.2, 110.0, 9.0), (0.12, -30.0, 15.0), (0.4, 200.0, 4.0), (0.5, -100.0, 40.0)],
            judge=is_the_quickest_pair,
        ),
        needs=["q1", "q2"],
        forbid=["orbitlab.missions.reorientation", "orbitlab.pontryagin", "orbitlab.search"],
        wrong={
            "a quicker root exists": swap("return min(", "return max("),
            "negative length": swap("% whole_turn", "% whole_turn - whole_turn"),
            "miss the plane": swap("-np.cos(node)", "np.cos(node)"),
            "Try both signs": swap(
                "in (1, -1):", "in (1,):", "return min(roots,", "return min(roots or [(1, 9, 9)],"
            ),
            "Are your angles in radians?": swap("(sign, *lengths)", "(sign, *np.degrees(lengths))"),
            "wrong shape": swap("min(roots, key=lambda root: root[1] + root[2])", "roots"),
        },
        right=[
            """
            def quickest_pair(a, node_deg, inclination_deg):
                # By geometry: the switch lies where two cones meet.
                node, tilt = np.radians([node_deg, inclination_deg])
                goal = [np.sin(tilt) * np.sin(node), -np.sin(tilt) * np.cos(node), np.cos(tilt)]
                k, found = np.hypot(1, a), []
                for s in (1, -1):
                    axis = np.array([s * a, 0, 1]) / k
                    cosine = ((axis @ goal) * k**3 - (1 - a * a)) / (2 * a * a)
                    if abs(cosine) > 1:
                        continue
                    for second in np.array([np.arccos(cosine), 2 * np.pi - np.arccos(cosine)]) / k:
                        u = np.cross(axis, normal_of(fly([1, 0, 0, 0], a, [-s], [second])))
                        v = np.cross(axis, goal)
                        first = np.arctan2(np.cross(u, v) @ axis, u @ v) % (2 * np.pi) / k
                        found.append([first + second, s, first, second])
                return min(found)[1:]
            """
        ],
        cheats=[
            """
            def quickest_pair(a, node, inclination):
                from orbitlab.missions import reorientation

                best = reorientation.solve(
                    radius_km=26000,
                    accel_m_s2=a * 398600441.8 / 26000**2,
                    start_deg=(0, 0),
                    target_deg=(node, inclination),
                )
                return best.signs[0], *best.arcs_rad
            """
        ],
    ),
]
