"""The checks of set 03, and the attempts that test them."""

import numpy as np

import orbitlab as ol
from orbitlab.course.authoring import choice, formula, function, number, question, swap, written


def family(p, steep_at, wall):
    """A family of solutions with one steep stretch, which ends at the wall."""
    return p + 5 * np.arctan((p - steep_at) / 2e-4) if abs(p) < wall else np.nan


def walk(follow, start, end, steep_at, wall):
    """Where `follow` stops, what it found there, and the first thing that it did wrong."""
    tried = []

    def solve(p, guess):
        tried.append(p)
        if len(tried) > 2000:
            raise TimeoutError("2000 calls of `solve`. Does your step grow again after a success?")
        if (p - end) * (end - start) > 1e-9:
            raise ValueError(f"it tried {p:.4g}, which is beyond the end, {end:.4g}")
        if not abs(guess - family(p, steep_at, wall)) < 1:
            raise ol.NotConverged("The guess is too far away, or there is no solution.")
        return family(p, steep_at, wall)

    return follow(solve, family(start, steep_at, wall), start, end)


def judge_walk(found, start, end, steep_at, wall):
    value, solution = found
    if abs(value - np.clip(end, -wall, wall)) > 2e-5:
        if abs(value) >= wall:
            return "`follow` reports a value at which there is no solution."
        if abs(value - start) < 1e-9:
            return "`follow` never left the start. Does it work in both directions?"
        return "`follow` stopped at a false wall. Which guess does each solve start from?"
    if not abs(solution - family(value, steep_at, wall)) < 1e-6:
        return "`follow` returns a solution that does not belong to the value beside it."


EITHER_SIGN = {name: (-2, 2) for name in ("s", "p_xi", "p_eta", "p_s")}

QUESTIONS = [
    question(
        "q1",
        formula("per_angle", points=3, ranges=EITHER_SIGN),
        number("least_b_to_escape"),
        wrong={
            "Those are rates in time. Divide each by the rate of the angle.": (
                "per_angle = [each * h * w**2 for each in per_angle]"
            ),
            "The rate of h is still per unit of time.": "per_angle[0] = -k * h",
            "In s = -v_r / h, the drag changes h as well as v_r.": (
                "per_angle[2] -= k * s / (h * w**2)"
            ),
            "Sunlight pushes outward, against gravity.": swap("1 - b", "1 + b"),
            "Gravity need not be cancelled: the grain starts with an orbit's speed.": swap(
                "0.5", "1"
            ),
            "Drag takes angular momentum away.": "per_angle[0] = k / w**2",
            "To get a rate per angle, divide by the angle's rate. You have multiplied.": (
                "per_angle = [each * (h * w**2) ** 2 for each in per_angle]"
            ),
            "The angle's rate is v_phi / r, and not v_phi.": (
                "per_angle = [each * w for each in per_angle]"
            ),
            "You have used s = v_r / h. When r grows, what does w do?": (
                "per_angle[1:] = [-each for each in per_angle[1:]]"
            ),
            "Escape needs zero energy, and the energy holds the square of the speed.": (
                "least_b_to_escape = 1 - 0.5**0.5"
            ),
        },
        right=[
            """
            per_angle = sp.Matrix([-k * h / (h * w * w), s, (1 - b - w * h**2) / h**2])
            least_b_to_escape = sp.Rational(1, 2)
            """
        ],
    ),
    question(
        "q2",
        function(
            "canonical",
            points=4,
            visible=[
                (400.0, 3000.0, 60.0, 0.05, ol.EARTH),
                (80.0, 900.0, 250.0, 0.02, ol.MOON),
                (200.0, 7000.0, -140.0, 0.01, ol.MARS),
            ],
            hidden=[
                (600.0, 20000.0, 135.0, 0.03, ol.EARTH),
                (300.0, 5000.0, 310.0, 0.01, ol.MARS),
                (100.0, 400.0, -100.0, 0.004, ol.MOON),
                (250.0, 800.0, 20.0, 0.1, ol.EARTH),
            ],
            rtol=1e-5,
        ),
        forbid=["orbitlab.missions.circularization"],
        wrong={
            "The anomaly comes in degrees, and NumPy's cosine takes radians.": swap(
                "np.radians(anomaly_deg)", "anomaly_deg"
            ),
            "Your a is 1000 times too large: mu is in km, and the engine in metres.": swap(
                "1000 * body", "body"
            ),
            "After perigee the radius grows. What does w = 1/r do?": swap(
                "-e * np.sin", "e * np.sin"
            ),
            "Those are altitudes, and the ellipse needs radii.": swap("body.radius_km + ", ""),
            "The unit of acceleration is gravity at the start, and not at perigee.": swap(
                "/ start_km**2", "/ low_km**2"
            ),
            "Your first value is h squared.": swap("return np.sqrt(h_squared)", "return h_squared"),
            "Your second value is -v_r. The slope s is -v_r / h.": swap(
                "np.sin(theta) / h_squared", "np.sin(theta) / np.sqrt(h_squared)"
            ),
            "When you differentiate the ellipse, its denominator stays.": swap(
                "np.sin(theta) / h_squared", "np.sin(theta)"
            ),
            "The true anomaly is measured from perigee, and not from apogee.": swap(
                "np.radians(anomaly_deg)", "np.radians(anomaly_deg + 180)"
            ),
            "Use the `body` that is passed in. It is not always the Earth.": swap(
                "body.", "ol.EARTH."
            ),
            "The start need not be at apogee, as it was in the lesson.": swap(
                "/ start_km**2", "/ high_km**2"
            ),
            "wrong shape": swap("np.sqrt(h_squared), ", "np.sqrt(h_squared), 1, "),
        },
        right=[
            """
            def canonical(low, high, degrees, accel, body):
                low, high, angle = low + body.radius_km, high + body.radius_km, degrees / 57.29578
                p, e = 2 / (1 / low + 1 / high), (high - low) / (high + low)
                radius = p / (1 + e * np.cos(angle))
                units = body.units(radius)
                h = np.sqrt(body.mu_km3_s2 * p) / (radius * units.speed_km_s)
                v_r = np.sqrt(body.mu_km3_s2 / p) * e * np.sin(angle) / units.speed_km_s
                return np.array([h, -v_r / h, accel / units.accel_m_s2])
            """
        ],
    ),
    question(
        "q3",
        number("forward_s", rtol=0.01),
        number("outward_s", points=1.5, rtol=0.01),
        number("further_s", points=1.5, rtol=0.01),
        wrong={
            "A costate says what a unit of its state saves, and you are asked for the cost.": swap(
                "= -psi", "= psi"
            ),
            "Those are the effects of 1 km/s, and the kicks are of 1 m/s.": swap("1000 * ", ""),
            "An outward speed makes s negative.": swap("(-one_m_s", "(one_m_s"),
            "Nearly: s is not -v_r, but -v_r / h.": swap(" / np.sqrt(1 - e)", ""),
            "H is a price for each radian, and not for each degree.": swap("np.radians(1)", "1"),
            "That is one more degree of coasting. The whole flight can adapt, and do better.": swap(
                "-best.end.hamiltonian", "1"
            ),
            "Those are in canonical units of time, and seconds are asked for.": swap(
                " * units.time_s", ""
            ),
            "H is zero only if the final angle is free. Here it is fixed.": "further_s = 0",
            "The running cost enters H with a minus sign. Can a longer flight save time?": (
                "further_s = -further_s"
            ),
            "An outward speed changes s, and not w. Which costate belongs to s?": swap(
                "-psi_s *", "-psi_w *"
            ),
        },
        right=[
            """
            def extra(**changes):
                moved = ol.solve(problem.with_parameters(**changes), best)
                return 1024.3 * (moved.cost - best.cost)

            forward_s = extra(h_0=np.sqrt(1 - e) + 1 / 7300.8)
            outward_s = extra(s_0=-1 / 7300.8 / np.sqrt(1 - e))
            further_s = extra(sweep=np.radians(361))
            """
        ],
    ),
    question(
        "q4",
        choice("cause", "abcd"),
        function(
            "follow",
            points=4,
            via=walk,
            judge=judge_walk,
            visible=[(0.0, 3.0, 0.4, 9.0), (1.0, -4.0, 0.2, 2.5), (-1.0, 2.0, 0.0, 1.7)],
            hidden=[
                (0.5, 3.7, 1.0, 9.0),
                (2.0, -1.3, 1.5, 9.0),
                (0.0, 5.0, 0.3, 2.2),
                (0.7, -3.0, 0.1, 1.9),
            ],
        ),
        forbid=["orbitlab.numerics", "orbitlab.search"],
        wrong={
            "Which guess does each solve start from?": swap("trial, solution)", "trial, first)"),
            "Does your step grow again after a success?": swap("2 * step", "step"),
            "which is beyond the end": swap(
                "end if abs(step) >= abs(end - value) else value + step", "value + step"
            ),
            "Does it work in both directions?": swap("abs(step) > 1e-6", "step > 1e-6"),
            "Slow steps would still arrive. Why does even the shortest one fail?": "cause = 'b'",
            "A step that is too long gets halved. Why does the shortest fail?": "cause = 'a'",
            "The broken run never gets near `end`. Why does even its shortest step fail?": (
                "cause = 'd'"
            ),
            "wrong shape": swap("return value, solution", "return solution"),
            "does not belong to the value beside it": swap(
                "return value, solution", "return value, first"
            ),
        },
        right=[
            """
            cause = "C"

            def follow(solve, known, here, end):
                stride = 0.01
                while stride >= 1e-6 and abs(end - here) > 1e-12:
                    there = here + np.clip(end - here, -stride, stride)
                    try:
                        known, here, stride = solve(there, known), there, stride * 1.3
                    except ol.NotConverged:
                        stride *= 0.25
                return [here, known]
            """
        ],
    ),
    question(
        "q5",
        formula("switching", points=2, ranges=EITHER_SIGN | {"phi": (0, 6)}),
        number("reversal_deg", points=2),
        number("least_a_per_e", points=2, rtol=2e-3),
        wrong={
            "Your costate equations have the opposite sign.": (
                "switching = switching.subs(phi, -phi)"
            ),
            "At phi = 0 the switching function must equal its own first value.": (
                "switching += 2 * p_eta"
            ),
            "That is the costate of s. Which costate multiplies u in H?": (
                "switching = p_s * sp.cos(phi) - p_eta * sp.sin(phi)"
            ),
            "That angle is in radians, and degrees are asked for.": "reversal_deg = reversal",
            "That would stop the oscillation fastest, but leave xi short of zero.": (
                "reversal_deg, least_a_per_e = 90, 1 / 8"
            ),
            "That brings xi to zero with no switch, and leaves the oscillation as it was.": (
                "least_a_per_e = 1 / (4 * np.pi)"
            ),
            "The rate of s holds 2 xi, so the costate of xi has a factor 2 in its rate.": (
                "switching = p_xi + (switching - p_xi) / 2"
            ),
            "That is the second switch. Give the first.": "reversal_deg = 360 - reversal_deg",
            "That angle is measured from perigee. The lap starts at apogee.": (
                "reversal_deg = 180 - reversal_deg"
            ),
            "That is the lesson's engine, which could also push outward.": "least_a_per_e = 0.1524",
            "The oscillator 2 xi + eta is driven by 2u, and not by u.": "least_a_per_e *= 2",
            "That is e over a. Give a over e.": "least_a_per_e = 1 / least_a_per_e",
        },
        right=[
            """
            half_sin, half_cos = sp.sin(phi / 2), sp.cos(phi / 2)
            switching = p_xi + 4 * half_sin * (p_s * half_cos - p_eta * half_sin)
            reversal_deg, least_a_per_e = 132.3, 0.169
            """
        ],
    ),
    question(
        "q6",
        choice("thrust_ratio", [0.25, 0.5, 0.7, 1]),
        number("weakest_m_s2", points=3),
        number("strongest_m_s2", points=2),
        written(
            {
                "Cites the unbounded costate, and an abnormal extremal at the same thrust": 1,
                "Says that another family of extremals is not ruled out": 1,
                "Tells the unsafe quickest flight from the mission, which lacks a constraint": 1,
            }
        ),
        wrong={
            "Those are canonical accelerations, and m/s² are asked for.": """
                weakest_m_s2 /= units.accel_m_s2
                strongest_m_s2 /= units.accel_m_s2
            """,
            "That is the edge for one lap.": """
                guess = [*edge.guess[:3], 2 * edge.guess[3]]
                weakest_m_s2 = ol.solve(problem.abnormal(a), guess).guess[-1] * units.accel_m_s2
            """,
            "That engine brings the flight down to the ground. The limit is 200 km.": """
                strongest_m_s2 = brentq(lambda x: lowest_km(at_thrust(x, longer)), 0.07, 0.095)
            """,
            "A quarter would suit a distance in empty space. What does each lap remove?": (
                "thrust_ratio = 0.25"
            ),
            "A second lap gives the engine twice as long to work.": "thrust_ratio = 1",
            "Near a circle the equations are linear. What share can each lap remove?": (
                "thrust_ratio = 0.7"
            ),
            "You have the two limits the wrong way round.": (
                "weakest_m_s2, strongest_m_s2 = strongest_m_s2, weakest_m_s2"
            ),
        },
        right=[
            """
            from scipy.optimize import newton

            def clearance_km(accel_m_s2):
                flight = ol.solve(two_laps.with_parameters(a=accel_m_s2 / 7.1277), [-5, 3, 4])
                return apogee_km / flight.at(np.linspace(0, 12, 999))[w].max() - 6578.137

            thrust_ratio, weakest_m_s2 = "0.5", round(wall_m_s2, 5)
            strongest_m_s2 = newton(clearance_km, 0.07, tol=1e-6)
            """
        ],
    ),
]
