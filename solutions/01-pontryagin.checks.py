"""The checks of set 01, and the attempts that test them."""

import numpy as np

from orbitlab.course.authoring import choice, formula, function, number, question, swap, written

EITHER_SIGN = {name: (-2, 2) for name in ("v", "u", "psi_h", "psi_v")}


def damped_spring(t):
    return np.array([[0, 1], [-2 - np.sin(t), -0.3]])


def thinning_drag(t):
    return np.array([[0, 1], [0, -1 / (1 + t)]])


def spinning_up(t):
    return np.array([[0, t, 0], [-t, 0, 1], [0.5, 0, -0.2]])


def lagging_engine(t):
    return np.array([[0, 1, 0], [0, 0, 1 / (1 - 0.1 * t)], [0, 0, -2]])


QUESTIONS = [
    question(
        "q1",
        formula("hamiltonian", ranges=EITHER_SIGN),
        formula("costate_rates", points=2, ranges=EITHER_SIGN),
        formula("best_u", ranges=EITHER_SIGN),
        wrong={
            "That is the other convention, which adds L and minimises. Ours subtracts L.": swap(
                "- (u**2", "+ (u**2"
            ),
            "Your costate equations have the opposite sign.": swap(
                "-hamiltonian.diff", "hamiltonian.diff"
            ),
            "The running cost depends on h, so it belongs in a costate equation too.": (
                "costate_rates = [costate_rates[0] - q, costate_rates[1]]"
            ),
            "The drag depends on h as well as on v.": "costate_rates = [q, costate_rates[1]]",
            "Your H has no running cost in it.": "hamiltonian += u**2 / 2 + q * h",
            "All of L is subtracted: put a bracket round it.": "hamiltonian += 2 * q * h",
            "Leave u in H. It is replaced by the best control only afterwards.": (
                "hamiltonian = hamiltonian.subs(u, psi_v)"
            ),
            "The derivative of exp(-h) has a minus sign.": (
                "costate_rates = [2 * q - costate_rates[0], costate_rates[1]]"
            ),
            "The speed also appears in the term psi_h v.": (
                "costate_rates = [costate_rates[0], costate_rates[1] + psi_h]"
            ),
            "That control minimises L + psi.f, as the other convention does. Ours maximises H.": (
                "best_u = -psi_v"
            ),
            "Give the rate of psi_h first.": "costate_rates = costate_rates[::-1]",
        },
        right=[
            """
            drag = k / sp.exp(h)
            hamiltonian = u * (psi_v - u / 2) + v * (psi_h - drag * psi_v) - g * psi_v - h * q
            costate_rates = sp.Matrix([q - psi_v * v * drag, psi_v * drag - psi_h])
            best_u = psi_v
            """
        ],
    ),
    question(
        "q2",
        function(
            "electric",
            visible=[(0.4, 1.0), (3.0, 2.0), (-0.5, 1.0)],
            hidden=[(1.7, 2.5), (0.9, 0.3), (-4.0, 2.0)],
            atol=2e-3,
        ),
        function(
            "chemical",
            points=1.5,
            visible=[(0.8, 0.5), (1.2, 2.0), (-3.0, 0.5), (-0.9, 2.0), (1.1, 0.4)],
            hidden=[(0.7, 0.2), (1.4, 3.0), (-1.3, 0.6)],
            atol=2e-3,
        ),
        function(
            "gimballed",
            points=1.5,
            visible=[(2.0, 1.0, 1.0), (1.0, -3.0, 0.5), (-1.0, 0.4, 1.2), (-1.0, -2.0, 2.5)],
            hidden=[(3.0, -1.0, 0.8), (-2.0, -0.5, 1.0), (-0.5, 2.0, 2.8)],
            atol=2e-3,
        ),
        wrong={
            "The flat spot of H may lie outside the allowed set.": swap(
                "np.clip(psi_v, 0, limit)", "psi_v"
            ),
            "This H is a parabola in u, so its maximum need not lie at a bound.": swap(
                "np.clip(psi_v, 0, limit)", "limit * (psi_v > 0)"
            ),
            "The chemical engine can brake as well as push.": swap("abs(psi_v) > 1", "psi_v > 1"),
            "The chemical engine's bound is `limit`, and not 1.": swap(
                "limit * np.sign", "np.sign"
            ),
            "arctan2 takes the sine's part first, and then the cosine's.": swap(
                "(psi_v_y, psi_v_x)", "(psi_v_x, psi_v_y)"
            ),
            "The gimbal cannot always turn as far as the costate.": swap(
                "-limit, limit)", "-np.pi, np.pi)"
            ),
            "The electric engine cannot pull.": swap("psi_v, 0, limit", "psi_v, -limit, limit"),
            "H has a corner at u = 0. Compare its value there with those at the bounds.": swap(
                "abs(psi_v) > 1", "abs(psi_v) > 0"
            ),
            "Whether burning pays does not depend on how strong the engine is.": swap(
                "abs(psi_v) > 1", "abs(psi_v) > limit"
            ),
            "A tangent has two angles, half a turn apart, and one of them minimises H.": swap(
                "arctan2(psi_v_y, psi_v_x)", "arctan(psi_v_y / psi_v_x)"
            ),
            "You steer against the costate, as the other convention does.": swap(
                "arctan2(psi_v_y, psi_v_x)", "arctan2(-psi_v_y, -psi_v_x)"
            ),
            "The angle is in degrees, where radians are asked for.": swap(
                "return np.clip(np.arctan2", "return 180 / np.pi * np.clip(np.arctan2"
            ),
        },
        right=[
            """
            def electric(p, top):
                return max([0, top, min(max(p, 0), top)], key=lambda u: p * u - u * u / 2)

            def chemical(p, top):
                return max([-top, 0, top], key=lambda u: p * u - abs(u))

            def gimballed(p, q, top):
                angles = np.linspace(-top, top, 5001)
                return angles[np.argmax(p * np.cos(angles) + q * np.sin(angles))]
            """
        ],
    ),
    question(
        "q3",
        formula("velocity_costates"),
        formula("final_psi_y", points=1.5, ranges={"x": (3, 4)}),
        formula("final_hamiltonian", points=1.5),
        wrong={
            "A costate is a gain, and K is a cost: look at the sign between them.": swap(
                "-penalty.diff", "penalty.diff"
            ),
            "Those costates are zero only if K does not depend on the velocity.": (
                "velocity_costates = [0, 0]"
            ),
            "The costate should be normal to the surface, and yours lies along it.": (
                "final_psi_y = -psi_x * (x - w * T) / y"
            ),
            "K charges for the velocity relative to the asteroid.": swap(
                "(v_x - w) ** 2", "v_x**2"
            ),
            "That ratio is upside down.": "final_psi_y = psi_x * (x - w * T) / y",
            "By the time T the asteroid's centre has moved.": "final_psi_y = psi_x * y / x",
            "H ends at zero only if the end condition does not mention the time.": (
                "final_hamiltonian = 0"
            ),
            "Look again at the sign of the term in nu, in the condition for a free T.": swap(
                "-nu * surface", "nu * surface"
            ),
        },
        right=[
            """
            velocity_costates = (k * (w - v_x), -v_y * k)
            final_psi_y, final_hamiltonian = -y * psi_x / (T * w - x), psi_x * w
            """
        ],
    ),
    question(
        "q4",
        formula("switch_time"),
        formula("first_costate", points=2),
        number("delay_s", points=2, rtol=5e-3),
        wrong={
            "With unequal engines the switch does not come halfway.": swap(
                "2 * b * d / (a * (a + b))", "d / a"
            ),
            "That is how long the braking lasts.": (
                "switch_time = sp.sqrt(2 * a * d / (b * (a + b)))"
            ),
            "Those are the other convention's costates. Ours say what a state saves.": (
                "first_costate = [-each for each in first_costate]"
            ),
            "The costate's length is not yours to choose: H = 0 fixes it.": (
                "first_costate = [1 / switch_time, 1]"
            ),
            "The accelerations are in metres, and you have left the distances in km.": swap(
                "d: 900", "d: 0.9", "-12,", "-0.012,"
            ),
            "Give the costate of x first.": "first_costate = first_costate[::-1]",
            "At the start it is the main engine that burns, and not the brakes.": (
                "first_costate = [1 / (b * switch_time), 1 / b]"
            ),
            "That is the whole flight's time.": "switch_time = sp.sqrt(2 * d * (a + b) / (a * b))",
            "That prices the error in position alone. The drift costs time too.": swap(
                "-0.1]", "0]"
            ),
            "The costate says what a state saves, so a change costs minus psi times"
            " the change.": "delay_s = -delay_s",
            "The error in position is left out, or is still in km.": swap("-12,", "-0.012,"),
            "Drifting away from the port is a negative speed.": swap("-0.1]", "0.1]"),
        },
        right=[
            """
            top = sp.sqrt(2 * d / (1 / a + 1 / b))
            switch_time, first_costate, delay_s = top / a, sp.Matrix([1 / top, a**-1]), 1.91
            """
        ],
    ),
    question(
        "q5",
        choice("faults", "abcde"),
        function(
            "prices_at_start",
            points=3,
            visible=[
                (damped_spring, np.array([1.0, -2.0]), 2.0),
                (spinning_up, np.array([0.0, 1.0, 1.0]), 1.0),
            ],
            hidden=[
                (thinning_drag, np.array([-1.0, 1.0]), 4.0),
                (spinning_up, np.array([1.0, 0.5, -1.0]), 1.5),
                (lagging_engine, np.array([2.0, 1.0, 0.0]), 1.2),
            ],
            rtol=5e-3,
            atol=5e-3,
        ),
        wrong={
            "Write out dH/dx_j as a sum. Which index of A does it run over?": swap(".T @", " @"),
            "Your prices have the opposite sign. What does transversality say?": swap("-c,", "c,"),
            "That is the costate at T, where the integration began.": swap("[:, -1]", "[:, 0]"),
            "The matrix changes with time: take it at t.": swap("A(t).T", "A(0).T"),
            "The costate equation has lost its minus sign.": swap("-A(t)", "A(t)"),
            "Transversality gives the costate at T, and not at 0.": swap("(T, 0)", "(0, T)"),
            "That is one fault, and mending it does not give the ferry's prices.": "faults = 'b'",
            "That would mend the sign, but the ferry's speed would still be free.": "faults = 'd'",
        },
        right=[
            """
            faults = "D, B"

            def prices_at_start(A, c, T):
                def cost(start):
                    return c @ solve_ivp(lambda t, x: A(t) @ x, (0, T), start).y[:, -1]

                return [-cost(start) for start in np.eye(len(c))]
            """
        ],
    ),
    question(
        "q6",
        formula("switching", points=2, ranges={"tau": (0.1, 7)}),
        choice("first_push", ["forward", "backward"]),
        function(
            "greatest_lead",
            points=3,
            visible=[0.9, 2.0, 12.0],
            hidden=[1.1, 1.7, 5.0, 9.0],
            rtol=1e-4,
        ),
        written(
            {
                "Braking gives a lower, quicker orbit, but near the end it is too late for that": 1,
                "Reads the switching function as the final lead per unit of forward impulse": 1,
                "Argues from linearity that the prices are exact, so no control does better": 1,
            }
        ),
        wrong={
            "Your switching function has the opposite sign. K is -y: what is psi_y(T)?": (
                "switching = -switching"
            ),
            "That holds in empty space. Here the costates of x and v_x join in.": "switching = tau",
            "That is the costate of v_x. Which state's rate holds u?": (
                "switching = 2 * (sp.cos(tau) - 1)"
            ),
            "That is the lead from braking throughout. Late on, a forward push is better.": swap(
                "return forward - (area(T) - forward)", "return -area(T)"
            ),
            "That is the least cost. The lead is its negative.": swap(
                "return forward - (area(T) - forward)", "return area(T) - 2 * forward"
            ),
            "What is the sign of the switching function with a whole orbit to go?": (
                "first_push = 'forward'"
            ),
            "You have missed the switch: that is the lead from pushing forward throughout.": swap(
                "return forward - (area(T) - forward)", "return area(T)"
            ),
            "You have missed the switch: that is the lead from one push all the way.": swap(
                "return forward - (area(T) - forward)", "return abs(area(T))"
            ),
            "A short flight is over before braking can pay, and has no switch.": swap(
                "min(T, reversal)", "reversal"
            ),
        },
        right=[
            """
            switching, first_push = 8 * sp.sin(tau / 2) * sp.cos(tau / 2) - tau * 3, "Backward"

            def greatest_lead(T):
                to_go = (np.arange(4000) + 0.5) * T / 4000
                return T * np.mean(np.abs(4 * np.sin(to_go) - 3 * to_go))
            """
        ],
    ),
]
