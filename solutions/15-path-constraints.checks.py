"""The checks of set 15, and the attempts that test them."""

from orbitlab.course.authoring import choice, formula, function, number, question, swap, written

KINDS = ["clear", "touch", "boundary"]
SIGNED = {"psi_y": (-2, 2), "psi_v": (-2, 2)}
LIMITS = {"visible": [(1.1,), (1.3,), (1.8,)], "hidden": [(1.05,), (1.22,), (1.45,), (1.6,)]}

QUESTIONS = [
    question(
        "q1",
        number("order"),
        formula("boundary_control"),
        formula("costate_rates", points=2, ranges=SIGNED),
        wrong={
            "This c holds the speed as well as the height. Differentiate it once.": "order = 2",
            "Order 0 is for a constraint that holds the control itself.": "order = 0",
            "That keeps the speed constant, but the air thins as the rocket climbs.": (
                "boundary_control = sp.Integer(1)"
            ),
            "That is the acceleration. The engine must also hold the rocket's weight.": (
                "boundary_control = v**2 / 2"
            ),
            "The air thins with height. Check the sign of the exponential's rate.": (
                "boundary_control = 1 - v**2 / 2"
            ),
            "In the maximum convention, differentiate H - mu c, and not H + mu c.": (
                "costate_rates = [each.subs(mu, -mu) for each in costate_rates]"
            ),
            "Those are the rates on a free arc. On the boundary the multiplier acts too.": (
                "costate_rates = [0, -psi_y]"
            ),
            "The constraint holds both states, so mu is in both rates.": "costate_rates[0] = 0",
        },
        right=["boundary_control = (2 * v + v**3) / (2 * v)"],
    ),
    question(
        "q2",
        function("least_cost", points=3, rtol=1e-4, **LIMITS),
        function("multiplier", points=2, rtol=1e-4, atol=1e-6, **LIMITS),
        wrong={
            "A high limit is never reached. What are the cost and the multiplier then?": swap(
                "V >= 1.5", "False"
            ),
            "The cart speeds up and slows down, and L is u**2/2. Check your factors of 2.": swap(
                "4 * V**2", "2 * V**2"
            ),
            "The control is not constant before the entry. It follows psi_v.": swap(
                "1.5 * (1 - 1 / V)", "1 - 1 / V"
            ),
            "The ceiling had mu = 0, but here mu is in the equation of psi_v.": (
                "multiplier = lambda V: 0"
            ),
            "The multiplier of c <= 0 is never negative.": swap("else 2 * V", "else -2 * V"),
        },
        right=[
            """
            def least_cost(V):
                V = min(V, 1.5)
                return 8 * V**3 / (9 * (V - 1))

            multiplier = lambda V: (V < 1.5) * 8 * V**3 / (9 * (V - 1) ** 2)
            """
        ],
    ),
    question(
        "q3",
        function(
            "touch",
            points=4,
            visible=[(1, -1, 0.2), (1, -0.6, 0.18), (0.5, -0.9, 0.2)],
            hidden=[(1.2, -0.8, 0.22), (0.7, -1.1, 0.19), (2, -1.5, 0.36), (0.8, -0.6, 0.2)],
            rtol=1e-4,
        ),
        choice("low", KINDS),
        choice("middle", KINDS),
        choice("high", KINDS),
        wrong={
            "The flight is not symmetric, so the time of the touch is an unknown.": swap(
                "return t_1, eta", "return 0.5, eta"
            ),
            "The jump is the costate after the touch, minus the costate before it.": swap(
                "z[2] + eta", "z[2] - eta"
            ),
            "Return eta with its sign: a negative one is worth knowing about.": swap(
                "return t_1, eta", "return t_1, abs(eta)"
            ),
            "Return the time first, and then eta.": swap("return t_1, eta", "return eta, t_1"),
            "A wrong structure converges too. Check both inequalities.": ("low = high = 'touch'"),
            "A positive eta is not enough. Does each flight stay under its ceiling?": (
                "low = 'touch'"
            ),
            "Staying under the ceiling is not enough. Look at the sign of each eta.": (
                "high = 'touch'"
            ),
        },
        right=[
            """
            from scipy.optimize import brentq

            def touch(v_0, v_1, l):
                gap = lambda t: (v_0 * t - 3 * l) / t**2 + (v_1 * (1 - t) + 3 * l) / (1 - t) ** 2
                t = brentq(gap, 0.01, 0.99)
                before = 6 * (2 * l - v_0 * t) / t**3
                return [t, -6 * (v_1 * (1 - t) + 2 * l) / (1 - t) ** 3 - before]
            """
        ],
    ),
    question(
        "q4",
        number("cost", points=2),
        number("price_of_radius", points=2, rtol=1e-2),
        number("other_cost"),
        written(
            {
                "Says that the flight and the jump are the same, and that eta differs by 2R": 1,
                "Says that the eta of the distance form is the price, and why": 1,
                "Says that the far flight passes every check, since the conditions are local": 1,
            }
        ),
        wrong={
            "That is the straight flight, through the station.": "cost = 1.5",
            "That flight goes the long way round.": "cost = other_cost",
            "That is eta for a constraint on R squared. How fast does R squared change?": (
                "price_of_radius /= 2"
            ),
            "A larger circle tightens the constraint. Can that save anything?": (
                "price_of_radius *= -1"
            ),
            "The start is not on the axis, so the two sides differ.": "other_cost = cost",
        },
        right=["cost, price_of_radius, other_cost = 2.235, 2.1, 4.035"],
    ),
]
