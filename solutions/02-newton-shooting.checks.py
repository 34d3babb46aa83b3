"""The checks of set 02, and the attempts that test them."""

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


def mixture(z):
    return np.array([np.exp(z[0]) + 2 * z[-1], np.sin(z[0] - 3 * z[1]), z[0] * z[-1] - z[1]])


def in_typical_sizes(jacobian, point, sizes):
    """The Jacobian for unknowns of these sizes, with each column scaled back to about 1."""
    sizes = np.array(sizes)
    found = jacobian(lambda alpha: mixture(alpha / sizes), np.array(point) * sizes, sizes.copy())
    return found * sizes if np.shape(found) == (3, len(sizes)) else found


def flattening(alpha):
    return np.arctan([alpha[0] + 2 * alpha[1] - 1, alpha[1] - 0.3 * alpha[0] - 2])


def crashing(alpha):
    return np.array([np.log(alpha[0]) + 0.1 * alpha[1], alpha[1] - 2 * alpha[0]])


def rootless(alpha):
    return np.array([np.hypot(1, alpha[0]) + 0.1 * alpha[0], alpha[1] - 2])


def saturating(alpha):
    x, y, z = alpha
    return np.arctan([2 * x - y - 1, y + 3 * z, z - 0.5 * x + 1])


def rooting(alpha):
    return np.array([np.sqrt(alpha[0]) - 0.5, alpha[1] + 3 * alpha[0]])


def outcome(newton, residual, guess):
    """What `newton` returns, or words that say how it gave up."""
    calls = 0

    def counted(alpha):
        nonlocal calls
        if (calls := calls + 1) > 5000:
            raise TimeoutError("5000 residuals, and no end in sight. When does it give up?")
        return residual(np.asarray(alpha, dtype=float))

    try:
        found = newton(counted, np.array(guess))
        return "nothing" if found is None else found
    except (ol.NotConverged, np.linalg.LinAlgError):
        pass
    try:  # giving up is to its credit only if it does not always do so
        newton(lambda alpha: np.asarray(alpha, dtype=float) - 1, np.array(guess))
    except (ol.NotConverged, np.linalg.LinAlgError):
        return "always gives up"
    return "gave up"


@np.errstate(all="ignore")
def judge_outcome(value, residual, guess):
    if value == "nothing":
        return "`newton` returned None. It should return a root, or raise ol.NotConverged."
    if value == "always gives up":
        return "`newton` gave up even on a linear residual. Check the sign of the step."
    if value != "gave up" and not (miss := np.linalg.norm(residual(np.ravel(value)))) < 1e-6:
        if np.linalg.norm(value) < 1e-6:
            return "`newton` returned zeros. Is that the residual, in place of the guess?"
        if np.array_equal(np.ravel(value), guess):
            return "`newton` returned the first guess unchanged."
        if miss < 1e-2:
            return "`newton` stopped too soon: the residual is small, but not below 1e-9."
        return "`newton` returned a point that is no root. It should raise ol.NotConverged."
    if value == "gave up" and residual.__name__ != "rootless":
        if residual.__name__ in ("crashing", "rooting"):
            return "`newton` gave up where a full step gives NaN. Does a NaN count as smaller?"
        return "`newton` gave up, though halved steps reach a root. Check the step and its halving."


def through_the_slopes(sensitivity, rates, slopes, start, T):
    """What `sensitivity` returns, provided that it integrates the variational equations."""
    calls = []
    found = sensitivity(rates, lambda t, z: calls.append(t) or slopes(t, z), start, T)
    if found is not None and not calls:
        raise ValueError("it never calls `slopes`, which the variational equations need")
    return found


def pumped(t, z):
    return np.array([z[1], -(1 + t) * np.sin(z[0])])


def pumped_slopes(t, z):
    return np.array([[0, 1], [-(1 + t) * np.cos(z[0]), 0]])


def coast(t, z):
    r, v_r, v_phi = z
    return np.array([v_r, v_phi**2 / r - 1 / r**2, -v_r * v_phi / r])


def coast_slopes(t, z):
    r, v_r, v_phi = z
    return np.array(
        [
            [0, 1, 0],
            [2 / r**3 - v_phi**2 / r**2, 0, 2 * v_phi / r],
            [v_r * v_phi / r**2, -v_phi / r, -v_r / r],
        ]
    )


QUESTIONS = [
    question(
        "q1",
        formula("forward_nudge"),
        formula("central_nudge"),
        choice("central_digits", [4, 6, 8, 10, 12]),
        wrong={
            "`central_nudge` has the right powers, but its cube is twice too large. Are the noisy "
            "values divided by 2 Delta? Did you differentiate, or only equate the errors?": swap(
                "6 + epsilon", "6 + 2 * epsilon"
            ),
            "The third term of a Taylor series is divided by 3 factorial.": swap("2 / 6", "2 / 3"),
            "That is the least error. The question asks for the nudge that gives it.": (
                "forward_nudge = 2 * sp.sqrt(M * epsilon)"
            ),
            "`forward_nudge` has the right powers, but has lost its constant factor.": (
                "forward_nudge = sp.sqrt(epsilon / M)"
            ),
            "`forward_nudge` has lost a 2: the bound has one in each of its terms.": (
                "forward_nudge = sp.sqrt(2 * epsilon / M)"
            ),
            "That is the square of the best forward nudge.": "forward_nudge = 4 * epsilon / M",
            "In Python, x**1/2 is x/2. Write sp.sqrt(x).": (
                "forward_nudge = (4 * epsilon / M) ** 1 / 2"
            ),
            "`forward_nudge` is upside down: more noise calls for a larger nudge.": (
                "forward_nudge = 1 / forward_nudge"
            ),
            "M and epsilon have changed places: more noise calls for a larger nudge.": (
                "forward_nudge = 2 * sp.sqrt(M / epsilon)"
            ),
            "The forward nudge depends on M too: more curvature calls for a smaller one.": (
                "forward_nudge = 2 * sp.sqrt(epsilon)"
            ),
            "`central_nudge` has the right powers, but has lost its constant factor.": (
                "central_nudge = sp.cbrt(epsilon / M)"
            ),
            "Check both terms of the central bound: the noise is divided by 2 "
            "Delta, and Delta squared has the derivative 2 Delta.": (
                "central_nudge = sp.cbrt(12 * epsilon / M)"
            ),
            "That is the cube of the best central nudge.": "central_nudge = 3 * epsilon / M",
            "In Python, x**1/3 is x/3. Write sp.cbrt(x).": (
                "central_nudge = (3 * epsilon / M) ** 1 / 3"
            ),
            "The slope of the central bound vanishes where Delta cubed has a certain value.": (
                "central_nudge = sp.sqrt(3 * epsilon / M)"
            ),
            "In a central difference the second derivatives cancel. Go one term further.": swap(
                "M * Delta**2 / 6", "M * Delta / 2"
            ),
            "The central difference has a bound of its own, and so another best nudge.": (
                "central_nudge = forward_nudge"
            ),
            "That is the least central error. The question asks for the nudge that gives it.": (
                "central_nudge = central_error.subs(Delta, central_nudge)"
            ),
            "Dividing by a small nudge magnifies the noise, so some digits are lost.": (
                "central_digits = 12"
            ),
            "Put your best nudge back into the central bound: it is larger than that.": (
                "central_digits = 10"
            ),
            "That counts the zeros of the nudge. Put it back into the error.": "central_digits = 4",
            "That is what forward differences give.": "central_digits = 6",
        },
        right=[
            """
            forward_nudge, central_nudge = (4 * epsilon / M) ** 0.5, sp.cbrt(3 * epsilon / M)
            central_digits = "8"
            """
        ],
    ),
    question(
        "q2",
        choice("faults", "abcde"),
        function(
            "jacobian",
            points=3,
            via=in_typical_sizes,
            visible=[([0.5, -0.2, 1.0], [1.0, 1.0, 1.0]), ([0.0, 0.7], [3e-9, 2e11])],
            hidden=[
                ([-0.4, 0.9], [1.0, 10.0]),
                ([0.3, 1.1, -0.6], [1e10, 1e-7, 3e4]),
                ([0.8, 0.0, 0.4], [1e-8, 1e6, 1.0]),
            ],
            rtol=1e-3,
            atol=1e-3,
        ),
        forbid=READY_MADE,
        wrong={
            "Column j should say how the residual moves with unknown j. Yours is transposed.": swap(
                "np.column_stack(columns)", "np.array(columns)"
            ),
            "One nudge cannot suit unknowns of every size.": swap("1e-6 * size", "1e-6"),
            "Divide each column by the nudge that made it.": swap("chi) / nudge", "chi) / 1e-6"),
            "A slope is a change divided by the nudge.": swap("chi) / nudge", "chi)"),
            "Each probe should differ from alpha in one entry only.": swap(
                "residual(alpha + nudge * unit)", "residual(alpha := alpha + nudge * unit)"
            ),
            "What is your nudge when an unknown is zero?": swap(
                "1e-6 * size", "1e-6 * (alpha @ unit)"
            ),
            "That explains the first trial. What happened in the second?": "faults = 'b'",
            "That explains the second trial. What happened in the first?": "faults = 'd'",
        },
        right=[
            """
            faults = {"d", "b"}

            def jacobian(f, at, sizes):
                steps = np.diag(1e-5 * sizes)
                return np.array([(f(at + h) - f(at - h)) / (2 * h.sum()) for h in steps]).T
            """
        ],
        cheats=[
            """
            from scipy.optimize import approx_fprime

            def jacobian(f, at, sizes):
                return approx_fprime(at, f, 1e-7 * sizes)
            """
        ],
    ),
    question(
        "q3",
        function(
            "newton",
            points=5,
            via=outcome,
            judge=judge_outcome,
            visible=[(flattening, [4.0, -3.0]), (crashing, [6.0, 1.0]), (rootless, [2.0, 0.0])],
            hidden=[
                (flattening, [1.0, -1.0]),
                (saturating, [1.5, 0.0, 0.5]),
                (crashing, [9.0, 4.0]),
                (rooting, [6.0, 1.0]),
                (rootless, [-3.0, 1.0]),
            ],
        ),
        needs=["q2"],
        forbid=READY_MADE,
        wrong={
            "Check the step and its halving": swap(
                "np.linalg.norm(trial) < np.linalg.norm(chi)", "True"
            ),
            "Check the sign of the step": swap("))), -chi)", "))), chi)"),
            "wrong shape": swap(
                "    chi = residual(alpha)\n    for _",
                "    chi, seen = residual(alpha), []\n    for _",
                "        if np.linalg.norm(chi) <",
                "        seen.append(alpha)\n        if np.linalg.norm(chi) <",
                "return alpha",
                "return seen",
            ),
            "Is that the residual": swap("return alpha", "return chi"),
            "the first guess unchanged": swap("return alpha", "return guess"),
            "stopped too soon": swap("1e-9", "1e-2"),
            "returned None": swap("raise ol.NotConverged(", "return print("),
            "Does a NaN count as smaller?": swap(
                "np.linalg.norm(trial) < ", "not np.linalg.norm(trial) >= "
            ),
            "It should raise ol.NotConverged": swap(
                'raise ol.NotConverged("No share of the step makes the residual smaller.")',
                "return alpha",
            ),
        },
        right=[
            """
            def newton(f, x, steps_left=50):
                miss = np.linalg.norm(f(x))
                if miss < 1e-9:
                    return list(x)
                A = np.array([f(x + h) - f(x - h) for h in 1e-5 * np.eye(len(x))]).T / 2e-5
                step = np.linalg.inv(A) @ f(x)
                for k in range(20 if steps_left else 0):
                    if np.linalg.norm(f(x - step / 2**k)) < miss:
                        return newton(f, x - step / 2**k, steps_left - 1)
                raise ol.NotConverged("stuck")
            """
        ],
        cheats=[
            """
            from scipy.optimize import fsolve

            def newton(f, x):
                return fsolve(f, x)
            """,
            """
            def newton(f, x):
                raise ol.NotConverged("no")
            """,
            swap("return alpha", "return [alpha, alpha]"),
        ],
    ),
    question(
        "q4",
        function(
            "beacon_residual",
            points=4,
            visible=[
                (np.array([1.0, 2.0, 1.5]), -1.0, 0.5),
                (np.array([-0.4, 0.3, 4.0]), 2.0, -1.0),
            ],
            hidden=[
                (np.array([0.7, -1.2, 2.5]), 3.0, 1.0),
                (np.array([-2.0, -0.5, 0.8]), -0.5, 4.0),
            ],
            atol=1e-5,
        ),
        wrong={
            "The costate equation for psi_v has the opposite sign.": swap("0, -psi_x", "0, psi_x"),
            "That is the other convention, which minimises. Our control maximises H.": swap(
                "[v, psi_v, 0", "[v, -psi_v, 0", "+ psi_v**2 / 2 - 1", "- psi_v**2 / 2 + 1"
            ),
            "The flight is right, but H omits the cost of time.": swap("/ 2 - 1]", "/ 2]"),
            "The flight is right, but H omits the cost of power.": swap("**2 / 2 - 1", "**2 - 1"),
            "The flight is right, but H adds the running cost, where it should subtract it.": swap(
                "psi_v**2 / 2 - 1", "3 * psi_v**2 / 2 + 1"
            ),
            "The flight is right, but H omits the term psi_v u.": swap(
                "+ psi_v**2 / 2", "- psi_v**2 / 2"
            ),
            "In alpha the costate of x comes first, and then that of v.": swap(
                "*alpha[:2]", "alpha[1], alpha[0]"
            ),
            "The ferry starts with the speed v_0.": swap("[x_0, v_0,", "[x_0, 0,"),
            "The flight should last for the T in alpha.": swap("(0, alpha[2])", "(0, 1)"),
        },
        right=[
            """
            def beacon_residual(alpha, x, v):
                p, q, T = alpha
                end = [x + v * T + q * T**2 / 2 - p * T**3 / 6, v + q * T - p * T**2 / 2]
                return (*end, p * v + q * q / 2 - 1)
            """
        ],
    ),
    question(
        "q5",
        number("durations", points=2, rtol=2e-3),
        number("least_cost", points=2),
        written(
            {
                "Describes hard braking to the beacon, against overshooting and coming back": 1,
                "Finds two local minima over T with a local maximum between them": 1,
                "Concludes that a verified extremal is a candidate, to be compared with others": 1,
            }
        ),
        needs=["q4"],
        wrong={
            "That is an extremal's cost, but the quickest flight is not the cheapest.": (
                "least_cost = cost(extremals[0])"
            ),
            "That extremal is not the cheapest.": "least_cost = cost(extremals[1])",
            "The cost includes the time as well as the power.": "least_cost -= durations[2]",
            "wrong shape": "durations = durations[::2]",
            "The power is charged at half the square of the thrust.": (
                "least_cost = 2 * least_cost - durations[2]"
            ),
            "Put the final times in rising order.": "durations = durations[::-1]",
        },
        right=[
            """
            durations = sorted(T for T in np.roots([1, 0, -24.5, 42, -18]).round(3) if T > 0)
            least_cost = min(T + 24.5 / T - 21 / T**2 + 6 / T**3 for T in durations)
            """
        ],
    ),
    question(
        "q6",
        function(
            "sensitivity",
            points=4,
            via=through_the_slopes,
            visible=[
                (pumped, pumped_slopes, np.array([1.5, 0.0]), 2.0),
                (coast, coast_slopes, np.array([1.0, 0.1, 1.1]), 3.0),
            ],
            hidden=[
                (pumped, pumped_slopes, np.array([-0.5, 1.5]), 1.5),
                (coast, coast_slopes, np.array([1.2, -0.1, 0.9]), 2.0),
            ],
            rtol=1e-4,
            atol=1e-4,
        ),
        wrong={
            "Your S is transposed. Column j holds the effect of a kick to state j.": swap(
                "-1].reshape(n, n)", "-1].reshape(n, n).T"
            ),
            "Matrices do not commute: the slopes multiply S from the left.": swap(
                "slopes(t, z) @ S", "S @ slopes(t, z)"
            ),
            "Between arrays, * multiplies entry by entry. The matrix product is @.": swap(
                ") @ S", ") * S"
            ),
            "Take the slopes along the flight, and not at its start.": swap(
                "slopes(t, z) @", "slopes(t, start) @"
            ),
            "S(0) is not all ones: does one entry of the start depend on another?": swap(
                "np.eye(n)", "np.ones((n, n))"
            ),
            "That is S at the start. The last column of the solution holds the end.": swap(
                "[n:, -1]", "[n:, 0]"
            ),
            "The slopes are not transposed here, as they are in a costate equation.": swap(
                "slopes(t, z) @", "slopes(t, z).T @"
            ),
            "The variational equations have no minus sign. That belongs to the costate.": swap(
                "slopes(t, z) @", "-slopes(t, z) @"
            ),
            "That is the costate's equation. A perturbation has no minus sign and "
            "no transpose.": swap("slopes(t, z) @", "-slopes(t, z).T @"),
            "The rate of S is the slopes times S, and not the slopes alone.": swap(") @ S", ")"),
            "The slopes depend on the time as well: pass them t.": swap(
                "slopes(t, z) @", "slopes(0, z) @"
            ),
            "The method is right, but solve_ivp's default tolerances are far too loose.": swap(
                ', "DOP853", rtol=1e-9, atol=1e-9', ""
            ),
            "Your flat array starts with z. Take S from the entries after it.": swap(
                "y[n:, -1]", "y[: n * n, -1]"
            ),
            "A matrix exponential solves this only when the slopes are constant.": """
                from scipy.linalg import expm

                def sensitivity(rates, slopes, start, T):
                    return expm(T * slopes(0, start))
                """,
            "wrong shape": swap("-1].reshape(n, n)", "-1]"),
            "never calls `slopes`": """
                def sensitivity(rates, slopes, start, T):
                    def end(z):
                        return solve_ivp(rates, (0, T), z, rtol=1e-10, atol=1e-10).y[:, -1]

                    steps = 1e-4 * np.eye(len(start))
                    return np.array([end(start + h) - end(start - h) for h in steps]).T / 2e-4
                """,
            "S(0) is not zero: how does the start depend on itself?": swap(
                "np.eye(n)", "np.zeros((n, n))"
            ),
        },
        right=[
            """
            def sensitivity(F, dF, z0, T):
                def rates(t, flat):
                    z, *kicks = flat.reshape(-1, len(z0))
                    return np.concatenate([F(t, z), *(dF(t, z).dot(kick) for kick in kicks)])

                first = np.vstack([z0, np.identity(len(z0))]).ravel()
                last = solve_ivp(rates, (0, T), first, rtol=1e-7, atol=1e-8).y[:, -1]
                return last.reshape(-1, len(z0))[1:].T
            """
        ],
    ),
    question(
        "q7",
        number("venus_days", points=3),
        number("venus_costate", points=2, rtol=2e-3),
        wrong={
            "That time is in canonical units, and days are asked for.": (
                "venus_days = best.final_time"
            ),
            "Those are the other convention's costates. Ours say what a state saves.": (
                "venus_costate = -venus_costate"
            ),
            "Those are the costates at the end. Give them at the start.": (
                "venus_costate = best.end.costate"
            ),
            "wrong shape": "venus_costate = best.guess",
            "That time is in seconds, and days are asked for.": "venus_days *= 86400",
            "A unit of time is not a year: a year is 2 pi units.": (
                "venus_days = best.final_time * 365.25"
            ),
            "The direction is right. The condition H = 0 fixes the length.": (
                "venus_costate = venus_costate / np.linalg.norm(venus_costate)"
            ),
            "The acceleration is 0.6 mm/s², which is not exactly 0.1 in canonical units.": swap(
                "0.6e-3 / units.accel_m_s2", "0.1"
            ),
        },
        right=[
            """
            again = ol.solve(to_venus, [-1, -0.5, -1, 3], jacobian="differences")
            venus_days = round(58.132 * again.cost, 1)
            venus_costate = [round(float(each), 3) for each in again.at(0).costate]
            """
        ],
    ),
]
