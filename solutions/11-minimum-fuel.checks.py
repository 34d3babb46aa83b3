"""The checks of set 11, and the attempts that test them."""

import numpy as np
import sympy as sp
from scipy.optimize import minimize

import orbitlab as ol
from orbitlab.course.authoring import choice, formula, function, number, question, swap, written


def judge_collocation(found, z_0, v_0, T):
    """Hold the result against the exact extremal, whose costate maximises the dual problem."""
    times = (np.arange(4000) + 0.5) * T / 4000
    waves = np.array([-np.sin(times), np.cos(times)])

    def loss(psi):
        return psi @ [z_0, v_0] + T * np.maximum(np.abs(psi @ waves) - 1, 0).mean()

    exact = minimize(loss, -np.array([z_0, v_0]), method="Nelder-Mead")
    fuel, *costate = np.ravel(found)
    if not np.isclose(fuel, -exact.fun, rtol=0.01):
        if fuel > -10 * exact.fun:
            return "Your fuel is far too large. Each interval's thrust counts for its duration."
        if fuel < -exact.fun:
            return "No flight needs so little. Is the thrust bounded, and paid for both ways?"
        return "A cheaper flight exists. Are the dynamics right, and is the cost that of |u|?"
    if np.allclose(np.negative(costate), exact.x, atol=0.12):
        return 0.5, "The fuel is right. The multipliers are those of the other convention."
    if not np.allclose(costate, exact.x, atol=0.12):
        return 0.5, "The fuel is right. Take the multipliers of the first interval's two equations."


def mismatch_of_random_nodes(mismatch, seed, arcs, T):
    return mismatch(np.random.default_rng(seed).uniform(-1, 1, (arcs, 4)), T)


def beats_the_colleague(costate):
    costate = np.ravel(costate)
    if costate.shape != (3,) or not 0 < np.linalg.norm(costate[1:]) < 1e6:
        return "`better_costate` should be the three initial costates of a flight."
    r, v_r, v_phi, beta, u = sp.symbols("r v_r v_phi beta u")
    problem = ol.Problem(
        {
            r: v_r,
            v_r: v_phi**2 / r - 1 / r**2 + 0.025 * u * sp.sin(beta),
            v_phi: -v_r * v_phi / r + 0.025 * u * sp.cos(beta),
        },
        [ol.Angle(beta), ol.Bounded(u, 0, 1)],
        start={r: 1, v_r: 0, v_phi: np.sqrt(4 / 3)},
        end={r: 2, v_r: 0, v_phi: np.sqrt(1 / 2)},
        running_cost=u,
        final_time=30,
    )
    shot = ol.shoot(problem, costate)
    if not np.linalg.norm(shot.residual) < 1e-3:
        if np.linalg.norm(ol.shoot(problem, -costate).residual) < 1e-3:
            return "These are the other convention's costates. Ours say what a state saves."
        return "With no smoothing, this costate misses the circle. Solve, and keep every digit."
    if 0.025 * shot.cost > 0.9 * 0.1525:
        return f"That is an extremal, but a costlier one: its Δv is {0.025 * shot.cost:.4f}."


QUESTIONS = [
    question(
        "q1",
        formula("switching", points=2),
        formula("psi_m_rate"),
        number("final_psi_m"),
        wrong={
            "Burning takes mass away, so its term lowers H.": swap("- psi_m", "+ psi_m"),
            "There is no running cost here: the fuel is paid for through the mass.": (
                "switching -= 1"
            ),
            "Your costate equation has the opposite sign.": swap("-(u *", "(u *"),
            "That is the other convention. In ours, a kilogram at the end is a gain.": swap(
                "final_psi_m = 1", "final_psi_m = -1"
            ),
            "A free state's costate ends at zero only if K does not mention it.": "final_psi_m = 0",
            "That is the whole term of H. Only the coefficient of u is asked for.": (
                "switching *= u"
            ),
            "The thrust F multiplies both terms of the coefficient.": ("switching /= F"),
            "The mass's costate changes only while the engine runs, so its rate contains u.": (
                "psi_m_rate /= u"
            ),
        },
        right=[
            """
            switching, psi_m_rate = (c * p - m * psi_m) * F / (m * c), F * u * p * m**-2
            final_psi_m = sp.Integer(1)
            """
        ],
    ),
    question(
        "q2",
        formula("throttle", points=2, ranges={"S": (-2, 2)}),
        formula("steepest"),
        choice("blind", ["ramp", "logarithm", "both", "neither"]),
        wrong={
            "Your engine burns most where S is negative, as in the other convention.": swap(
                "(-S", "(S"
            ),
            "That is u / (1 - u). Solve it for u.": "throttle = sp.exp(S / epsilon)",
            "That is the slope of the lesson's ramp.": "steepest = 1 / (2 * epsilon)",
            "Does the new law ever give exactly zero?": "blind = 'both'",
            "Where does the ramp reach zero?": "blind = 'neither'",
            "That is the lesson's ramp. Differentiate the new H by u.": (
                "throttle = (1 + S / epsilon) / 2"
            ),
            "That is the slope in S / epsilon. The chain rule gives one more factor.": (
                "steepest = sp.Rational(1, 4)"
            ),
            "Evaluate both throttles at S = -0.5. Which is exactly zero?": ("blind = 'logarithm'"),
        },
        right=["throttle, steepest = (1 + sp.tanh(S / 2 / epsilon)) / 2, 0.25 / epsilon"],
    ),
    question(
        "q3",
        choice("cause", "abcd"),
        function(
            "burn_time",
            points=3,
            visible=[(1.0005, 0.0, 20.0), (0.4, -1.3, 9.0), (-1.5, 0.6, 4.0), (0.6, 0.6, 10.0)],
            hidden=[(-0.601, 0.801, 17.0), (0.7, 1.1, 5.5), (0.0, -1.002, 14.0), (2.0, 0.3, 7.5)],
            rtol=5e-3,
        ),
        wrong={
            "You miss every second burn: the engine also fires where psi_v is below -1.": swap(
                "np.arange(-1, T / np.pi + 2)", "np.arange(-2, T / np.pi + 2, 2)"
            ),
            "The costate equations have the opposite sign, so your peaks are misplaced.": swap(
                "- phase", "+ phase"
            ),
            "You miss the burn that is already under way at the start.": swap(
                "stops - starts", "(stops - starts)[starts > 0]"
            ),
            "The drift is about 1e-6, and the margin is 1e-3. How long is a step?": "cause = 'b'",
            "The absolute value takes care of those.": "cause = 'd'",
            "Each burn reaches to both sides of its peak, and you count only one side.": swap(
                "peaks - half_width", "peaks"
            ),
            "You count whole burns, even where the flight cuts one short.": swap(
                "np.sum(stops - starts)", "2 * half_width * np.sum(stops > starts)"
            ),
            "That is the time with the engine off.": swap(
                "np.sum(stops - starts)", "T - np.sum(stops - starts)"
            ),
            "The other sign would only shift the burns in time. Would it lose any?": (
                "cause = 'a'"
            ),
        },
        right=[
            """
            cause = "C"

            def burn_time(p, q, T):
                t = np.linspace(0, T, 200_001)
                return T * np.mean((q * np.cos(t) - p * np.sin(t)) ** 2 > 1)
            """
        ],
    ),
    question(
        "q4",
        function(
            "least_fuel",
            points=6,
            visible=[(2.5, -2.0, 9.0)],
            hidden=[(-1.5, -2.5, 8.0), (3.5, 1.0, 10.0)],
            judge=judge_collocation,
        ),
        forbid=["orbitlab.search", "orbitlab.pontryagin", "orbitlab.direct"],
        wrong={
            "The multipliers are those of the other convention": swap(
                "found.value(mesh.lam_g)", "-found.value(mesh.lam_g)"
            ),
            "Take the multipliers of the first interval": swap("multipliers[N]", "multipliers[1]"),
            "Each interval's thrust counts for its duration": swap("step * casadi", "casadi"),
            "Is the thrust bounded": swap("up, 1)", "up, 99)", "down, 1)", "down, 99)"),
            "wrong shape": swap(", multipliers[0], multipliers[N]", ""),
        },
        right=[
            """
            from scipy.optimize import linprog

            def least_fuel(z, v, T):
                # The states are eliminated: each push is carried back to the start.
                t = (np.arange(200) + 0.5) * T / 200
                effect = T / 200 * np.array([np.sin(t), -np.cos(t)])
                both = np.hstack([effect, -effect])
                best = linprog(np.full(400, T / 200), A_eq=both, b_eq=[z, v], bounds=(0, 1))
                return [best.fun, *-best.eqlin.marginals]
            """
        ],
        cheats=[
            """
            def least_fuel(z_0, v_0, T):
                z, v = sp.symbols("z v")
                start, limit = {z: z_0, v: v_0}, [ol.Bounded(u, -1, 1)]
                costs = {"running_cost": abs(u), "final_time": T}
                found = ol.collocate(ol.Problem({z: v, v: u - z}, limit, start, [z, v], **costs))
                return found.cost, *found.guess
            """
        ],
    ),
    question(
        "q5",
        number("growth_rate", rtol=5e-3),
        number("fewest_arcs"),
        function(
            "mismatch",
            points=4,
            via=mismatch_of_random_nodes,
            visible=[(1, 3, 3.0), (2, 5, 4.0)],
            hidden=[(3, 4, 2.0), (4, 2, 2.5), (5, 6, 6.0)],
            rtol=1e-5,
            atol=1e-5,
        ),
        forbid=["orbitlab.search", "orbitlab.pontryagin", "orbitlab.direct"],
        wrong={
            "That is the rate of the states alone. The costates take part too.": (
                "growth_rate, fewest_arcs = 1, 7"
            ),
            "Round the number of arcs up.": swap("np.ceil", "np.floor"),
            "The costate equations have the opposite sign.": swap(
                "x - psi_v * np.cos(x), -psi_x", "psi_v * np.cos(x) - x, psi_x"
            ),
            "The running cost depends on x, so it belongs in a costate equation.": swap(
                "x - psi_v * np.cos(x)", "-psi_v * np.cos(x)"
            ),
            "Each gap is an arc's end minus the next one's start.": swap(
                "ends[:-1] - nodes[1:]", "nodes[1:] - ends[:-1]"
            ),
            "Give all four gaps of one joint before those of the next.": swap(
                "nodes[1:]).ravel()", "nodes[1:]).T.ravel()"
            ),
            "That is the eigenvalues' size. Only their real part makes an error grow.": swap(
                "np.linalg.eigvals(linearised).real.max()",
                "np.abs(np.linalg.eigvals(linearised)).max()",
            ),
            "The growth is a power of e, so take the natural logarithm of 100.": swap(
                "np.log(100)", "np.log10(100)"
            ),
            "Each arc lasts for its own share of T, not for all of it.": swap(
                "T / len(nodes)", "T"
            ),
            "Your control minimises H. In this course it maximises H.": swap(
                "np.sin(x) + psi_v", "np.sin(x) - psi_v"
            ),
            "The first arc must start at x = 1, not at zero.": swap("- [1, 0]", "- [0, 0]"),
        },
        right=[
            """
            growth_rate, fewest_arcs = 1.1, 8

            def mismatch(nodes, T):
                def f(t, z):
                    return z[1], np.sin(z[0]) + z[3], z[0] - np.cos(z[0]) * z[3], -z[2]

                out, times = [nodes[0][0] - 1, nodes[0][1]], np.linspace(0, T, len(nodes) + 1)
                for k, z in enumerate(nodes):
                    end = solve_ivp(f, times[k : k + 2], z, rtol=1e-8, atol=1e-8).y[:, -1]
                    out.extend(end - nodes[k + 1] if k + 1 < len(nodes) else end[2:])
                return out
            """
        ],
    ),
    question(
        "q6",
        number("impulse"),
        number("better_costate", points=4, judge=beats_the_colleague),
        written(
            {
                "Finds the waste in the first braking, or in thrust far from apogee": 1,
                "Says that continuation keeps its family, and that the conditions are local": 1,
                "Bounds any further saving by the impulse, at about 3%": 1,
            }
        ),
        wrong={
            "That is an extremal, but a costlier one": "better_costate = theirs.guess",
            "this costate misses the circle": "better_costate = sooner.guess",
            "These are the other convention's costates": "better_costate = -ours.guess",
            "That impulse makes a circle at perigee, and ours has the radius 2.": (
                "impulse = np.sqrt(4 / 3) - 1"
            ),
            "That is the circular speed. The satellite already has some speed at apogee.": (
                "impulse = np.sqrt(1 / 2)"
            ),
            "That subtracts the speed at perigee, and the impulse is at apogee.": (
                "impulse = np.sqrt(4 / 3) - np.sqrt(1 / 2)"
            ),
        },
        right=["impulse, better_costate = 0.1298, [-9.76687256, 0, -23.5245357]"],
        cheats=["impulse, better_costate = 0, [0.13355, 0, 0]"],
    ),
]
