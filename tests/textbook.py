"""Published problems that several test modules share. Sources are in docs/verification.md."""

import sympy as sp

import orbitlab as ol

r, v_r, v_phi, beta, t, x, y, v, u, v_x, v_y = sp.symbols("r v_r v_phi beta t x y v u v_x v_y")

MAX_RADIUS = 1.5252777006
MAX_RADIUS_COSTATE = [1.877335979, 0.928933656, 2.025156218]


def max_radius(**changes):
    a = 0.1405 / (1 - 0.0749 * t)
    statement = {
        "dynamics": {
            r: v_r,
            v_r: v_phi**2 / r - 1 / r**2 + a * sp.sin(beta),
            v_phi: -v_r * v_phi / r + a * sp.cos(beta),
        },
        "controls": [ol.Angle(beta)],
        "start": {r: 1, v_r: 0, v_phi: 1},
        "end": [v_r, v_phi - 1 / sp.sqrt(r)],
        "terminal_cost": -r,
        "time": t,
        "final_time": 3.32,
    }
    return ol.Problem(**statement | changes)


def linear_tangent():
    return ol.Problem(
        dynamics={x: v_x, y: v_y, v_x: 100 * sp.cos(beta), v_y: 100 * sp.sin(beta)},
        controls=[ol.Angle(beta)],
        start={x: 0, y: 0, v_x: 0, v_y: 0},
        end=[y - 5, v_x - 45, v_y],
        running_cost=1,
    )


def brachistochrone():
    return ol.Problem(
        dynamics={x: v * sp.sin(beta), y: -v * sp.cos(beta), v: 9.80665 * sp.cos(beta)},
        controls=[ol.Angle(beta)],
        start={x: 0, y: 10, v: 0},
        end=[x - 10, y - 5],
        running_cost=1,
    )


def double_integrator(**changes):
    statement = {
        "dynamics": {x: v, v: u},
        "controls": [ol.Bounded(u, -1, 1)],
        "start": {x: -1, v: 0},
        "end": [x, v],
        "running_cost": 1,
    }
    return ol.Problem(**statement | changes)
