"""Problems with constraints, singular arcs, phases or a design, each with its least cost.

Every function in PUBLISHED and INVENTED returns (problem, least cost, relative tolerance), and
gives no guess and no scales. The invented ones are in awkward units, and have closed forms.
"""

import math

import sympy as sp
from known_problems import goddard
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from textbook import beta, r, t, u, v, v_phi, v_r, v_x, v_y, x, y

import orbitlab as ol

a, h, k, m, alpha, ceiling = sp.symbols("a h k m alpha l")
PUBLISHED, INVENTED = {}, {}
EXACT = 1e-8


def published(function):
    PUBLISHED[function.__name__] = function
    return function


def invented(function):
    INVENTED[function.__name__] = function
    return function


def cart(control, start, end, **rest):
    return ol.Problem({x: v, v: u}, [control], dict(zip((x, v), start, strict=True)), end, **rest)


def bryson_denham(height):
    limit = {"constraints": [x <= ceiling], "parameters": {ceiling: height}}
    problem = cart(ol.Free(u), (0, 1), [x, v + 1], running_cost=u**2 / 2, final_time=1, **limit)
    cost = 4 / (9 * height) if height < 1 / 6 else 2 + 6 * max(1 - 4 * height, 0) ** 2
    return problem, cost, EXACT


for name, height in [("clear", 0.3), ("touch", 0.2), ("boundary", 0.1)]:
    PUBLISHED[f"bryson_denham_{name}"] = lambda height=height: bryson_denham(height)


@published
def circularization_above_a_floor():
    """From apogee of 214 by 679 km to a circle, in one turn of the polar angle, in km and s."""
    mu, radius, push, phi = 398600.4418, 6378.137, 0.16e-3, sp.Symbol("phi")
    low, high = radius + 214, radius + 679
    problem = ol.Problem(
        {
            r: v_r,
            phi: v_phi / r,
            v_r: v_phi**2 / r - mu / r**2 + push * sp.sin(beta),
            v_phi: -v_r * v_phi / r + push * sp.cos(beta),
        },
        [ol.Angle(beta)],
        {r: high, phi: 0, v_r: 0, v_phi: math.sqrt(2 * mu * low / high / (low + high))},
        {r: high, phi: 2 * sp.pi, v_r: 0, v_phi: math.sqrt(mu / high)},
        running_cost=1,
        constraints=[r >= radius + 150],
    )
    return problem, 5525.40, 1e-6


def mars(constraints):
    return ol.Problem(
        {
            x: v_x,
            y: v_y,
            v_x: u / m * sp.cos(beta),
            v_y: u / m * sp.sin(beta) - 3.7114,
            m: -u / 1966,
        },
        [ol.Bounded(u, 4970, 13260), ol.Angle(beta)],
        {x: 2000, y: 1500, v_x: 100, v_y: -75, m: 1905},
        [x, y, v_x, v_y],
        terminal_cost=1905 - m,
        constraints=constraints,
    )


@published
def mars_underground():
    return mars([]), 387.88, 1.3e-5


@published
def mars_glide_slope():
    return mars([y >= x * math.tan(math.radians(4))]), 398.04, 1.3e-5


@published
def goddard_rocket():
    return goddard(), -1.0128369183, 1e-10


@published
def goddard_with_a_speed_limit():
    return goddard(constraints=[v <= 0.1]), -1.012576, 5e-7


@published
def singular_regulator():
    problem = cart(ol.Bounded(u, -1, 1), (0, 1), [], running_cost=x**2 + v**2, final_time=5)
    return problem, 0.753984, 7e-7


def fuller():
    return cart(ol.Bounded(u, -1, 1), (0, 1), [], running_cost=x**2, final_time=5)


@published
def solar_sail():
    push = 0.1686 * sp.cos(alpha) ** 2 / r**2
    problem = ol.Problem(
        {
            r: v_r,
            v_r: v_phi**2 / r - 1 / r**2 + push * sp.cos(alpha),
            v_phi: -v_r * v_phi / r + push * sp.sin(alpha),
        },
        [ol.Angle(alpha, -sp.pi / 2, sp.pi / 2)],
        {r: 1, v_r: 0, v_phi: 1},
        {r: 1.524, v_r: 0, v_phi: 1.524**-0.5},
        running_cost=1,
    )
    return problem, 7.0168482716, EXACT


@published
def limited_pitch():
    problem = ol.Problem(
        {x: v_x, y: v_y, v_x: 100 * sp.cos(beta), v_y: 100 * sp.sin(beta)},
        [ol.Angle(beta, -sp.pi / 4, sp.pi / 4)],
        {x: 0, y: 0, v_x: 0, v_y: 0},
        {y: 5, v_x: 45, v_y: 0},
        running_cost=1,
    )
    return problem, 0.555962, 1e-6


@published
def two_stages():
    def stage(thrust, flow):
        return {
            y: v_y,
            v_x: thrust / m * sp.cos(beta),
            v_y: thrust / m * sp.sin(beta) - 1,
            m: -flow,
        }

    start = {y: 0, v_x: 0, v_y: 0, m: 1}
    first = ol.Problem(stage(2, 0.8), [ol.Angle(beta)], start, {m: 0.4}, running_cost=1)
    launch = first.then(dynamics=stage(0.6, 0.2), jump={m: m - 0.1}, end={y: 0.3, v_x: 3, v_y: 0})
    return launch, 1.21198158, EXACT


@published
def sizing_an_engine():
    costs = {"running_cost": 1, "terminal_cost": k, "design": {k: (0.05, 5)}}
    rates = {x: v, v: k * u}
    return ol.Problem(rates, [ol.Bounded(u, -1, 1)], {x: 0, v: 0}, [x - 1, v], **costs), 3, EXACT


def shuttle(heating=None):
    """Betts's re-entry with the greatest cross-range, in feet, slugs and seconds."""
    theta, gamma, heading = sp.symbols("theta gamma chi")
    radius, degrees, density = 20902900 + h, alpha * 180 / math.pi, 0.002378 * sp.exp(-h / 23800)
    gravity, force = 0.14076539e17 / radius**2, density * v**2 * 2690 / 2 / (203000 / 32.174)
    lift = force * (-0.20704 + 0.029244 * degrees)
    drag = force * (0.07854 - 0.61592e-2 * degrees + 0.621408e-3 * degrees**2)
    shape = (
        1.0672181
        - 0.19213774e-1 * degrees
        + 0.21286289e-3 * degrees**2
        - 0.10117249e-5 * degrees**3
    )
    heat = 17700 * sp.sqrt(density) * (1e-4 * v) ** 3.07 * shape
    level = v / radius * sp.cos(gamma)
    problem = ol.Problem(
        {
            h: v * sp.sin(gamma),
            theta: level * sp.cos(heading),
            v: -drag - gravity * sp.sin(gamma),
            gamma: lift / v * sp.cos(beta) + level - gravity / v * sp.cos(gamma),
            heading: lift * sp.sin(beta) / (v * sp.cos(gamma))
            + level * sp.sin(heading) * sp.tan(theta),
        },
        [
            ol.Angle(alpha, -sp.pi / 2, sp.pi / 2),
            ol.Angle(beta, math.radians(-89), math.radians(1)),
        ],
        {h: 260000, theta: 0, v: 25600, gamma: math.radians(-1), heading: sp.pi / 2},
        {h: 80000, v: 2500, gamma: math.radians(-5)},
        terminal_cost=-theta * 180 / math.pi,
        constraints=[heat <= heating] if heating else [],
    )
    return problem, -30.6255 if heating else -34.1412, 2e-6


SHUTTLES = {"shuttle": shuttle, "shuttle_kept_cool": lambda: shuttle(70)}


@invented
def train_with_a_speed_limit():
    """In millimetres and hours. It speeds up, cruises and brakes."""
    far, top, up, down = 4.2e7, 1.6e8, 6.5e9, 1.1e10
    problem = cart(
        ol.Bounded(u, -down, up), (0, 0), [x - far, v], running_cost=1, constraints=[v <= top]
    )
    return problem, far / top + top / (2 * up) + top / (2 * down), EXACT


@invented
def lift_with_three_limits():
    """In kilometres and milliseconds: jerk, acceleration and speed all reach their limits."""
    far, top, most, jerk = 0.06, 6e-6, 1.2e-9, 8e-13
    problem = ol.Problem(
        {x: v, v: a, a: u},
        [ol.Bounded(u, -jerk, jerk)],
        {x: 0, v: 0, a: 0},
        [x - far, v, a],
        running_cost=1,
        constraints=[v <= top, abs(a) <= most],
    )
    return problem, far / top + top / most + most / jerk, EXACT


@invented
def round_an_island():
    """In feet and days: two tangents, and an arc of the shore."""
    speed, island, first, last = 1.75e6, 3e4, (-9e4, 5e3), (6e4, 8e3)
    problem = ol.Problem(
        {x: speed * sp.cos(beta), y: speed * sp.sin(beta)},
        [ol.Angle(beta)],
        {x: first[0], y: first[1]},
        {x: last[0], y: last[1]},
        running_cost=1,
        constraints=[x**2 + y**2 >= island**2, y <= 1e6],
    )
    length = island * (math.atan2(*first[::-1]) - math.atan2(*last[::-1]))
    for away in (math.hypot(*first), math.hypot(*last)):
        length += math.sqrt(away**2 - island**2) - island * math.acos(island / away)
    return problem, length / speed, EXACT


@invented
def gentle_read_head():
    """Three micrometres in two milliseconds, at no more than 1.2 times the mean speed."""
    far, time, ramp = 3e-6, 2e-3, 1.5 * (1 - 1 / 1.2)
    rest = {"running_cost": u**2 / 2, "final_time": time, "constraints": [v <= 1.2 * far / time]}
    problem = cart(ol.Free(u), (0, 0), [x - far, v], **rest)
    return problem, 4 * 1.2**2 / (3 * ramp) * far**2 / time**3, EXACT


@invented
def car_short_of_power():
    """In grams, centimetres and seconds. First the grip limits the force, and then the power."""
    mass, grip, power, top = 1.4e6, 9e8, 1.1e12, 3500
    limit = {"running_cost": 1, "constraints": [u * v <= power]}
    problem = ol.Problem({v: u / mass}, [ol.Bounded(u, 0, grip)], {v: 0}, [v - top], **limit)
    corner = power / grip
    return problem, mass * corner / grip + mass * (top**2 - corner**2) / (2 * power), EXACT


@invented
def at_least_so_far():
    """In metres and years. One inequality at the end binds, and the other does not."""
    far, time = 7e12, 0.04
    end = [x >= far, v <= 2 * far / time]
    problem = cart(ol.Free(u), (0, 0), end, running_cost=u**2 / 2, final_time=time)
    return problem, 1.5 * far**2 / time**3, EXACT


@invented
def fishery():
    """In kilograms and seconds. The stock is fished down to half, held there, and left to grow."""
    full, growth, fleet, time = 8e8, 2.5e-8, 12, 6e8
    births = growth * x * (1 - x / full)
    problem = ol.Problem(
        {x: births - u},
        [ol.Bounded(u, 0, fleet)],
        {x: 0.9 * full},
        [x >= 0.7 * full],
        running_cost=-u,
        final_time=time,
    )
    rate = sp.lambdify(x, births)
    down = quad(lambda stock: 1 / (fleet - rate(stock)), full / 2, 0.9 * full)[0]
    up = math.log(0.7 / 0.3) / growth
    return problem, -fleet * down - rate(full / 2) * (time - down - up), EXACT


@invented
def refraction():
    """In metres and seconds: light crosses 2 mm of air and then 3 mm of glass."""

    def ray(index):
        return {x: 3e8 / index * sp.cos(beta), y: 3e8 / index * sp.sin(beta)}

    air = ol.Problem(ray(1), [ol.Angle(beta)], {x: 0, y: 0}, {x: 2e-3}, running_cost=1)
    way = minimize_scalar(lambda s: math.hypot(2, s) + 1.5 * math.hypot(3, 4 - s), (0, 4)).fun
    return air.then(dynamics=ray(1.5), end={x: 5e-3, y: 4e-3}), way * 1e-3 / 3e8, EXACT


@invented
def past_a_waypoint():
    """In inches and microseconds: out and back, passing a mark at half time."""
    far, time = 0.003, 4e5
    out = cart(ol.Free(u), (0, 0), {x: far}, running_cost=u**2 / 2, final_time=time)
    return out.then(end=[x, v], final_time=2 * time), 12 * far**2 / time**3, EXACT


def motor(largest):
    far, price = 2.5e4, 3e3
    costs = {"running_cost": 1, "terminal_cost": price * k, "design": {k: (1e-4, largest)}}
    best = min((far / price**2) ** (1 / 3), largest)
    problem = cart(ol.Bounded(u, -k, k), (0, 0), [x - far, v], **costs)
    return problem, 2 * math.sqrt(far / best) + price * best, EXACT


@invented
def motor_that_sets_its_own_bounds():
    return motor(10)


@invented
def largest_motor_on_sale():
    return motor(0.05)


@invented
def sail_that_tacks():
    """In kilometres and seconds: as far sideways as can be, from rest to rest."""
    push, time = 1e-6, 3e6
    problem = ol.Problem(
        {y: v, v: push * sp.cos(alpha) ** 2 * sp.sin(alpha)},
        [ol.Angle(alpha, -sp.pi / 2, sp.pi / 2)],
        {y: 0, v: 0},
        [v],
        terminal_cost=-y,
        final_time=time,
    )
    return problem, -push * 2 / 27**0.5 * time**2 / 4, EXACT


@invented
def over_a_passing_wave():
    """In ångströms and minutes: the path is a string drawn taut over a parabola in time."""
    high, time = 5e7, 0.02
    wave = high * (1 - 8 * (t / time - 0.5) ** 2)
    rest = {"running_cost": u**2, "time": t, "final_time": time, "constraints": [x >= wave]}
    meets = 8**-0.5
    cost = 2 * 256 * ((0.5 - meets) ** 2 * meets + (0.5 - meets) ** 3 / 3)
    return ol.Problem({x: u}, [ol.Free(u)], {x: 0}, [x], **rest), cost * high**2 / time, EXACT


@invented
def burn_then_coast():
    """A sounding rocket in SI, with no air. Its second phase has no control."""
    g, exhaust, thrust, full, empty = 9.81, 2200, 3e4, 900, 400
    rates = {h: v, v: u / m - g, m: -u / exhaust}
    burn = ol.Problem(rates, [ol.Bounded(u, 1e4, thrust)], {h: 0, v: 0, m: full}, {m: empty})
    problem = burn.then(dynamics={h: v, v: -g, m: 0}, controls=[], end=[v], terminal_cost=-h)
    time, gain = (full - empty) * exhaust / thrust, exhaust * math.log(full / empty)
    height = exhaust * time - gain * empty * exhaust / thrust - g * time**2 / 2
    return problem, -height - (gain - g * time) ** 2 / (2 * g), EXACT


@invented
def bead_above_a_slope():
    """Bryson and Ho's brachistochrone with a constraint (section 3.11), in miles and hours."""
    g, far, gap, slope = 7.9e4, 0.002, 0.0002, math.atan(0.5)
    problem = ol.Problem(
        {x: v * sp.cos(beta), y: v * sp.sin(beta), v: g * sp.sin(beta)},
        [ol.Angle(beta)],
        {x: 0, y: 0, v: 0},
        {x: far},
        running_cost=1,
        constraints=[y <= x / 2 + gap],
    )
    whole = math.sqrt(2 / g * (far + 2 * gap) * (slope + 2))
    return problem, whole - math.sqrt(4 * gap / g * (slope - math.pi / 2 + 2)), EXACT
