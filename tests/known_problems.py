"""Problems for the search, each with a least cost that comes from a closed form or a publication.

Every function in KNOWN returns (problem, least cost), and gives no guess and no scales.
"""

import math

import numpy as np
import sympy as sp
import textbook
from scipy.integrate import quad
from scipy.linalg import expm
from textbook import beta, r, t, u, v, v_phi, v_r, v_x, v_y, x, y

import orbitlab as ol
from orbitlab.missions import geostationary

a, h, m, z, v_z, u1, u2, u3 = sp.symbols("a h m z v_z u1 u2 u3")
KNOWN = {}


def known(function):
    KNOWN[function.__name__] = function
    return function


def goddard(**more):
    """COPS 3.0's rocket, whose thrust is singular for a while."""
    drag = 310 * v**2 * sp.exp(-500 * (h - 1))
    return ol.Problem(
        {h: v, v: (u - drag) / m - 1 / h**2, m: -2 * u},
        [ol.Bounded(u, 0, 3.5)],
        {h: 1, v: 0, m: 1},
        {m: 0.6},
        terminal_cost=-h,
        **more,
    )


@known
def maximum_radius():
    return textbook.max_radius(), -textbook.MAX_RADIUS


@known
def linear_tangent():
    return textbook.linear_tangent(), 0.5545708783


@known
def quickest_circularization():
    return geostationary.least_time().with_scales({}), 13.403181957150


@known
def cheapest_circularization():
    return geostationary.least_fuel().with_scales({}), 8.81340353


@known
def brachistochrone():
    return textbook.brachistochrone(), 1.8016031225


@known
def double_integrator():
    return textbook.double_integrator(), 2


@known
def moon_landing():
    """Meditch (1964), with the data of PSOPT's example."""
    problem = ol.Problem(
        {h: v, v: -1 + u / m, m: -u / 2.349},
        [ol.Bounded(u, 0, 1.227)],
        {h: 1, v: -0.783, m: 1},
        [h, v],
        terminal_cost=-m,
    )
    return problem, -0.3953543640


@known
def maximum_radius_in_metres():
    length, speed = 1.496e11, 29784.0
    time, mu = length / speed, length * speed**2
    thrust = 0.1405 * 4500 * speed / time
    problem = textbook.max_radius(
        dynamics={
            r: v_r,
            v_r: v_phi**2 / r - mu / r**2 + thrust / m * sp.sin(beta),
            v_phi: -v_r * v_phi / r + thrust / m * sp.cos(beta),
            m: -0.0749 * 4500 / time,
        },
        start={r: length, v_r: 0, v_phi: speed, m: 4500},
        end=[v_r, v_phi - sp.sqrt(mu / r)],
        final_time=3.32 * time,
    )
    return problem, -textbook.MAX_RADIUS * length


@known
def rendezvous_in_three_dimensions():
    """Clohessy and Wiltshire's equations in SI. The least energy comes from the Gramian."""
    n, time, first = 1.13e-3, 4000, np.array([300, -12000, 800, 0.5, 1, -0.2])
    states, plant = sp.Matrix([x, y, z, v_x, v_y, v_z]), np.eye(6, k=3)
    plant[3, 0], plant[3, 4], plant[4, 3], plant[5, 2] = 3 * n**2, 2 * n, -2 * n, -(n**2)
    rates = sp.Matrix(plant) * states + sp.Matrix([0, 0, 0, u1, u2, u3])
    problem = ol.Problem(
        dict(zip(states, rates, strict=True)),
        [ol.Free(u1), ol.Free(u2), ol.Free(u3)],
        dict(zip(states, first, strict=True)),
        list(states),
        running_cost=(u1**2 + u2**2 + u3**2) / 2,
        final_time=time,
    )
    nodes, weights = np.polynomial.legendre.leggauss(40)
    effects = [expm(-plant * time * (1 + each) / 2)[:, 3:] for each in nodes]
    gramian = time / 2 * sum(w * b @ b.T for w, b in zip(weights, effects, strict=True))
    return problem, first @ np.linalg.solve(gramian, first) / 2


@known
def zermelo():
    """A boat in a sheared current (Bryson and Ho, section 2.7). Its heading has tan' = 1."""
    first, last = math.radians(105), math.radians(240)

    def depth(slope):
        return -math.hypot(1, slope) - 1 / math.cos(last)

    slopes = math.tan(first), math.tan(last)
    run = quad(lambda slope: -1 / math.hypot(1, slope) - depth(slope), *slopes)[0]
    problem = ol.Problem(
        {x: sp.cos(beta) - y, y: sp.sin(beta)},
        [ol.Angle(beta)],
        {x: -run, y: depth(slopes[0])},
        [x, y],
        running_cost=1,
    )
    return problem, slopes[1] - slopes[0]


@known
def long_regulator():
    """A free final state, so far off that an error in the first costate grows by exp(40)."""
    cost = (x**2 + u**2) / 2
    problem = ol.Problem({x: u}, [ol.Free(u)], {x: 3}, running_cost=cost, final_time=40)
    return problem, 4.5 * math.tanh(40)


@known
def saturated_micropositioner():
    """A micrometre in a millisecond. The force is full, then falls in a line, then is reversed."""
    problem = textbook.double_integrator(
        controls=[ol.Bounded(u, -5, 5)],
        start={x: 0, v: 0},
        end={x: 1e-6, v: 0},
        running_cost=u**2 / 2,
        final_time=1e-3,
    )
    return problem, 12.5e-3 * (1 - 4 * math.sqrt(0.15) / 3)


@known
def oscillator():
    """Bushaw's problem: arcs of 2, pi and 1 radians about the centres +1, -1 and +1."""
    point = 0j
    for centre, angle in [(1, 1), (-1, math.pi), (1, 2)]:
        point = centre + (point - centre) * np.exp(1j * angle)
    start = {x: point.real, v: point.imag}
    return textbook.double_integrator(dynamics={x: v, v: u - x}, start=start), 3 + math.pi


@known
def triple_integrator():
    problem = ol.Problem(
        {x: v, v: a, a: u},
        [ol.Bounded(u, -0.02, 0.02)],
        {x: 0, v: 0, a: 0},
        {x: 500, v: 0, a: 0},
        running_cost=1,
    )
    return problem, (32 * 500 / 0.02) ** (1 / 3)


@known
def slew_with_a_coast():
    """A turn of 1 rad in 600 s with the least impulse: burn, coast, burn."""
    problem = textbook.double_integrator(
        dynamics={x: v, v: u / 9000},
        controls=[ol.Bounded(u, -0.2, 0.2)],
        running_cost=sp.Abs(u),
        final_time=600,
    )
    return problem, 0.2 * (600 - math.sqrt(600**2 - 4 * 9000 / 0.2))


def dash(push, controls, **costs):
    return ol.Problem(
        {x: v_x, y: v_y, z: v_z, v_x: push * u1, v_y: push * u2, v_z: push * u3},
        [ol.Direction(u1, u2, u3), *controls],
        {x: 3000, y: -4000, z: 12000, v_x: 0, v_y: 0, v_z: 0},
        [x, y, z, v_x, v_y, v_z],
        **costs,
    )


@known
def quickest_dash():
    """13 km from rest to rest. Half way, the vector that the thrust follows passes through zero."""
    return dash(0.01, [], running_cost=1), 2 * math.sqrt(13000 / 0.01)


@known
def cheapest_dash():
    problem = dash(u / 500, [ol.Bounded(u, 0, 5)], running_cost=u, final_time=3000)
    return problem, 5 * (3000 - math.sqrt(3000**2 - 4 * 13000 / 0.01))


@known
def line_to_sphere():
    """Both ends are free on a surface. The line's nearest point is (3, 4, 0)."""
    problem = ol.Problem(
        {x: u1, y: u2, z: u3},
        [ol.Direction(u1, u2, u3)],
        start=[3 * x + 4 * y - 25, z],
        end=[x**2 + y**2 + (z - 12) ** 2 - 4],
        running_cost=1,
    )
    return problem, 11


@known
def dido():
    """The most land that a 1 km fence encloses against a straight shore is a half disc."""
    problem = ol.Problem(
        {x: sp.cos(beta), y: sp.sin(beta)},
        [ol.Angle(beta)],
        {x: 0, y: 0},
        [y],
        running_cost=-y * sp.cos(beta),
        final_time=1000,
    )
    return problem, -(1000**2) / (2 * math.pi)


@known
def reinvestment():
    """Invest everything until one unit of time is left, then consume everything."""
    problem = ol.Problem(
        {x: u * x}, [ol.Bounded(u, 0, 1)], {x: 2e6}, running_cost=(u - 1) * x, final_time=4
    )
    return problem, -2e6 * math.exp(3)


@known
def eating_a_cake():
    """With discounted logarithmic utility, the rate of eating decays as the discount does."""
    cost = -sp.exp(-t / 10) * sp.log(u)
    problem = ol.Problem(
        {x: -u}, [ol.Free(u)], {x: 50}, [x], running_cost=cost, time=t, final_time=20
    )
    first = 5 / (1 - math.exp(-2))
    return problem, -quad(lambda s: math.exp(-s / 10) * (math.log(first) - s / 10), 0, 20)[0]
