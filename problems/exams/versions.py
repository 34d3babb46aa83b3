"""The exams' numbers. Each function draws those of the question in the file of the same name.

It returns its local variables, and the question's text takes them by name, as «name».
"""

# ruff: noqa: F841

from math import ceil, cos, exp, log, pi, radians, sin, sqrt, tan
from random import Random
from typing import Any

Numbers = dict[str, Any]


def draw(rng: Random, low: float, high: float, step: float) -> float:
    return round(low + step * rng.randint(0, round((high - low) / step)), 9)


def speed_at(r: float, other_apsis: float) -> float:
    return sqrt(2 / r - 2 / (r + other_apsis))


def hohmann(rng: Random) -> Numbers:
    radius, exhaust = draw(rng, 1.5, 6.5, 0.1), draw(rng, 0.3, 0.6, 0.05)
    periapsis_speed, apoapsis_speed = speed_at(1, radius), speed_at(radius, 1)
    final_speed, time = radius**-0.5, pi * ((1 + radius) / 2) ** 1.5
    first, second = periapsis_speed - 1, final_speed - apoapsis_speed
    total = first + second
    share, outward, forward = 1 - exp(-total / exhaust), first**2 / 2, first + first**2 / 2
    return locals()


def drag(rng: Random) -> Numbers:
    k, c, T = draw(rng, 0.2, 0.8, 0.1), draw(rng, 2, 6, 1), draw(rng, 2, 5, 0.5)
    gift, limit = draw(rng, 0.02, 0.08, 0.01), c / k
    u0 = limit * (1 - exp(-k * T))
    H, change = u0**2 / 2, -u0 * gift
    return locals()


def docking(rng: Random) -> Numbers:
    a, b, d = draw(rng, 2, 5, 0.5), draw(rng, 0.4, 1.6, 0.2), draw(rng, 10, 60, 5)
    T = sqrt(2 * d * (1 / a + 1 / b))
    switch = T * b / (a + b)
    psi_v, psi_x = 1 / a, 1 / (a * switch)
    return locals()


def shooting(rng: Random) -> Numbers:
    b, guess = draw(rng, 0.3, 0.6, 0.05), draw(rng, 1.8, 2.6, 0.1)

    def miss(alpha: float) -> float:
        return alpha / sqrt(1 + alpha**2) - b

    chi, slope, root = miss(guess), (1 + guess**2) ** -1.5, b / sqrt(1 - b**2)
    step = -chi / slope
    share = next(2**-n for n in range(9) if abs(miss(guess + 2**-n * step)) < abs(chi))
    full, halved = guess + step, guess + share * step
    chi_full, chi_halved = miss(full), miss(halved)
    return locals()


def spiral(rng: Random) -> Numbers:
    a, radius = draw(rng, 0.002, 0.008, 0.001), draw(rng, 2, 6.5, 0.5)
    beta_deg, psi_r = draw(rng, 10, 40, 5), round(draw(rng, 0.6, 0.9, 0.05) / a)
    beta, final_speed = radians(beta_deg), radius**-0.5
    psi_v_r, psi_v_phi = sin(beta) / a, cos(beta) / a
    rate, time = 1 + sin(beta) ** 2 - a * psi_r * cos(beta), (1 - final_speed) / a
    return locals()


def rise(rng: Random) -> Numbers:
    mass, thrust = draw(rng, 2000, 2600, 100), draw(rng, 8000, 11000, 500)
    exhaust, guess = draw(rng, 2900, 3400, 50), draw(rng, 40, 70, 5)
    flow = thrust / exhaust
    later = mass - flow * guess
    speed, slope = exhaust * log(mass / later) - 1.62 * guess, thrust / later - 1.62
    wanted = 10 * round(speed / 10) + 30
    miss, gain = speed - wanted, 1.62 * guess / 2
    cutoff = guess - miss / slope
    return locals()


def valley(rng: Random) -> Numbers:
    weak, strong = draw(rng, 0.2, 0.8, 0.1), draw(rng, 8, 30, 2)
    gamma, tolerance, b = draw(rng, 1, 4, 0.5), draw(rng, 0.02, 0.08, 0.02), draw(rng, 1, 5, 1)
    limit, best, factor = 2 / strong, 2 / (weak + strong), (strong - weak) / (strong + weak)
    steps = ceil(log(1000) / -log(factor))
    slow, quick = gamma / (weak + gamma), gamma / (strong + gamma)
    distance, excess, price = tolerance / weak, tolerance**2 / (2 * weak), -b / weak
    return locals()


def fuel(rng: Random) -> Numbers:
    a, d = draw(rng, 1.5, 4, 0.5), draw(rng, 10, 40, 2)
    least = 2 * sqrt(d / a)
    T = ceil(least) + draw(rng, 1, 3, 1)
    coast = sqrt(T**2 - least**2)
    burn = (T - coast) / 2
    cost, psi_x, psi_v = 2 * a * burn, 2 / coast, T / coast
    return locals()


def conjugate(rng: Random) -> Numbers:
    omega, b = draw(rng, 1.5, 4, 0.5), draw(rng, 1, 4, 1)
    square, conjugate = omega**2, pi / omega
    T = round(conjugate * rng.choice([0.7, 0.8, 1.2, 1.3]), 1)
    amplitude, cost = b / sin(omega * T), omega * b**2 / (2 * tan(omega * T))
    second = T / 4 * (pi**2 / T**2 - square)
    verdict = (
        "The flight ends before the conjugate point, so it is a minimum. One costlier neighbour "
        "alone would not prove that."
        if conjugate > T
        else "This neighbour is cheaper, so it is no minimum. It passes the conjugate point."
    )
    return locals()


def impulses(rng: Random) -> Numbers:
    radius = rng.choice([6, 7, 8, 9, 18, 20, 22, 25, 30])
    far = radius * draw(rng, 2, 5, 1)
    first, second = speed_at(1, radius) - 1, radius**-0.5 - speed_at(radius, 1)
    out, top = speed_at(1, far) - 1, speed_at(far, radius) - speed_at(far, 1)
    brake = speed_at(radius, far) - radius**-0.5
    hohmann, bielliptic = first + second, out + top + brake
    comparison = "less" if bielliptic < hohmann else "more"
    peak, size = draw(rng, 1.2, 2.6, 0.1), draw(rng, 0.002, 0.009, 0.001)
    saving = (peak - 1) * size
    return locals()


def ceiling(rng: Random) -> Numbers:
    V, T = draw(rng, 2, 5, 1), draw(rng, 2, 6, 1)
    ceiling = round(V * T * draw(rng, 0.08, 0.14, 0.01), 1)  # below V T / 6, so the craft stays
    free_u, peak, entry = -2 * V / T, V * T / 4, 3 * ceiling / V
    cost, jump = 4 * V**3 / (9 * ceiling), 2 * V / entry**2
    psi_x = -jump
    return locals()


def rockets(rng: Random) -> Numbers:
    k, c = draw(rng, 0.2, 0.6, 0.1), draw(rng, 0.3, 0.8, 0.1)
    speed, kelley = 1 / (2 * k * c), 2 * k * c
    control = k * speed**2
    most, exhaust = ceil(2 * control), draw(rng, 2.8, 4.4, 0.2)
    payload, empty = draw(rng, 0.02, 0.06, 0.01), draw(rng, 0.08, 0.14, 0.01)
    split = sqrt(payload)
    one = -exhaust * log(empty + (1 - empty) * payload)
    two = -2 * exhaust * log(empty + (1 - empty) * split)
    return locals()


def regulator(rng: Random) -> Numbers:
    q, s = draw(rng, 2, 6, 1) ** 2, draw(rng, 2, 9, 1)
    start, error = draw(rng, 2, 5, 1), draw(rng, 0.02, 0.09, 0.01)
    P12 = sqrt(q)
    P22 = sqrt(s + 2 * P12)
    P11 = P12 * P22
    cost, psi_x, psi_v = P11 * start**2 / 2, -P11 * start, -P12 * start
    return locals()
