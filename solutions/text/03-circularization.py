# %% [markdown]
# # Exercises 3: variables, continuation and the edge
#
# You will change variables for a new force, put the costate to work, mend a continuation, and find
# the edge of the possible twice: once with a pencil and once by shooting. Allow about three hours.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, linprog

import orbitlab as ol
from orbitlab.course import checker
from orbitlab.views import COLOR, use_style

use_style()
check = checker("03-circularization")

# %% [markdown]
# ## q1. Binet's variables for a grain of dust (4 points)
#
# A grain of dust circles the Sun. Sunlight pushes it outward with the acceleration $b/r^2$, and gas
# drags on it with an acceleration of $-k$ times its velocity. In canonical units,
#
# $$\dot r = v_r, \qquad \dot v_r = \frac{v_\phi^2}{r} - \frac{1 - b}{r^2} - k v_r, \qquad
# \dot v_\phi = -\frac{v_r v_\phi}{r} - k v_\phi.$$
#
# Change to the lesson's states, $h = r v_\phi$, $w = 1/r$ and $s = dw/d\phi$. Set `per_angle` to
# the list $[dh/d\phi, dw/d\phi, ds/d\phi]$, in terms of $h$, $w$, $s$, $b$ and $k$.
#
# With no gas, the grain is shed by a boulder on the circular orbit $r = 1$, and starts with the
# boulder's velocity. Set `least_b_to_escape` to the smallest $b$ with which it never comes back.

# %%
h, w, s, b, k = sp.symbols("h w s b k")

# %% tags=["answer"]
per_angle = [-k / w**2, s, (1 - b) / h**2 - w]
least_b_to_escape = 0.5

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** The angular momentum decays as $\dot h = -kh$, and we divide by $\dot\phi = hw^2$.
# The drag leaves $s = -v_r/h$ alone, since it shrinks $v_r$ and $h$ at the same rate: a force along
# the velocity does not bend the path. Sunlight only weakens gravity.
#
# With $k = 0$, $h = 1$ and the grain starts at $w = 1$, at rest in $w$. It swings about the centre
# $1 - b$, and so down to $1 - 2b$. It escapes if that reaches $w = 0$. Half of gravity is enough.
# The chain rule confirms the equations.

# %% tags=["solution"]
r, v_r, v_phi = sp.symbols("r v_r v_phi")
in_time = [v_r, v_phi**2 / r - (1 - b) / r**2 - k * v_r, -v_r * v_phi / r - k * v_phi]
slopes = sp.Matrix([r * v_phi, 1 / r, -v_r / (r * v_phi)]).jacobian([r, v_r, v_phi])
chained = (slopes * sp.Matrix(in_time) * r / v_phi).subs({r: 1 / w, v_phi: h * w, v_r: -h * s})
assert sp.expand(chained - sp.Matrix(per_angle)).is_zero_matrix
assert 1 / 2 - (1 - least_b_to_escape) == 0  # the energy at release

# %% [markdown]
# ## q2. From a mission to canonical numbers (4 points)
#
# The lesson started at apogee. Write `canonical`, which starts anywhere. It takes an orbit's two
# altitudes, the true anomaly $\theta$ at the start, the engine's acceleration and the central
# `body`, which has a `radius_km` and a `mu_km3_s2`. It returns $h$, $s$ and $a$ in the units in
# which the *starting radius* and $\mu$ are 1. Kepler's ellipse, $w = (1 + e\cos\theta)/h^2$, holds
# all that you need.


# %% tags=["answer"]
def canonical(perigee_alt_km, apogee_alt_km, anomaly_deg, accel_m_s2, body):
    """(h, s, a) at the start, where w = 1."""
    low_km, high_km = body.radius_km + perigee_alt_km, body.radius_km + apogee_alt_km
    e, theta = (high_km - low_km) / (high_km + low_km), np.radians(anomaly_deg)
    h_squared = 1 + e * np.cos(theta)
    start_km = low_km * (1 + e) / h_squared
    gravity_m_s2 = 1000 * body.mu_km3_s2 / start_km**2
    return np.sqrt(h_squared), -e * np.sin(theta) / h_squared, accel_m_s2 / gravity_m_s2


# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** Putting $w = 1$ into the ellipse gives $h^2 = 1 + e\cos\theta$, and its derivative
# is $s = -e\sin\theta/h^2$. That is negative after perigee, where the radius is growing. The same
# formula at $\theta = 0$ ties the starting radius to the perigee's. The unit of acceleration is
# gravity at the start. To test all this, we coast for a lap and look at the altitudes.

# %% tags=["solution"]
first_h, first_s, unit_thrust = canonical(800, 9000, 70, 1.0, ol.EARTH)
start_km = np.sqrt(unit_thrust * 1000 * ol.EARTH.mu_km3_s2)
options = {"t_eval": np.linspace(0, 2 * np.pi, 3601), "rtol": 1e-10, "atol": 1e-10}
lap = solve_ivp(lambda _, x: [x[1], first_h**-2 - x[0]], (0, 7), [1, first_s], **options).y[0]
altitudes_km = start_km / lap - ol.EARTH.radius_km
assert np.allclose([altitudes_km.min(), altitudes_km.max()], [800, 9000])
assert altitudes_km.argmax() == 1100  # apogee comes 110 degrees after the start

# %% [markdown]
# ## q3. Spending the costate (4 points)
#
# The rest of this set uses a new mission: from the apogee of an orbit 500 km by 1100 km high, to
# the circle at 1100 km. The start and the angle swept are parameters too, for you to play with.

# %%
a, beta, phi, h_0, s_0, sweep = sp.symbols("a beta phi h_0 s_0 sweep")
outward, forward = a * sp.sin(beta), a * sp.cos(beta)
apogee_km = ol.EARTH.radius_km + 1100
e = 600 / (2 * apogee_km - 600)
units = ol.EARTH.units(apogee_km)

problem = ol.Problem(
    {h: forward / (h * w**3), w: s, s: (1 - outward / w**2 - s * forward / w**3) / h**2 - w},
    controls=[ol.Angle(beta)],
    start={h: h_0, w: 1, s: s_0},
    end={h: 1, w: 1, s: 0},
    running_cost=1 / (h * w**2),
    time=phi,
    final_time=sweep,
    parameters={a: 0.07 / units.accel_m_s2, h_0: np.sqrt(1 - e), s_0: 0, sweep: 2 * np.pi},
)
best = ol.solve(problem, [0, 2, 3])
print(f"ψ(0) = {best.guess.round(4)}, H = {best.end.hamiltonian:.4f}, h(0) = {np.sqrt(1 - e):.4f}")
print(f"units: {units.time_s:.1f} s, {1000 * units.speed_km_s:.1f} m/s")

# %% [markdown]
# From these printed numbers alone, predict by how many seconds the least time *grows* in each case.
# A saving is negative. Afterwards you can test yourself by solving again.
#
# - `forward_s`: the satellite starts with 1 m/s more of $v_\phi$.
# - `outward_s`: it starts with $v_r = 1$ m/s.
# - `further_s`: it must go 361° round, and not 360°. (In lesson 1, $H$ had to be zero when the
#   final time was free. What, then, does $H$ measure when it is not?)

# %% tags=["answer"]
psi_h, psi_w, psi_s = best.guess
one_m_s = 1 / (1000 * units.speed_km_s)
forward_s = -psi_h * one_m_s * units.time_s
outward_s = -psi_s * (-one_m_s / np.sqrt(1 - e)) * units.time_s
further_s = -best.end.hamiltonian * np.radians(1) * units.time_s

# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** A change of start costs $-\psi\cdot\delta x$, in the problem's own variables. At
# $r = 1$, $\delta h = \delta v_\phi$ and $\delta s = -\delta v_r/h$. Both kicks *cost* time, even
# the forward one, which brings the orbit nearer to the target. They hold the satellite high, where
# it goes round slowly, and this engine has thrust to spare.
#
# The Hamiltonian is the price of the independent variable: one more radian costs $-H$. That is why
# it must vanish when the end is free to move. Here $-H$ is less than the 1 that coasting on the
# circle would cost, because a longer flight allows a deeper dive.

# %% tags=["solution"]
changes = [(h_0, one_m_s), (s_0, -one_m_s / np.sqrt(1 - e)), (sweep, np.radians(1))]
for (name, change), foretold in zip(changes, [forward_s, outward_s, further_s], strict=True):
    moved = problem.with_parameters({name: problem.parameters[name] + change})
    found = (ol.solve(moved, best).cost - best.cost) * units.time_s
    print(f"foretold {foretold:.3f} s, solved again {found:.3f} s")
    assert np.isclose(foretold, found, rtol=0.01)

# %% [markdown]
# ## q4. A false wall (5 points)
#
# This continuation moves a parameter from `start` towards `end`. The function `solve(value, guess)`
# returns the solution for that value, or raises `ol.NotConverged`. We try it on $\alpha = 10p$,
# with a toy solver that converges from any guess within 1 of the answer. That problem has no edge
# at all, and yet the continuation finds one.


# %%
def broken_follow(solve, first, start, end):
    value, solution, step = start, first, (end - start) / 10
    while value != end and abs(step) > 1e-6:
        try:
            solution = solve(value + step, first)
            value += step
        except ol.NotConverged:
            step /= 2
    return value, solution


def toy(p, guess):
    if abs(guess - 10 * p) > 1:
        raise ol.NotConverged("The guess is too far away.")
    return 10 * p


print("it stops at p = {:.4f}, where α = {:.4f}".format(*broken_follow(toy, 0.0, 0.0, 0.73)))

# %% [markdown]
# Set `cause` to the fault that makes this wall.
#
# - (a) The first step is too long.
# - (b) The step never grows again once it has been halved.
# - (c) Every solve starts from the same guess.
# - (d) The last step can jump over `end`.
#
# Two of the others are real faults too, which would show on other problems. Write `follow` without
# any of the three. It must work in either direction, never try a value beyond `end`, and stop at a
# true wall once the step is below $10^{-6}$. The check includes a family with one short, difficult
# stretch, and allows 2000 calls of `solve`.

# %% tags=["answer"]
cause = "c"


def follow(solve, first, start, end):
    """(value, solution) at `end`, or as near to it as one can get. `first` solves `start`."""
    value, solution, step = start, first, (end - start) / 10
    while value != end and abs(step) > 1e-6:
        trial = end if abs(step) >= abs(end - value) else value + step
        try:
            solution = solve(trial, solution)
            value, step = trial, 2 * step
        except ol.NotConverged:
            step = (trial - value) / 2
    return value, solution


# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** The broken version never uses what it has learnt, so its wall is only the rim of the
# first guess's basin. Nothing was growing without limit there, which is the sign that the wall is
# the solver's and not the problem's. Doubling the step after a success lets us hurry again after a
# difficult stretch. Setting the last trial to `end` itself avoids both overshooting and the
# rounding of many added steps.

# %% tags=["solution"]
assert follow(toy, 0.0, 0.0, 0.73) == (0.73, 7.3)
assert follow(toy, 0.0, 0.0, -5.0) == (-5, -50)

# %% [markdown]
# ## q5. The edge, with a pencil (6 points)
#
# A cheaper satellite can push only forward or backward, with $|u| \le a$. If the orbit is nearly
# round, we can write $h = 1 + \xi$ and $w = 1 + \eta$ and keep only the first order. With a prime
# for $d/d\phi$,
#
# $$\xi' = u, \qquad \eta' = s, \qquad s' = -2\xi - \eta.$$
#
# It starts at apogee, $(\xi, \eta, s) = (-e/2, 0, 0)$, and must reach $(0, 0, 0)$ at $\phi = 2\pi$.
# How weak an engine will do? At that edge the extremal is abnormal, so $H = \psi\cdot f$.
#
# 1. Solve the costate equations from $\psi(0) = (p_\xi, p_\eta, p_s)$, and set `switching` to the
#    switching function of $\phi$.
# 2. The problem is symmetric about $\phi = \pi$, so take the switching function to be so too. The
#    thrust is then forward up to some angle, backward for a while, and forward again. Set
#    `reversal_deg` to the angle of the first switch.
# 3. The least thrust is proportional to $e$. Set `least_a_per_e` to the ratio.
#
# For 2 and 3, notice that $2\xi + \eta$ is an oscillator, driven by $u$. It must end at rest.

# %%
p_xi, p_eta, p_s = sp.symbols("p_xi p_eta p_s")

# %% tags=["answer"]
switching = p_xi + 2 * p_s * sp.sin(phi) - 2 * p_eta * (1 - sp.cos(phi))

reversal = brentq(lambda angle: angle - np.sin(angle) - np.pi / 2, 0, np.pi)
reversal_deg = np.degrees(reversal)
least_a_per_e = 1 / (8 * np.sin(reversal))

# %%
check("q5")

# %% [markdown] tags=["solution"]
# **Solution.** The costate equations are $\psi_\xi' = 2\psi_s$, $\psi_\eta' = \psi_s$ and
# $\psi_s' = -\psi_\eta$. The last two make a sinusoid, $\psi_s = p_s\cos\phi - p_\eta\sin\phi$, and
# the first integrates it. Symmetry means $p_s = 0$, so the thrust is $+a$ within some angle
# $\gamma$ of apogee, and $-a$ elsewhere.
#
# To bring $\xi$ to zero takes $\int u\,d\phi = a\,(4\gamma - 2\pi) = e/2$. To stop the oscillator,
# which starts at $-e$, takes $\int 2u\cos\phi\,d\phi = 8a\sin\gamma = e$. Dividing one by the other
# gives $\gamma - \sin\gamma = \pi/2$. The satellite brakes for more than a quarter of the lap,
# although it needs more angular momentum: braking near perigee lowers the apogee that its other
# pushes raise.
#
# The lesson's satellite, which could steer freely, needed $0.152\,e$. Giving up the outward thrust
# costs only 11%. A check with no costates: cut the lap into 720 pieces, and ask a linear program
# for the largest $e$ that a unit thrust can remove.

# %% tags=["solution"]
angles, width = (np.arange(720) + 0.5) * np.pi / 360, np.pi / 360
effects = width * np.array([np.ones(720), 2 * np.cos(angles), 2 * np.sin(angles)])
needs, bounds = np.column_stack([effects, [-0.5, -1, 0]]), [(-1, 1)] * 720 + [(0, None)]
*pushes, largest_e = linprog([0] * 720 + [-1], A_eq=needs, b_eq=[0, 0, 0], bounds=bounds).x
assert np.isclose(1 / largest_e, least_a_per_e, rtol=1e-4)
assert abs(angles[np.argmax(np.array(pushes) < 0)] - reversal) < width
print(f"the thrust reverses at {reversal_deg:.2f}°, and the least is {least_a_per_e:.4f} e")

# %% [markdown]
# ## q6. Two laps (6 points, and 3 for the written answer)
#
# Go back to the `problem` of q3, and allow it *two* revolutions. First predict, and set
# `thrust_ratio` to the nearest of the options: the least thrust for two laps, divided by the least
# for one. Then find the range of engines for which the quickest two-lap flight can be flown, to
# four digits.
#
# - `weakest_m_s2`: the least acceleration that can do the job at all.
# - `strongest_m_s2`: the acceleration at which the quickest flight comes down to 200 km.
#
# The sweep is a parameter like any other, so `follow` can bring you a guess. The radii along a
# flight are `apogee_km / flight.path[w]`.

# %% tags=["answer"]
thrust_ratio = 0.5

two_laps = problem.with_parameters(sweep=4 * np.pi)


def at_sweep(angle, guess):
    return ol.solve(problem.with_parameters(sweep=angle), guess, max_iterations=10, halving=4)


def at_thrust(accel_m_s2, guess):
    engine = two_laps.with_parameters(a=accel_m_s2 / units.accel_m_s2)
    return ol.solve(engine, guess, max_iterations=10, halving=4)


def lowest_km(flight):
    return apogee_km / flight.path[w].max() - ol.EARTH.radius_km


_, longer = follow(at_sweep, best, 2 * np.pi, 4 * np.pi)
wall_m_s2, last = follow(at_thrust, longer, 0.07, 0.0)
first_guess = [*last.guess / np.linalg.norm(last.guess), wall_m_s2 / units.accel_m_s2]
edge = ol.solve(two_laps.abnormal(adjusting=a), first_guess)
weakest_m_s2 = edge.guess[-1] * units.accel_m_s2
strongest_m_s2 = brentq(lambda each: lowest_km(at_thrust(each, longer)) - 200, 0.06, 0.08)

# %%
check("q6")

# %% [markdown]
# Your continuation stopped at a wall, and so did the broken one in q4. Give two pieces of evidence
# that yours is the problem's own, and say what they leave unproved. Then answer a manager who
# concludes that an engine stronger than `strongest_m_s2` cannot fly this mission safely.

# %% [markdown]
# **Answer to q6.** As the thrust falls the costate grows without limit while the time stays finite,
# and an abnormal extremal, solved for directly, exists at that same thrust. Both show that this
# family ends there. They do not rule out another family that reaches lower. The manager is wrong,
# because only the *quickest* flight is unsafe. A stronger engine could use up its spare thrust in
# other ways, for instance by swinging rapidly to either side of a weaker engine's direction, and so
# follow that engine's path. The altitude limit is missing from our problem, and with it the best
# flight would be a different one.

# %% [markdown] tags=["solution"]
# **Solution.** Near a circle the equations are linear and repeat with each lap, so two laps can
# each remove half of the eccentricity, with half of the thrust. We continue in the sweep, then down
# in the thrust, and finish on the abnormal problem. The upper limit is one scalar equation. The
# wall and the abnormal extremal are separate calculations, and they agree.

# %% tags=["solution"]
one_lap = ol.solve(problem.abnormal(adjusting=a), [*edge.guess[:3], 2 * edge.guess[3]])
assert np.isclose(edge.guess[-1] / one_lap.guess[-1], thrust_ratio, rtol=0.02)
assert 0 < wall_m_s2 - weakest_m_s2 < 1e-5 and np.linalg.norm(last.guess) > 100
print(f"from {weakest_m_s2:.5f} to {strongest_m_s2:.5f} m/s²")

grazing = at_thrust(strongest_m_s2, longer)
for name, flight, color in [("weakest", edge, COLOR.rival), ("strongest", grazing, COLOR.path)]:
    assert flight.verify().passed
    altitude_km = apogee_km / flight.path[w] - ol.EARTH.radius_km
    plt.plot(np.degrees(flight.path.t), altitude_km, color=color, label=f"the {name} engine")
plt.gca().set(xlabel="polar angle φ, degrees", ylabel="altitude, km", xticks=range(0, 721, 180))
plt.legend()
plt.show()
