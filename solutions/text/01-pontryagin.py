# %% [markdown]
# # Exercises 1: the maximum principle
#
# These six questions follow the recipe of lesson 1: write $H$, maximise it, derive the costate
# equations, add transversality, and read the costates as prices. Allow two to three hours.
#
# Use the course's convention throughout: $H = \psi\cdot f - L$, and the control *maximises* $H$.
# Derive on paper or with sympy. An `ol.Problem` can confirm a result afterwards, but the aim is to
# be able to do without it.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import orbitlab as ol
from orbitlab.course import checker
from orbitlab.views import COLOR, use_style

use_style()
check = checker("01-pontryagin")

# %% [markdown]
# ## q1. The recipe (4 points)
#
# A probe descends through an atmosphere that thins with the height $h$. Its upward speed is $v$,
# and its engine can give any acceleration $u$:
#
# $$\dot h = v, \qquad \dot v = u - g - k\,v\,e^{-h}.$$
#
# It pays for the engine's power, and for the radiation that it takes while it is high up:
# $L = u^2/2 + q\,h$. The numbers $g$, $k$ and $q$ are constants.
#
# Set `hamiltonian` to $H$, with $u$ still in it. Set `costate_rates` to the list
# $[\dot\psi_h, \dot\psi_v]$, and `best_u` to the control that the principle chooses.

# %%
h, v, u, g, k, q, psi_h, psi_v = sp.symbols("h v u g k q psi_h psi_v")

# %% tags=["answer"]
hamiltonian = psi_h * v + psi_v * (u - g - k * v * sp.exp(-h)) - (u**2 / 2 + q * h)
costate_rates = [-hamiltonian.diff(h), -hamiltonian.diff(v)]
best_u = sp.solve(hamiltonian.diff(u), u)[0]

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** As a function of $u$, the Hamiltonian is a parabola that opens downward, and $u$ has
# no bounds. So here the flat spot is the maximum, $u = \psi_v$. The running cost depends on the
# height, and so it enters $\dot\psi_h$, as $+q$. Read that backward in time: the longer there is
# still to fly, the more dose an extra metre brings, and the lower its price. The package derives
# the same equations.

# %% tags=["solution"]
probe = ol.Problem(
    {h: v, v: u - g - k * v * sp.exp(-h)},
    [ol.Free(u)],
    start={h: 1, v: 0},
    running_cost=u**2 / 2 + q * h,
    final_time=1,
    parameters={g: 1, k: 1, q: 1},
)
for ours, theirs in zip(costate_rates, probe.costate_equations.values(), strict=True):
    assert sp.simplify(ours - theirs) == 0
assert probe.control_law[u] == best_u
probe.costate_equations

# %% [markdown]
# ## q2. Maximise, over the whole set (4 points)
#
# Each function below returns the allowed control that makes $H$ greatest. Only the part of $H$
# that holds the control is shown. Sketch it against the control before you write any code. The
# arguments are plain numbers, of either sign, and you may ignore ties.
#
# - `electric` pays for power, and can only push. Maximise $\psi_v u - u^2/2$, for $u$ from 0 to
#   `limit`.
# - `chemical` pays for propellant. Maximise $\psi_v u - |u|$, for $|u|$ up to `limit`.
# - `gimballed` is always on, and can tilt only so far. Maximise
#   $\psi_{v_x}\cos\beta + \psi_{v_y}\sin\beta$, for $|\beta|$ up to `limit`, which is below $\pi$.


# %% tags=["answer"]
def electric(psi_v, limit):
    """The best u."""
    return np.clip(psi_v, 0, limit)


def chemical(psi_v, limit):
    """The best u."""
    return limit * np.sign(psi_v) if abs(psi_v) > 1 else 0.0


def gimballed(psi_v_x, psi_v_y, limit):
    """The best beta. Both it and the limit are in radians."""
    return np.clip(np.arctan2(psi_v_y, psi_v_x), -limit, limit)


# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** The parabola's summit is at $\psi_v$. If that is out of bounds, the nearer bound is
# best. The chemical engine's graph is two straight lines that meet at zero. Unless
# $|\psi_v| > 1$ both slope down from there, so the engine stays off: it burns only when speed is
# worth more than the propellant that buys it. For the gimbal, $H$ is a multiple of the cosine of
# the angle between thrust and costate, so we turn as near to the costate as we may. That needs
# `arctan2`, since `arctan` of the ratio cannot tell a vector from its opposite.
#
# Trying every allowed control on a fine grid gives a second opinion.

# %% tags=["solution"]
for one, two in np.random.default_rng(1).normal(0, 2, (50, 2)):
    push, both = np.linspace(0, 1.5, 1501), np.linspace(-1.5, 1.5, 3001)
    searched = [
        push[np.argmax(one * push - push**2 / 2)],
        both[np.argmax(one * both - abs(both))],
        both[np.argmax(one * np.cos(both) + two * np.sin(both))],
    ]
    derived = [electric(one, 1.5), chemical(one, 1.5), gimballed(one, two, 1.5)]
    assert np.allclose(searched, derived, atol=1e-3)

# %% [markdown]
# ## q3. Touching down on a moving asteroid (4 points)
#
# A craft has the state $(x, y, v_x, v_y)$. A round asteroid of radius $R$ drifts along the $x$
# axis at the speed $w$. The craft may land anywhere on it, at any time $T$, so the one end
# condition is
#
# $$(x - wT)^2 + y^2 - R^2 = 0.$$
#
# It pays for time, $L = 1$, and for a hard landing, $K = k\,[(v_x - w)^2 + v_y^2]/2$. Write down
# the transversality conditions, and eliminate the multiplier $\nu$ in favour of $\psi_x$. All the
# symbols stand for values at the final time.
#
# - `velocity_costates`: the list $[\psi_{v_x}, \psi_{v_y}]$.
# - `final_psi_y`: $\psi_y$, in terms of $\psi_x$, $x$, $y$, $w$ and $T$.
# - `final_hamiltonian`: the value that $H$ must have, in terms of $\psi_x$ and $w$.

# %%
x, y, v_x, v_y, w, R, T, psi_x = sp.symbols("x y v_x v_y w R T psi_x")

# %% tags=["answer"]
surface = (x - w * T) ** 2 + y**2 - R**2
penalty = k * ((v_x - w) ** 2 + v_y**2) / 2
nu = psi_x / surface.diff(x)
velocity_costates = [-penalty.diff(v_x), -penalty.diff(v_y)]
final_psi_y = nu * surface.diff(y)
final_hamiltonian = sp.simplify(-nu * surface.diff(T))

# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** The velocity is free, so its costate is minus the gradient of $K$: the last thrust
# opposes the motion relative to the asteroid. The costate of the position is normal to the
# surface, since otherwise a neighbouring landing site would be cheaper. And $H = w\,\psi_x$, which
# is not zero although $T$ is free, because the target moves.
#
# That makes four conditions. With the end condition they are five, for four costates and $T$.
#
# There is another route to the last one. Ride with the asteroid, so that $x - wt$ takes the place
# of $x$. Its rate is $v_x - w$, which takes $w\,\psi_x$ from the Hamiltonian. In that frame nothing
# mentions the time, and so what is left must be zero. The package's conditions hold too.

# %% tags=["solution"]
beta = sp.Symbol("beta")
landing = ol.Problem(
    {x: v_x, y: v_y, v_x: sp.cos(beta), v_y: sp.sin(beta)},
    [ol.Angle(beta)],
    start={x: -5, y: 1, v_x: 0, v_y: 0},
    end=[surface],
    running_cost=1,
    terminal_cost=penalty,
    time=T,
    parameters={w: 1, R: 1, k: 1},
)
ours = dict(zip(landing.costates[1:], [final_psi_y, *velocity_costates], strict=True))
for condition in landing.transversality:
    assert sp.simplify(condition.subs(landing.hamiltonian, final_hamiltonian).subs(ours)) == 0
final_hamiltonian

# %% [markdown]
# ## q4. Weak brakes, and what an error costs (5 points)
#
# A tug starts from rest at $x = -d$, and must stop at $x = 0$ in the least time. Its main engine is
# stronger than its brakes: $\dot x = v$ and $\dot v = u$, with $-b \le u \le a$.
#
# Find `switch_time`, and the initial costate `first_costate`, as the list $[\psi_x(0), \psi_v(0)]$,
# in terms of $a$, $b$ and $d$.
#
# Now let $a = 0.2$ m/s², $b = 0.05$ m/s² and $d = 0.9$ km. The tug is released badly: it is 0.012
# km further from the port than planned, and is drifting away at 0.1 m/s. *From the costate alone*,
# predict by how many seconds the least time grows, and set `delay_s`.

# %%
a, b, d = sp.symbols("a b d", positive=True)

# %% tags=["answer"]
switch_time = sp.sqrt(2 * b * d / (a * (a + b)))
first_costate = [1 / (a * switch_time), 1 / a]

prices = [float(each.subs({a: 0.2, b: 0.05, d: 900})) for each in first_costate]
delay_s = -np.dot(prices, [-12, -0.1])

# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** As in the lesson, $\psi_v$ is a straight line, so the tug pushes and then brakes. If
# it switches at $t_s$, its top speed is $a t_s$, and the two stretches add up to
# $d = a t_s^2/2 + (a t_s)^2/(2b)$. At the start $H = a\,\psi_v - 1 = 0$, which gives $\psi_v(0)$.
# That must fall to zero at the switch, at the rate $\psi_x$.
#
# A change of start costs $-\psi(0)\cdot\delta x$. Both errors are negative, so both add time. The
# price of speed is easy to believe: the main engine needs $0.1/a = 0.5$ s to cancel the drift.
# Kinematics gives the exact delay, and the prediction is good to first order.


# %% tags=["solution"]
def least_time_s(distance_m, speed_m_s):
    top = np.sqrt((2 * distance_m + speed_m_s**2 / 0.2) / (1 / 0.2 + 1 / 0.05))
    return (top - speed_m_s) / 0.2 + top / 0.05


exact_s = least_time_s(912, -0.1) - least_time_s(900, 0)
print(f"predicted {delay_s:.3f} s, exact {exact_s:.3f} s")
assert np.isclose(delay_s, exact_s, rtol=0.005)

# %% [markdown]
# ## q5. A broken price list (4 points)
#
# A craft obeys linear equations, $\dot x = A(t)\,x$, and its only cost is $K = c\cdot x(T)$. The
# function below is meant to return $\psi(0)$, which should be minus the gradient of the cost with
# respect to the start. But try it on a coasting ferry, with $K = x$ and $T = 3$, for which you can
# work that gradient out in your head.


# %%
def broken_prices(A, c, T):
    def rates(t, psi):
        return -A(t) @ psi

    return solve_ivp(rates, (T, 0), c, rtol=1e-10, atol=1e-10).y[:, -1]


print(broken_prices(lambda t: np.array([[0, 1], [0, 0]]), np.array([1.0, 0.0]), 3).round(6))

# %% [markdown]
# Set `faults` to the list of *all* the true statements, and write the mended `prices_at_start`.
#
# - (a) The costate equation should not have a minus sign.
# - (b) The matrix in the costate equation should be transposed.
# - (c) The integration should run forward, from 0 to $T$.
# - (d) The costate starts its integration from the wrong value.
# - (e) The costate equation lacks a term in $c$.

# %% tags=["answer"]
faults = ["b", "d"]


def prices_at_start(A, c, T):
    """psi(0), as an array. A(t) is a square array, and c an array."""

    def rates(t, psi):
        return -A(t).T @ psi

    return solve_ivp(rates, (T, 0), -c, rtol=1e-10, atol=1e-10).y[:, -1]


# %%
check("q5")

# %% [markdown] tags=["solution"]
# **Solution.** The ferry ends at $x_0 + 3 v_0$, so its prices should be $(-1, -3)$. With
# $H = \sum_{ij}\psi_i A_{ij} x_j$, the derivative in $x_j$ sums over the *first* index, so
# $\dot\psi = -A^{\mathsf T}\psi$. Speed feeds position going forward, and so the price of position
# feeds the price of speed going backward. The end value is $-\partial K/\partial x = -c$. It is
# known at $T$, which is why the integration runs backward.
#
# To test the mended function, fly each unit start forward and see what it costs. That takes one
# flight for each state, where the costate needs one in all.


# %% tags=["solution"]
def stiffening(t):
    return np.array([[0, 1], [-1 - t, -0.2]])


weights = np.array([2.0, -1.0])
flights = [solve_ivp(lambda t, x: stiffening(t) @ x, (0, 3), e, rtol=1e-10) for e in np.eye(2)]
gradient = np.array([weights @ each.y[:, -1] for each in flights])
assert np.allclose(prices_at_start(stiffening, weights, 3), -gradient, atol=1e-4)

# %% [markdown]
# ## q6. Overtaking in orbit (6 points, and 3 for the written answer)
#
# A craft leaves a space station, and wants to be as far *ahead* of it as possible at a given time
# $T$. Its thruster points along the orbit, forward or backward, with $|u| \le 1$. Let $x$ be its
# height above the station and $y$ its lead. In units in which one orbit takes $2\pi$, Hill's
# equations for nearby craft are
#
# $$\dot x = v_x, \qquad \dot y = v_y, \qquad \dot v_x = 3x + 2v_y, \qquad \dot v_y = -2v_x + u.$$
#
# All four states start at zero and are free at the end, and $K = -y$.
#
# 1. Solve the costate equations, backward from $T$. Set `switching` to the switching function, in
#    terms of the time still to go, $\tau = T - t$. (`sp.dsolve` is allowed. By hand, look for a
#    combination of $\psi_x$ and $\psi_{v_y}$ whose rate is constant.)
# 2. For a flight of one whole orbit, set `first_push` to `"forward"` or `"backward"`.
# 3. Write `greatest_lead(T)`, good to five digits for any $T > 0$. You may fly the best control, or
#    think about what all the needles add up to.

# %%
tau = sp.Symbol("tau")

# %% tags=["answer"]
switching = 4 * sp.sin(tau) - 3 * tau
first_push = "backward"


def greatest_lead(T):
    """The largest y(T) that can be reached."""

    def area(to_go):  # under the switching function, from tau = 0
        return 4 * (1 - np.cos(to_go)) - 1.5 * to_go**2

    reversal = brentq(lambda to_go: 4 * np.sin(to_go) - 3 * to_go, 1, 2)
    forward = area(min(T, reversal))
    return forward - (area(T) - forward)


# %%
check("q6")

# %% [markdown]
# Explain the best control to a pilot who has never heard of a costate. Then say what the value of
# the switching function at one instant tells the pilot, and why we may be sure that this extremal
# is the optimum, although the principle is only a necessary condition.

# %% [markdown]
# **Answer to q6.** Braking drops the craft into a lower orbit, which goes round faster, so in the
# long run it gains ground. That takes time to act. In the last fifth of an orbit it is too late,
# and a forward push does what it would in empty space. The switching function is the lead that is
# gained at $T$ for each unit of forward impulse given now. The equations and the cost are linear,
# so that price is exact for impulses of any size, and is the same whatever else the pilot does. The
# lead is then the integral of price times thrust, and no control can beat the one that makes the
# product greatest at every instant.

# %% [markdown] tags=["solution"]
# **Solution.** The costate equations are $\dot\psi_x = -3\psi_{v_x}$, $\dot\psi_y = 0$,
# $\dot\psi_{v_x} = 2\psi_{v_y} - \psi_x$ and $\dot\psi_{v_y} = -\psi_y - 2\psi_{v_x}$. At the end
# $\psi_y = 1$ and the others are zero. The combination $2\psi_x - 3\psi_{v_y}$ has the rate 3, so
# it equals $-3\tau$. Use that to remove $\psi_x$, and $\psi_{v_y}$ is a driven oscillator,
# $\psi_{v_y}'' + \psi_{v_y} = -3\tau$, which leaves zero with slope 1 in $\tau$.
#
# So $\psi_{v_y} = 4\sin\tau - 3\tau$. It is positive only for $\tau < 1.2757$, and a flight shorter
# than that has no switch. The lead is $\int \psi_{v_y} u\,dt$, which at best is
# $\int|\psi_{v_y}|\,d\tau$. We check the formula against q5, and the lead by flying it.

# %% tags=["solution"]
hill = np.array([[0, 0, 1, 0], [0, 0, 0, 1], [3, 0, 0, 2], [0, 0, -2, 0]])
price = sp.lambdify(tau, switching)
assert np.isclose(prices_at_start(lambda t: hill, np.array([0, -1.0, 0, 0]), 2.5)[3], price(2.5))

lap, state = 2 * np.pi, np.zeros(4)
switch = lap - brentq(price, 1, 2)
for span, push, color in [((0, switch), -1, COLOR.path), ((switch, lap), 1, COLOR.control)]:
    options = {"args": (push,), "t_eval": np.linspace(*span), "rtol": 1e-10, "atol": 1e-10}
    arc = solve_ivp(lambda t, x, u: hill @ x + [0, 0, 0, u], span, state, **options).y
    plt.plot(arc[1], arc[0], color=color, label=f"u = {push:+d}")
    state = arc[:, -1]
plt.gca().set(xlabel="lead y", ylabel="height x", aspect="equal")
plt.legend()
plt.show()

print(f"the greatest lead in one orbit is {greatest_lead(lap):.4f}")
assert np.isclose(state[1], greatest_lead(lap))
