"""The checks of set 16, and the attempts that test them."""

from orbitlab.course.authoring import choice, formula, function, number, question, swap, written

SIGNED = {name: (-2, 2) for name in ("x", "v", "nu", "psi_x", "psi_y", "psi_v", "psi_m")}

QUESTIONS = [
    question(
        "q1",
        formula("sigma_rate", ranges=SIGNED),
        formula("singular_control", points=2, ranges=SIGNED),
        formula("kelley"),
        choice("allowed", ["positive", "negative", "any"]),
        wrong={
            "In this course H is psi·f minus L. Check the sign of L's term.": (
                "sigma_rate = -q * v - psi_x"
            ),
            "The running cost holds v too, so it enters the rate of psi_v.": "sigma_rate = -psi_x",
            "The spring is part of the rate of v.": "singular_control = x / q",
            "That control holds v steady. It must hold sigma at zero.": "singular_control = x",
            "On the arc sigma is zero. Use that to remove the costate.": (
                "singular_control = x + (x + psi_v) / q"
            ),
            "That is the sign of the minimum convention.": "kelley, allowed = -q, 'negative'",
            "The arc is an extremal for any q. What does Kelley's condition add?": (
                "allowed = 'any'"
            ),
        },
        right=["singular_control = (q + 1) * x / q"],
    ),
    question(
        "q2",
        function(
            "final_thrust",
            points=3,
            visible=[(310, 0.6), (250, 0.55)],
            hidden=[(450, 0.65), (280, 0.52), (380, 0.58)],
            rtol=5e-3,
        ),
        number("arcs"),
        number("leaving_thrust", points=2, rtol=5e-3),
        written(
            {
                "Says that full thrust resumes before the singular thrust reaches its bound": 1,
                "Says that speed is gained early, against the shortfall that is to come": 1,
                "Gives the signs +, 0, +, -, and explains the third by sigma'' = B (P - P_s)": 1,
            }
        ),
        wrong={
            "Ignore the bound on the singular arc: we want to know what it asks for.": swap(
                "return singular(*fly(entry, singular, lambda r, v, m: m - empty_mass))",
                "return min(3.5, singular(*fly(entry, singular, lambda r, v, m: m - empty_mass)))",
            ),
            "That is the thrust at the entry. It changes along the arc.": swap(
                "*fly(entry, singular, lambda r, v, m: m - empty_mass)", "*entry"
            ),
            "Drag equal to weight is only an approximation to the singular surface.": swap(
                "drag(r, v) * (1 + 2 * v) - m", "drag(r, v) - m"
            ),
            "Count the coast too, and look at what comes just before it.": "arcs = 3",
            "That is the thrust just after the singular arc. It jumps there.": (
                "leaving_thrust = 3.5"
            ),
        },
        right=["arcs, leaving_thrust = 4, round(float(leaving_thrust), 2)"],
    ),
    question(
        "q3",
        formula("costate_before", points=4, ranges=SIGNED | {"m": (2, 3)}),
        wrong={
            "The Jacobian of the jump must be transposed.": (
                "costate_before = [psi_y + nu, psi_v - v - psi_m * impulse / (m - d)**2, psi_m]"
            ),
            "The springs give a heavier rocket less speed. Which costate knows that?": (
                "costate_before[2] = psi_m"
            ),
            "Check the sign of the derivative of 1/(m - d).": swap(
                "psi_m - psi_v", "psi_m + psi_v"
            ),
            "A costate is a saving, so a cost enters it with a minus sign.": swap(
                "psi_v - v", "psi_v + v"
            ),
            "The first phase's terminal cost is missing.": swap("psi_v - v", "psi_v"),
            "The condition that ends the phase brings a multiplier.": swap("psi_y + nu", "psi_y"),
        },
        right=[
            """
            jump = sp.Matrix([y, v + impulse / (m - d), m - d]).jacobian([y, v, m])
            costate_before = jump.T * sp.Matrix([psi_y, psi_v, psi_m]) + sp.Matrix([nu, -v, 0])
            """
        ],
    ),
    question(
        "q4",
        function(
            "best_split",
            points=5,
            visible=[
                (9, [3, 3], [0.1, 0.1]),
                (11, [2.8, 3.3, 4.3], [0.06, 0.1, 0.14]),
                (4, [2, 4.4], [0.1, 0.12]),
            ],
            hidden=[
                (9.4, [2.9, 4.4], [0.07, 0.13]),
                (8, [3, 3], [0.05, 0.15]),
                (13, [2.6, 3.1, 3.4, 4.5], [0.12, 0.06, 0.09, 0.15]),
                (6, [2.1, 3.4, 4.4], [0.1, 0.08, 0.15]),
                (3, [4.2, 2.5], [0.1, 0.1]),
            ],
            atol=0.01,
        ),
        wrong={
            "Equal shares are best only for identical stages.": (
                "best_split = lambda total, W, epsilon: [total / len(W)] * len(W)"
            ),
            "That gives every stage the same mass ratio. Equation (9) asks for something else.": (
                "best_split = lambda total, W, epsilon: total * np.array(W) / sum(W)"
            ),
            "A stage cannot give a negative Δv. Leave it out, and share again.": swap(
                "price * W - 1, epsilon)", "price * W - 1, 1e-12)"
            ),
        },
        right=[
            """
            def best_split(total, W, epsilon):
                W, epsilon, given = np.array(W), np.array(epsilon), np.zeros(len(W))
                for _ in range(4000):
                    cheapest = np.argmin((1 - epsilon * np.exp(given / W) / (1 + epsilon)) * -W)
                    given[cheapest] += total / 4000
                return list(given)
            """
        ],
    ),
]
