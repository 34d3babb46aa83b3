"""The checks of set 04, and the attempts that test them."""

import numpy as np

from orbitlab.course.authoring import choice, formula, function, number, question, swap, written

TESTS = ["spread", "shortfall", "both", "neither"]
SMALL_NUDGE = {"Delta": (0.05, 0.4)}


def climbing(x, psi, beta):
    return psi[0] * x[1] + psi[1] * (np.sin(beta) - 0.3) + psi[2] * np.cos(beta) - 1


def audit_random_lines(audit, seed, lines, wobble):
    """Audit lines whose angles lie within `wobble` of the best."""
    random = np.random.default_rng(seed)
    states, costates = random.uniform(-1, 1, (2, lines, 3))
    angles = np.arctan2(costates[:, 1], costates[:, 2]) + random.uniform(-wobble, wobble, lines)
    return audit(climbing, states, costates, angles)


QUESTIONS = [
    question(
        "q1",
        number("tolerances", points=3, rtol=0.03),
        wrong={
            "The thesis's speeds are in km/s, and the misses are of 1 m/s.": swap("1e-3", "1"),
            "The thesis's unit of length is not the kilometre.": swap("1 / 2124.6", "1"),
            "x2 is one over the radius, so its miss is not the radius's.": swap(" / radius**2", ""),
            "Differentiate 1/r once more: the power of r is wrong.": swap("radius**2", "radius"),
            "A tolerance is a size, so leave out the signs.": (
                "tolerances = np.array(tolerances) * [1, -1, -1]"
            ),
            "x1 is the speed times the radius, and the radius is not 1 here.": swap(
                "radius * one_m_s", "one_m_s"
            ),
            "x3 is v_r over x1, so its miss is not that of v_r.": swap(
                " / np.sqrt(187.61 * radius)", ""
            ),
            "In x3, v_r is divided by x1, which is the radius times the speed.": swap(
                "187.61 * radius", "187.61 / radius"
            ),
            "wrong shape": "tolerances = min(tolerances)",
        },
        right=["tolerances = (0.0031, 4.9e-5, 4.1e-5)"],
    ),
    question(
        "q2",
        function(
            "extrapolate",
            points=3,
            visible=[(3.0, 2.5, 2.375), (-1.0, 0.2, 0.9)],
            hidden=[(5.16, 5.01, 5.000625), (0.4, 0.7, 0.85), (-2.0, -2.9, -3.2)],
        ),
        number("alpha_2", rtol=5e-3),
        wrong={
            "That is the factor by which the error falls. The order is its power of 2.": swap(
                "np.log2(gain)", "gain"
            ),
            "The steps double each time, so the logarithm's base is 2.": swap("log2", "log"),
            "Your limit assumes first order. Use the order that you measured.": swap(
                " / (gain - 1)", ""
            ),
            "The changes still to come go the same way as the last one.": swap(
                "fine + (fine", "fine - (fine"
            ),
            "Return the order first, and then the limit.": swap(
                "np.log2(gain), fine + (fine - medium) / (gain - 1)",
                "fine + (fine - medium) / (gain - 1), np.log2(gain)",
            ),
            "An error that falls has a positive order. Is your ratio upside down?": swap(
                "np.log2(gain)", "-np.log2(gain)"
            ),
            "That is the finest run, which still holds an error.": "alpha_2 = 0.17264",
            "That assumes an order of exactly 1. Use the order that you measured.": (
                "alpha_2 = 2 * 0.17264 - 0.22687"
            ),
            "That is the lesson's accurate value. Give what the three runs predict.": (
                "alpha_2 = 0.1164"
            ),
            "wrong shape": "alpha_2 = extrapolate(0.32978, 0.22687, 0.17264)",
        },
        right=[
            """
            def extrapolate(a, b, c):
                limit = (a * c - b * b) / (a - 2 * b + c)
                return [np.log((a - limit) / (c - limit)) / np.log(4), limit]

            alpha_2 = 0.1122
            """
        ],
    ),
    question(
        "q3",
        formula("settles_at", points=1.5, ranges=SMALL_NUDGE),
        formula("error_ratio", points=1.5, ranges=SMALL_NUDGE),
        choice("worse", "ab"),
        wrong={
            "At the true root the probe's residual is not zero, so the guess moves on.": (
                "settles_at = sp.sqrt(c)"
            ),
            "Which of the guess and its probe ends up on the root?": (
                "settles_at = sp.sqrt(c) + Delta"
            ),
            "That is right to first order in Delta. Give the exact ratio.": (
                "error_ratio = -Delta / (2 * sp.sqrt(c))"
            ),
            "Newton's ratio is zero only if A is the exact slope where chi is taken.": (
                "error_ratio = 0"
            ),
            "Does a wrong Jacobian move the point at which the steps stop?": "worse = 'a'",
            "The slope A must be taken where the guess settles, and not at the root.": (
                "error_ratio = Delta / (2 * sp.sqrt(c) + Delta)"
            ),
            "That is the new error over the old, minus 1. Give the ratio itself.": (
                "error_ratio -= 1"
            ),
        },
        right=["settles_at, error_ratio = c**0.5 - Delta, 1 / (1 - 2 * c**0.5 / Delta)"],
    ),
    question(
        "q4",
        number("step", rtol=5e-3),
        number("accel", rtol=0.01),
        number("bad_line"),
        number("true_value", rtol=0, atol=2e-4),
        wrong={
            "That is the change of speed in one step. Divide it by the step.": "accel *= step",
            "That is the length of the whole flight, and not of one step.": "step *= 12",
            "The step out of that line fails, but the line itself fits the one before.": (
                "bad_line -= 1"
            ),
            "That line misfits only because the one before it does. Count from 0.": "bad_line += 1",
            "That is the number as it was typed. What should it have been?": (
                "true_value = printout[bad_line, column]"
            ),
            "Thirteen lines span twelve steps.": "step *= 12 / 13",
            "That is only the forward part of the thrust. The engine points at beta.": (
                "accel *= np.cos(angle[0])"
            ),
            "That is the size of the misprint. Give the number that should stand there.": (
                "true_value = abs(misfits[before, column])"
            ),
        },
        right=[
            """
            step = (1.1886 - 1.1325) / 0.2244
            accel = np.hypot(0.0129, 0.0285) / step
            bad_line, true_value = 9, 1.2742
            """
        ],
    ),
    question(
        "q5",
        choice("program", "abcde"),
        number("fitted", points=4, rtol=5e-3),
        needs=["q4"],
        wrong={
            "The correct equations fit only roughly. Rounding is a hundredth of a degree.": (
                "program, fitted = 'a', fits['a'].x"
            ),
            "What is the range of arctan, and what is that of the printed angles?": "program = 'b'",
            "The untransposed matrix misses by many degrees.": "program, fitted = 'e', fits['e'].x",
            "Give the costate of v_r first.": "fitted = fitted[::-1]",
            "With the costate equations reversed, the best fit misses by many degrees.": (
                "program, fitted = 'c', fits['c'].x"
            ),
            "That is only the thrust's first direction. Scale the costate so that psi_r = 1.": (
                "fitted = fitted / np.hypot(*fitted)"
            ),
            "wrong shape": "fitted = [1, *fitted]",
        },
        right=[
            "program, fitted = '(d)', (0.657, 1.45)",
            swap("in mended:", "in printout:"),
            """
            def misfits_of_whole_flight(first):
                x, psi, found = np.array([1.0, 0, 1]), np.array([1, *first]), []
                for line in printout:
                    (r, u, v), beta = x, np.arctan2(*psi[1:])
                    found += [*(x - line[:3]), np.sin(beta - np.radians(line[3]))]
                    rates = np.array([u, v * v / r - 1 / r**2, -u * v / r])
                    rates[1:] += 0.125 * psi[1:] / np.hypot(*psi[1:])
                    x, psi = x + rates / 4, psi - psi @ slopes(*x, gravity=0) / 4
                return found

            fitted = least_squares(misfits_of_whole_flight, [0.6, 1.4]).x
            """,
        ],
    ),
    question(
        "q6",
        function(
            "audit",
            points=4,
            via=audit_random_lines,
            visible=[(1, 8, 3.0), (2, 3, 0.0), (3, 12, 0.5)],
            hidden=[(4, 6, 2.5), (5, 10, 0.0), (6, 9, 0.8)],
            atol=2e-3,
        ),
        forbid=["orbitlab.pontryagin"],
        wrong={
            "The shortfall is that of the worst line, and not the average.": swap(
                "np.max(", "np.mean("
            ),
            "Compare each line with the best that the same line could do.": swap(
                "np.max(np.subtract(greatest, flown))", "max(greatest) - min(flown)"
            ),
            "The spread is that of the H which was flown, and not of the greatest.": swap(
                "np.ptp(flown)", "np.ptp(greatest)"
            ),
            "You compare with the least H, as the other convention would.": swap(
                "middle + np.hypot", "middle - np.hypot", "(greatest, flown)", "(flown, greatest)"
            ),
            "The flight's angles are in radians already.": swap(
                "H(x, psi, beta)", "H(x, psi, np.radians(beta))"
            ),
            "Return the spread first, and then the shortfall.": swap(
                "np.ptp(flown), np.max(np.subtract(greatest, flown))",
                "np.max(np.subtract(greatest, flown)), np.ptp(flown)",
            ),
            "The spread is the greatest H minus the least, and not a standard deviation.": swap(
                "np.ptp(", "np.std("
            ),
            "H may be greatest in the middle of the flight. Look at every line.": swap(
                "np.ptp(flown)", "abs(flown[-1] - flown[0])"
            ),
            "The greatest H includes the constant c0.": swap("middle + np.hypot", "np.hypot"),
        },
        right=[
            """
            def audit(H, xs, psis, betas):
                flown = np.array([H(*line) for line in zip(xs, psis, betas)])
                grid = np.radians(range(0, 360, 2))
                best = [max(H(x, psi, b) for b in grid) for x, psi in zip(xs, psis)]
                return [flown.max() - flown.min(), max(best - flown)]
            """
        ],
    ),
    question(
        "q7",
        choice("no_gravity", TESTS),
        choice("minimising", TESTS),
        choice("mirrored", TESTS),
        written(
            {
                "Picks the shortfall, since Euler's error spreads H for either sign": 1,
                "Would refine the steps, and see whether the spread goes to zero": 1,
                "Names something unchecked: the ends, the ground, or a better extremal": 1,
            }
        ),
        wrong={
            "The control maximises H for whatever costates it is given.": "no_gravity = 'both'",
            "What is the slope of H in beta at its minimum?": "minimising = 'both'",
            "Is the mirrored direction a flat spot of H?": "mirrored = 'shortfall'",
            "H is constant because of the costate equations. Are these the right ones?": (
                "no_gravity = 'neither'"
            ),
            "The control law is right, so which angle could do better?": "no_gravity = 'shortfall'",
            "Could another angle give a greater H than the worst one?": "minimising = 'neither'",
            "Write out dH/dt. Which of its terms survives at a minimum of H?": (
                "minimising = 'spread'"
            ),
            "Does the mirrored direction give the greatest H?": "mirrored = 'spread'",
        },
        right=["no_gravity, minimising, mirrored = 'Spread', 'SHORTFALL', ['both']"],
    ),
]
