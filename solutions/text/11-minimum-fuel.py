# %% [markdown]
# # Exercises 11: minimum fuel
#
# You will derive a switching function and a new smoothing, catch a burn that an integrator missed,
# write both a collocation and a multiple shooting, and beat a verified answer. Allow three hours.

# %%
import casadi
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.integrate import solve_bvp, solve_ivp

import orbitlab as ol
from orbitlab.course import checker
from orbitlab.numerics.newton import newton
from orbitlab.views import COLOR, use_style

use_style()
check = checker("11-minimum-fuel")

# %% [markdown]
# ## q1. When the mass matters (4 points)
#
# The lesson held the mass constant. A real engine of thrust $F$ and exhaust speed $c$, at the
# throttle $u$, gives
#
# $$\dot{\mathbf r} = \mathbf v, \qquad
# \dot{\mathbf v} = \mathbf g(\mathbf r) + \frac{F u}{m}\,\mathbf n, \qquad
# \dot m = -\frac{F u}{c}.$$
#
# We want the most mass at the end, so $K = -m$ and $L = 0$. Choose the best direction $\mathbf n$,
# and write $p$ for $|\psi_v|$. Set `switching` to the coefficient of $u$ in $H$, `psi_m_rate` to
# $\dot\psi_m$, and `final_psi_m` to $\psi_m(T)$.

# %%
F, c, m, u, p, psi_m = sp.symbols("F c m u p psi_m")

# %% tags=["answer"]
switching = F * (p / m - psi_m / c)
psi_m_rate = -(u * switching).diff(m)
final_psi_m = 1

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** It is the lesson's trade, with a price of fuel that now varies. A kilogram burnt
# buys the speed $c/m$, worth $pc/m$, and costs $\psi_m$. That price rises during each burn, and
# reaches 1 at the end. Earlier it is less, since part of any kilogram saved would be spent on
# carrying it. The package derives the same, here for a flight in one plane.

# %% tags=["solution"]
v_x, v_y, beta = sp.symbols("v_x v_y beta")
rocket = ol.Problem(
    {v_x: F * u / m * sp.cos(beta), v_y: F * u / m * sp.sin(beta) - 1, m: -F * u / c},
    [ol.Angle(beta), ol.Bounded(u, 0, 1)],
    start={v_x: 0, v_y: 0, m: 1},
    end={v_x: 1, v_y: 0},
    terminal_cost=-m,
    final_time=1,
    parameters={F: 2, c: 3},
)
aligned = dict(zip(rocket.costates, [p * sp.cos(beta), p * sp.sin(beta)], strict=False))
assert sp.simplify(rocket.hamiltonian.diff(u).subs(aligned) - switching) == 0
assert sp.simplify(rocket.costate_equations[psi_m].subs(aligned) - psi_m_rate) == 0
assert rocket.transversality[0].subs(psi_m, final_psi_m) == 0

# %% [markdown]
# ## q2. A smoothing with no corners (4 points)
#
# The lesson's ramp still has two corners, and is flat beyond them. Try instead
#
# $$L = u + \varepsilon\,\big[u\ln u + (1 - u)\ln(1 - u)\big],$$
#
# so that the throttle's part of $H$ is $uS$ minus the term in $\varepsilon$. Set `throttle` to the
# best $u$, in terms of $S$ and $\varepsilon$, and `steepest` to the greatest slope $du/dS$.
#
# Take $\varepsilon = 0.1$, and a guess so poor that $S$ never rises above $-0.5$. Set `blind` to
# the smoothing that leaves Newton with no slope at all: `"ramp"`, `"logarithm"`, `"both"` or
# `"neither"`.

# %%
S, epsilon = sp.symbols("S epsilon")

# %% tags=["answer"]
throttle = 1 / (1 + sp.exp(-S / epsilon))
steepest = throttle.diff(S).subs(S, 0)
blind = "ramp"

# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** The slope of $H$ is $S - \varepsilon\ln[u/(1 - u)]$. It falls from $+\infty$ to
# $-\infty$, so its one zero is the maximum, and no bound is ever reached. The ramp is exactly off
# for $S < -\varepsilon$. The new law still gives 0.7% of full thrust at $S = -0.5$, which Newton
# can feel, though the signal fades exponentially as $\varepsilon$ shrinks. A search over $u$
# agrees.

# %% tags=["solution"]
tried, levels = np.linspace(1e-6, 1 - 1e-6, 2001)[:, None], np.linspace(-0.6, 0.6, 121)
gain = tried * levels - 0.1 * (tried * np.log(tried) + (1 - tried) * np.log(1 - tried))
derived = sp.lambdify(S, throttle.subs(epsilon, 0.1))(levels)
assert np.allclose(tried[gain.argmax(axis=0), 0], derived, atol=1e-3)

plt.plot(levels, np.clip((1 + levels / 0.1) / 2, 0, 1), color=COLOR.rival, label="ramp")
plt.plot(levels, derived, color=COLOR.control, label="logarithm")
plt.gca().set(xlabel="switching function S", ylabel="throttle u, for ε = 0.1")
plt.legend()
plt.show()

# %% [markdown]
# ## q3. The burn that vanished (4 points)
#
# A satellite whose orbit is slightly tilted swings above and below the plane where it should be:
# $\dot z = v$ and $\dot v = -z + u$, with $|u| \le 1$ and $L = |u|$. The engine is on where
# $|\psi_v| > 1$. This function is meant to add up the time for which it burns. With a costate of
# amplitude 1.001 there must be a short burn in every half lap, and so six in this flight.


# %%
def broken_burn_time(psi_z, psi_v, T):
    def rates(t, z):
        return [z[1], -z[0], float(abs(z[1]) > 1)]

    return solve_ivp(rates, (0, T), [psi_z, psi_v, 0], "DOP853", rtol=1e-6, atol=1e-6).y[2, -1]


one_burn = 2 * np.arccos(1 / 1.001)
print("it finds all six:", broken_burn_time(1.001, 0, 6 * np.pi) > 5.5 * one_burn)

# %% [markdown]
# Set `cause` to the reason. Then write `burn_time`, good to three digits for any amplitude that is
# not between 1 and 1.0005. A flight may begin or end in the middle of a burn.
#
# - (a) The costate equations have the wrong sign.
# - (b) The costate's amplitude drifts below 1, through the integrator's error.
# - (c) The integrator steps right over a burn, and its error estimate sees nothing.
# - (d) Burns with a negative $\psi_v$ are not counted.

# %% tags=["answer"]
cause = "c"


def burn_time(psi_z, psi_v, T):
    """The time in [0, T] for which |psi_v| > 1, from these initial costates."""
    amplitude, phase = np.hypot(psi_z, psi_v), np.arctan2(psi_z, psi_v)
    half_width = np.arccos(1 / max(amplitude, 1))
    peaks = np.pi * np.arange(-1, T / np.pi + 2) - phase
    starts, stops = np.clip([peaks - half_width, peaks + half_width], 0, T)
    return np.sum(stops - starts)


# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** On a coast everything is smooth, so the integrator takes steps of about a radian. A
# burn lasts 0.09. Unless one of the sample points falls inside it, nothing shows that it is there.
# Watching for a change of sign of $|\psi_v| - 1$ between steps would not help, since it changes
# twice. One must either limit the step, or look for the *peaks* of the switching function.
#
# Here $\psi_v = A\cos(t + \theta)$, so we know the peaks, and each burn reaches $\arccos(1/A)$ to
# either side of one. Counting points on a very fine grid gives the same.

# %% tags=["solution"]
assert np.isclose(burn_time(1.001, 0, 6 * np.pi), 6 * one_burn)
grid = np.linspace(0, 8, 400_001)
for first in [(0.3, 1.2), (-0.8, -0.61), (0.5, 0.5)]:
    on = np.abs(first[1] * np.cos(grid) - first[0] * np.sin(grid)) > 1
    assert np.isclose(burn_time(*first, 8), 8 * on.mean(), atol=2e-4)

# %% [markdown]
# ## q4. The same satellite, with no costates (6 points)
#
# Write `least_fuel`, which takes that satellite from $(z_0, v_0)$ to rest at $z = 0$ in the time
# $T$. Use your own trapezoidal collocation with 200 intervals, and not `ol.collocate` or
# `ol.solve`. Return the least $\int |u|\,dt$, and the multipliers' estimate of the initial costate.
#
# IPOPT needs smooth functions, and $|u|$ has a corner. Think of the engine as two, which push in
# opposite directions. Take care with the multipliers' sign, which depends on how a constraint is
# written: a start that is further out must be worth *less*.


# %% tags=["answer"]
def least_fuel(z_0, v_0, T):
    """(fuel, psi_z(0), psi_v(0))."""
    N, mesh = 200, casadi.Opti()
    z, v, up, down = mesh.variable(N + 1), mesh.variable(N + 1), mesh.variable(N), mesh.variable(N)
    step = T / N
    mesh.subject_to(z[1:] - z[:-1] - step * (v[1:] + v[:-1]) / 2 == 0)
    mesh.subject_to(v[1:] - v[:-1] - step * (up - down - (z[1:] + z[:-1]) / 2) == 0)
    mesh.subject_to([z[0] == z_0, v[0] == v_0, z[N] == 0, v[N] == 0])
    mesh.subject_to([mesh.bounded(0, up, 1), mesh.bounded(0, down, 1)])
    mesh.minimize(step * casadi.sum1(up + down))
    mesh.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
    found = mesh.solve()
    multipliers = found.value(mesh.lam_g)
    return found.value(mesh.f), multipliers[0], multipliers[N]


# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** With $u = u_+ - u_-$ and the cost $u_+ + u_-$, the optimiser never fires both, so
# the cost is $|u|$. Everything is then linear, and a local minimum is the global one. Our
# constraints have the form of lesson 1, $x_{k+1} - x_k - f\,\Delta t$, so their multipliers are
# costates.
#
# From rest at $z_0$, two whole laps hold four burns, each centred on a crossing of the plane. A
# burn of half-width $\gamma$ takes $2\sin\gamma$ off the swing, so the fuel is $8\gamma$, with
# $8\sin\gamma = z_0$. Its derivative in $z_0$ is the price $1/\cos\gamma$. And q3, given the
# multipliers, should find burns of about the same length.

# %% tags=["solution"]
fuel, *prices = least_fuel(5, 0, 4 * np.pi)
half_width = np.arcsin(5 / 8)
print(f"fuel {fuel:.2f}, in closed form {8 * half_width:.2f}")
assert np.isclose(fuel, 8 * half_width, rtol=2e-3)
assert np.allclose(prices, [-1 / np.cos(half_width), 0], atol=0.06)
assert np.isclose(burn_time(*prices, 4 * np.pi), fuel, rtol=0.05)

# %% [markdown]
# ## q5. Multiple shooting by hand (6 points)
#
# A long satellite is to be held at an attitude from which gravity would topple it. With the tilt
# $x$, its equations are $\dot x = v$ and $\dot v = \sin x + u$, and $L = (x^2 + u^2)/2$. It starts
# at rest at $x = 1$, and the end, at $T = 30$, is free.
#
# Linearise the equations of $z = (x, v, \psi_x, \psi_v)$ about zero. Set `growth_rate` to the
# largest real part of their eigenvalues, and `fewest_arcs` to the least number of equal arcs with
# which $e^{\text{rate} \times \text{duration}}$ stays below 100 on each.
#
# Then write the residual of multiple shooting, good to six decimals. The array `nodes` has a row
# for each arc, with the $z$ at its start. Return one flat array that holds, in this order:
#
# 1. the first arc's $x - 1$ and $v$;
# 2. for each joint in turn, the $z$ at which one arc ends minus the $z$ at which the next begins;
# 3. the two transversality conditions, $\psi_x(T)$ and $\psi_v(T)$.

# %% tags=["answer"]
linearised = [[0, 1, 0, 0], [1, 0, 0, 1], [1, 0, 0, -1], [0, 0, -1, 0]]
growth_rate = np.linalg.eigvals(linearised).real.max()
fewest_arcs = np.ceil(30 * growth_rate / np.log(100))


def mismatch(nodes, T):
    """The 4 n residuals of n equal arcs, which together last for T."""

    def rates(t, flat):  # all the arcs at once, since nothing mentions the time
        x, v, psi_x, psi_v = flat.reshape(4, -1)
        return np.concatenate([v, np.sin(x) + psi_v, x - psi_v * np.cos(x), -psi_x])

    span = (0, T / len(nodes))
    flight = solve_ivp(rates, span, nodes.T.ravel(), "DOP853", rtol=1e-10, atol=1e-10)
    ends = flight.y[:, -1].reshape(4, -1).T
    return np.concatenate([nodes[0, :2] - [1, 0], (ends[:-1] - nodes[1:]).ravel(), ends[-1, 2:]])


# %%
check("q5")

# %% [markdown] tags=["solution"]
# **Solution.** The best control is $u = \psi_v$, and $\dot\psi_x = x - \psi_v\cos x$. The
# linearised system's eigenvalues obey $s^4 - 2s^2 + 2 = 0$. They come in pairs of opposite sign, as
# they do for every Hamiltonian system, so the better the optimal flight settles, the faster its
# neighbours fly apart. One arc would magnify an error by $e^{33}$, which leaves two of our sixteen
# digits.
#
# With a few more arcs than the fewest, Newton converges from a guess of all zeros. SciPy's
# boundary-value solver, which does not shoot at all, finds the same costate.


# %% tags=["solution"]
def toppling(t, z):
    return np.array([z[1], np.sin(z[0]) + z[3], z[0] - z[3] * np.cos(z[0]), -z[2]])


def at_the_ends(first, last):
    return np.array([first[0] - 1, first[1], last[2], last[3]])


joined = newton(lambda flat: mismatch(flat.reshape(-1, 4), 30), np.zeros(4 * 15)).guesses[-1]
other = solve_bvp(toppling, at_the_ends, np.linspace(0, 30, 61), np.zeros((4, 61)), tol=1e-6)
print("the initial costate is", joined[2:4].round(4))
assert other.success and np.allclose(joined[:4], other.y[:, 0], atol=1e-5)
assert np.isclose(growth_rate, np.roots([1, 0, -2, 0, 2]).real.max())

# %% [markdown]
# ## q6. Beat a verified answer (5 points, and 3 for the written answer)
#
# In canonical units, a satellite is at the perigee of an orbit with radii 1 and 2. Its engine gives
# $a = 0.025$. It must be on the circle $r = 2$ at $T = 30$, with the least fuel. A colleague has
# smoothed the throttle, sharpened it again, and verified the result.

# %%
r, v_r, v_phi, beta, T = sp.symbols("r v_r v_phi beta T")
smooth = ol.Problem(
    {
        r: v_r,
        v_r: v_phi**2 / r - 1 / r**2 + 0.025 * u * sp.sin(beta),
        v_phi: -v_r * v_phi / r + 0.025 * u * sp.cos(beta),
    },
    [ol.Angle(beta), ol.Bounded(u, 0, 1)],
    start={r: 1, v_r: 0, v_phi: np.sqrt(4 / 3)},
    end={r: 2, v_r: 0, v_phi: np.sqrt(1 / 2)},
    running_cost=u - epsilon * u * (1 - u),
    final_time=T,
    parameters={epsilon: 1, T: 30},
)
their_start = ol.solve(smooth.with_parameters(epsilon=0.25), [-28.1, 1.4, -40.4])
theirs = ol.continuation(their_start, epsilon, to=0)[-1]
print(f"Δv = {0.025 * theirs.cost:.5f}, with switches at {theirs.switch_times.round(2)}")
print("verified:", theirs.verify().passed)

# %% [markdown]
# Set `impulse` to the $\Delta v$ of the single impulse that would do the job, which no finite
# thrust can beat here. Then find, by any method, an extremal that needs at least 10% less fuel than
# your colleague's. The problem with no smoothing is `theirs.problem`. Set `better_costate` to your
# extremal's `guess`, with all its digits, since the check flies it again.
#
# A search with no guess takes ten seconds or more. If plain shooting fails from a good direct
# solution, do not give that solution up: the lesson has a sturdier way to finish it.

# %% tags=["answer"]
impulse = np.sqrt(1 / 2) - np.sqrt(4 / 3) / 2

sooner = ol.solve(smooth.with_parameters(T=24), [5, 0.1, -3])
ours = sooner
for parameter, value in [(epsilon, 0.05), (T, 30), (epsilon, 0)]:
    ours = ol.continuation(ours, parameter, to=value)[-1]
better_costate = ours.guess

# %%
check("q6")

# %% [markdown]
# Plot the radius and the throttle of both flights. Where does your colleague's waste fuel, and why
# did the method not notice? How much could a still better flight save, at the very most?

# %% [markdown]
# **Answer to q6.** The cheap place to raise a perigee is the apogee, and the better flight puts
# nearly all its thrust into two burns centred there. The colleague's first *brakes*, which lowers
# an apogee that was already right, so as to fit in a third lap. It then lets the first apogee go
# by, and has to burn to one side of the other two. The smooth solution had three laps, and
# continuation follows a family and does not choose one. The maximum principle and `verify` test
# only small changes, so neither can object. No flight can beat the impulse, so a better one than
# ours could save 3% at most.

# %% [markdown] tags=["solution"]
# **Solution.** The orbit's period is 11.5 and grows with each burn, so the natural plan has two
# passes through apogee, near $t = 6$ and $t = 20$. With $T = 24$ the smooth problem has no room for
# a third. We nearly sharpen that flight, so that its burns are fixed in place, and only then give
# it the rest of the time. It keeps its two burns, and adds a tiny trim near the end.
#
# The other route is `ol.collocate` with no guess. Single shooting fails from its costate, because
# the trim is so easily lost, but `arcs=8` succeeds. Here collocation only confirms the cost.

# %% tags=["solution"]
direct = ol.collocate(theirs.problem, ours, intervals=100)
assert ours.verify().passed and np.isclose(direct.cost, ours.cost, rtol=5e-3)
assert impulse < 0.025 * ours.cost < 1.03 * impulse
print(f"Δv = {0.025 * ours.cost:.5f}, against {impulse:.5f} for an impulse")

figure, (top, bottom) = plt.subplots(2, sharex=True)
for name, flight, color in [("theirs", theirs, COLOR.rival), ("ours", ours, COLOR.path)]:
    top.plot(flight.path.t, flight.path[r], color=color, label=name)
    bottom.fill_between(flight.path.t, flight.path[u], color=color, alpha=0.6)
top.set(ylabel="radius r")
bottom.set(xlabel="time t, canonical units", ylabel="throttle u")
top.legend()
plt.show()
