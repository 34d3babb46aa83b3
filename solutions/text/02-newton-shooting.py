# %% [markdown]
# # Exercises 2: Newton shooting
#
# The solver of lesson 2 was a sketch. Here you build one that can be relied on, teach it to handle
# a free final time, and fly to Venus. Allow about three hours.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import orbitlab as ol
from orbitlab.course import checker
from orbitlab.views import COLOR, use_style

use_style()
check = checker("02-newton-shooting")

# %% [markdown]
# ## q1. The bottom of the V (3 points)
#
# Each value of a residual $\chi(\alpha)$ is off by up to $\varepsilon$, through rounding or the
# integrator's noise. Its second and third derivatives are both about $M$ in size. By Taylor's
# theorem, the forward difference $[\chi(\alpha + \Delta) - \chi(\alpha)]/\Delta$ can then be wrong
# by $M\Delta/2 + 2\varepsilon/\Delta$.
#
# We shall call the difference step $\Delta$ the *nudge*. Set `forward_nudge` to the $\Delta$ that
# makes this least. Find the like bound for the *central* difference
# $[\chi(\alpha + \Delta) - \chi(\alpha - \Delta)]/(2\Delta)$, and set `central_nudge` to its best
# $\Delta$. With $M = 1$ and $\varepsilon = 10^{-12}$, predict how many correct decimals the central
# difference gives at best, and set `central_digits`.

# %%
M, epsilon, Delta = sp.symbols("M epsilon Delta", positive=True)

# %% tags=["answer"]
forward_error = M * Delta / 2 + 2 * epsilon / Delta
central_error = M * Delta**2 / 6 + epsilon / Delta
forward_nudge = sp.solve(forward_error.diff(Delta), Delta)[0]
central_nudge = sp.solve(central_error.diff(Delta), Delta)[0]
central_digits = 8

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** In the central difference the even terms of the Taylor series cancel, which leaves
# $M\Delta^2/6$. Its two noisy values are divided by $2\Delta$, which gives $\varepsilon/\Delta$.
# The best nudges are $2\sqrt{\varepsilon/M}$ and $(3\varepsilon/M)^{1/3}$, and the errors there go
# as $\varepsilon^{1/2}$ and $\varepsilon^{2/3}$. So of twelve digits, forward differences keep six
# and central ones eight, for twice the flights. An experiment agrees: take $e^\alpha$ at zero,
# where $M = 1$, and add noise.

# %% tags=["solution"]
nudges = np.logspace(-8, -2, 61)
noise = np.random.default_rng(2).uniform(-1e-12, 1e-12, (2, 500, 1))
for name, back, formula in [("forward", 0, forward_nudge), ("central", 1, central_nudge)]:
    rise = np.exp(nudges) + noise[0] - np.exp(-back * nudges) - noise[1]
    worst = np.abs(rise / ((1 + back) * nudges) - 1).max(axis=0)
    assert 0.7 < nudges[worst.argmin()] / formula.subs({M: 1, epsilon: 1e-12}) < 1.4
    print(f"{name}: {-np.log10(worst.min()):.0f} digits")

# %% [markdown]
# ## q2. A broken Jacobian (4 points)
#
# A colleague's solver behaves well on some problems and badly on others. The fault has been traced
# to this function, whose argument `sizes` holds a typical size for each unknown. Here it is tried
# on a linear residual, whose Jacobian you can read off. The second trial is the same problem, with
# the unknowns in far smaller units.


# %%
def broken_jacobian(residual, alpha, sizes):
    chi, probe, columns = residual(alpha), alpha.copy(), []
    for j in range(len(alpha)):
        probe[j] += 1e-6
        columns.append((residual(probe) - chi) / 1e-6)
    return np.column_stack(columns)


def linear(alpha):
    return np.array([2 * alpha[0] + 3 * alpha[1], 5 * alpha[0] - alpha[1]])


for size in (1.0, 1e11):
    found = broken_jacobian(lambda alpha, s=size: linear(alpha / s), np.full(2, size), [size, size])
    print((size * found).round(3))

# %% [markdown]
# Set `faults` to the list of *all* the true statements. Then write `jacobian`, good to four digits
# whatever the units. An unknown may be zero, and there may be more residuals than unknowns.
#
# - (a) The result is transposed.
# - (b) Each nudge is still in place when the next one is made.
# - (c) The difference is taken the wrong way round.
# - (d) The nudge takes no account of the size of the unknown.
# - (e) Forward differences are not accurate enough for Newton's method.

# %% tags=["answer"]
faults = ["b", "d"]


def jacobian(residual, alpha, sizes):
    """The array of d residual[i] / d alpha[j], by differences. The arguments are float arrays."""
    chi, columns = residual(alpha), []
    for size, unit in zip(sizes, np.eye(len(alpha)), strict=True):
        nudge = 1e-6 * size
        columns.append((residual(alpha + nudge * unit) - chi) / nudge)
    return np.column_stack(columns)


# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** In the first trial the second column is the sum of the two true ones, because the
# first nudge was never taken back. In the second, $10^{11} + 10^{-6}$ rounds to $10^{11}$, so
# nothing was nudged at all. With a tiny unknown the opposite happens, and the nudge is a leap. A
# nudge in proportion to `alpha` itself would vanish at zero, which is why we ask for `sizes`.

# %% tags=["solution"]
for size in (1e-11, 1.0, 1e11):
    found = jacobian(lambda alpha, s=size: linear(alpha / s), np.array([size, 0]), [size, size])
    assert np.allclose(size * found, [[2, 3], [5, -1]])

# %% [markdown]
# ## q3. A Newton that can be trusted (5 points)
#
# Write `newton`, with step halving, for unknowns of size about 1. Use your own code and
# `np.linalg.solve`, and no ready-made root finder.
#
# - Return the latest guess, and nothing else, once $|\chi| < 10^{-9}$.
# - Accept the first of $\delta$, $\delta/2$, $\delta/4$, ... that makes $|\chi|$ smaller.
# - A wild trial may crash the flight, and give a residual of NaN. That counts as *not* smaller.
# - If 20 halvings do not help, or 50 steps are not enough, `raise ol.NotConverged("why")`. A solver
#   must never hand back a miss as though it were a root.


# %% tags=["answer"]
def newton(residual, guess):
    """A root of `residual`, which takes an array and returns one of the same length."""
    alpha = np.array(guess, dtype=float)
    chi = residual(alpha)
    for _ in range(50):
        if np.linalg.norm(chi) < 1e-9:
            return alpha
        delta = np.linalg.solve(jacobian(residual, alpha, np.ones(len(alpha))), -chi)
        for share in 0.5 ** np.arange(21):
            trial = residual(alpha + share * delta)
            if np.linalg.norm(trial) < np.linalg.norm(chi):
                break
        else:
            raise ol.NotConverged("No share of the step makes the residual smaller.")
        alpha, chi = alpha + share * delta, trial
    raise ol.NotConverged("Fifty steps were not enough.")


# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** Every comparison with NaN is false. So "accept if smaller" rejects a crashed flight,
# while "halve while larger" accepts it. The `else` of a `for` loop runs only if the loop was never
# broken, which is just the case of a stall.
#
# On $\arctan\alpha$, full steps diverge from any guess beyond 1.39, so that tests the halving. And
# $\alpha^2 + 1$ has no root.

# %% tags=["solution"]
assert np.allclose(newton(np.arctan, [10]), 0)
try:
    newton(lambda alpha: alpha**2 + 1, [0.7])
except ol.NotConverged as failure:
    print(failure)

# %% [markdown]
# ## q4. A free final time (4 points)
#
# A ferry at $x_0$, with speed $v_0$, must come to rest beside a beacon at $x = 0$. It may fly past
# and come back. As usual $\dot x = v$ and $\dot v = u$, but $u$ has no bounds, and the ferry pays
# for both time and power: $L = 1 + u^2/2$.
#
# When the final time is free, it joins the unknowns, and its transversality condition joins the
# equations. So $\alpha = (\psi_x(0), \psi_v(0), T)$. Write the residual, $[x(T), v(T), H(T)]$, good
# to six decimals.


# %% tags=["answer"]
def beacon_residual(alpha, x_0, v_0):
    """[x, v, H] at the end of the flight that alpha = (psi_x, psi_v, T) gives."""

    def rates(t, z):
        x, v, psi_x, psi_v = z
        return [v, psi_v, 0, -psi_x]

    flight = solve_ivp(rates, (0, alpha[2]), [x_0, v_0, *alpha[:2]], rtol=1e-10, atol=1e-10)
    x, v, psi_x, psi_v = flight.y[:, -1]
    return np.array([x, v, psi_x * v + psi_v**2 / 2 - 1])


# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** The Hamiltonian $\psi_x v + \psi_v u - 1 - u^2/2$ is greatest at $u = \psi_v$, where
# it is $\psi_x v + \psi_v^2/2 - 1$. Nothing mentions the time, so $H$ is constant, and its value at
# the start is a check on the flight. From rest at $-1$ the lesson's solution, stretched to the time
# $T$, costs $T + 6/T^3$. That is least at $T = 18^{1/4}$.

# %% tags=["solution"]
assert np.isclose(beacon_residual([0.3, -2, 4], -1, 5)[2], 0.3 * 5 + 2 - 1)
from_rest = newton(lambda alpha: beacon_residual(alpha, -1, 0), [1, 1, 2])
assert np.isclose(from_rest[2], 18**0.25)

# %% [markdown]
# ## q5. More than one extremal (4 points, and 3 for the written answer)
#
# Now the ferry comes in fast: $x_0 = -1$ and $v_0 = 3.5$. This problem has *three* extremals with
# $T > 0$. Find them, and set `durations` to their final times, in rising order. Set `least_cost` to
# the $J$ of the best. Three decimals will do.
#
# Guessing costates blindly is slow work. Lesson 2 showed that with $T$ *fixed*, a problem like this
# one falls to a single Newton step. Can you use that to see where the extremals are?


# %% tags=["answer"]
def fixed_time_guess(T):
    costate = newton(lambda psi: beacon_residual([*psi, T], -1, 3.5)[:2], [0, 0])
    return [*costate, T]


def cost(alpha):
    psi_x, psi_v, T = alpha  # the thrust is psi_v - psi_x t
    return T + (psi_v**2 * T - psi_v * psi_x * T**2 + psi_x**2 * T**3 / 3) / 2


scan = np.array([fixed_time_guess(T) for T in np.geomspace(0.4, 8, 14)])
signs = np.sign([beacon_residual(alpha, -1, 3.5)[2] for alpha in scan])
extremals = [
    newton(lambda alpha: beacon_residual(alpha, -1, 3.5), guess)
    for guess in scan[1:][signs[1:] != signs[:-1]]
]
durations = [alpha[2] for alpha in extremals]
least_cost = min(map(cost, extremals))

# %%
check("q5")

# %% [markdown]
# Plot the least cost for a fixed $T$ against $T$, and mark the three extremals. Say what the ferry
# does on the first and on the last, and what kind of point each of the three is. All of them would
# pass `verify`. What follows for anyone who shoots once, converges and reports the result?

# %% [markdown]
# **Answer to q5.** On the first extremal the ferry brakes very hard and stops about at the beacon.
# On the last it brakes gently, flies far past and comes back, which takes longer but costs much
# less power. Both are local minima of the cost over $T$, and the last is the lower. The middle one
# is the local *maximum* between them. The condition $H = 0$ says only that the slope is zero. So a
# converged and verified shot is a candidate, and the guess decides which. One should try several
# different guesses and compare costs, and even then claim only the best that was found.

# %% [markdown] tags=["solution"]
# **Solution.** For each fixed $T$ we solve the two end conditions, and look at the third residual.
# Wherever it changes sign there is an extremal nearby, and we hold an excellent guess for it.
#
# Here the fixed-time cost also has a closed form, $J = T + 2v_0^2/T + 6x_0v_0/T^2 + 6x_0^2/T^3$.
# Its flat spots are the roots of a quartic, which owes nothing to shooting.

# %% tags=["solution"]
quartic = np.roots([1, 0, -2 * 3.5**2, 12 * 3.5, -18])
assert np.allclose(durations, np.sort(quartic[quartic > 0]))
for alpha in extremals:
    print(f"T = {alpha[2]:.3f}, J = {cost(alpha):.3f}")

times = np.geomspace(0.5, 10, 200)
plt.semilogx(times, times + 24.5 / times - 21 / times**2 + 6 / times**3, color=COLOR.path)
plt.plot(durations, list(map(cost, extremals)), "o", color=COLOR.costate, label="extremals")
plt.gca().set(xlabel="final time T", ylabel="least cost J for that T")
plt.legend()
plt.show()

# %% [markdown]
# ## q6. Variational equations (4 points)
#
# For $\dot z = F(t, z)$, the state transition matrix $S_{ij} = \partial z_i(t)/\partial z_j(0)$
# obeys $\dot S = (\partial F/\partial z)\,S$. Write `sensitivity`, which returns $S(T)$, good to
# six digits, from *one* integration. You must decide what $S(0)$ is. Since `solve_ivp` takes only
# flat arrays, you will need `ravel` and `reshape`. Its default tolerances are too loose.


# %% tags=["answer"]
def sensitivity(rates, slopes, start, T):
    """S(T). rates(t, z) gives F as an array, and slopes(t, z) the square array dF_i/dz_j."""
    n = len(start)

    def both(t, packed):
        z, S = packed[:n], packed[n:].reshape(n, n)
        return np.append(rates(t, z), slopes(t, z) @ S)

    flight = solve_ivp(both, (0, T), np.append(start, np.eye(n)), "DOP853", rtol=1e-9, atol=1e-9)
    return flight.y[n:, -1].reshape(n, n)


# %%
check("q6")

# %% [markdown] tags=["solution"]
# **Solution.** At the start each state depends on itself alone, so $S(0)$ is the identity. Each
# column of $S$ is one small kick, carried along by the linearised dynamics. The slopes must be
# taken where the flight *is*, so $z$ and $S$ are integrated together. In shooting, the columns that
# belong to the costates, times the derivative of the residual in $z(T)$, make the Jacobian.
#
# The nudges of q2 give the same matrix for a pendulum. Its flow preserves area, so the determinant
# should be 1, and that holds to far more digits than nudges could give.


# %% tags=["solution"]
def swing(t, z):
    return np.array([z[1], -np.sin(z[0])])


def swung(start):
    return solve_ivp(swing, (0, 5), start, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]


released = np.array([2.0, 0.0])
S = sensitivity(swing, lambda t, z: np.array([[0, 1], [-np.cos(z[0]), 0]]), released, 5)
assert np.allclose(S, jacobian(swung, released, np.ones(2)), atol=1e-4)
assert abs(np.linalg.det(S) - 1) < 1e-7

# %% [markdown]
# ## q7. To Venus (5 points)
#
# A craft in Earth's orbit has a constant acceleration of 0.6 mm/s². Take it to the circular orbit
# of Venus, at 0.723 AU, in the least time. The equations and the canonical units are those of the
# lesson, and `ol.SUN.units(149_597_870.7)` holds the units. Use $L = 1$.
#
# Set `venus_days` to the flight time, and `venus_costate` to $[\psi_r, \psi_{v_r}, \psi_{v_\phi}]$
# at the start, in canonical units. Give both to four digits. Use your own solver or `ol.solve`, but
# reason out the guess first, since about nine random ones in ten fail.
#
# - The costates are now prices in *time saved*. What is the sign of each, for a craft bound inward?
# - At the start only the thrust term of $H$ is left. How long does $H = 0$ make the costate?
# - The journey is somewhat shorter than the one to Mars.

# %% tags=["answer"]
units = ol.SUN.units(149_597_870.7)
accel = 0.6e-3 / units.accel_m_s2

r, v_r, v_phi, beta = sp.symbols("r v_r v_phi beta")
to_venus = ol.Problem(
    {
        r: v_r,
        v_r: v_phi**2 / r - 1 / r**2 + accel * sp.sin(beta),
        v_phi: -v_r * v_phi / r + accel * sp.cos(beta),
    },
    [ol.Angle(beta)],
    start={r: 1, v_r: 0, v_phi: 1},
    end={r: 0.723, v_r: 0, v_phi: 0.723**-0.5},
    running_cost=1,
)
outward = np.array([1, 0.5, 1])
best = ol.solve(to_venus, [*(-outward / (accel * np.hypot(0.5, 1))), 3])
venus_days = best.final_time * units.time_s / 86400
venus_costate = best.guess[:3]

# %%
check("q7")

# %% [markdown] tags=["solution"]
# **Solution.** Whatever helped on the way out now hinders, so we reverse the lesson's guess. On the
# starting circle gravity and the centrifugal term cancel, so $H = a\,|(\psi_{v_r}, \psi_{v_\phi})|
# - 1$, and the velocity costate has the length $1/a$. With $T = 3$, Newton takes only full steps.
#
# For a second opinion we fly the steering in Cartesian coordinates, with no costates and no polar
# equations. A spread of other guesses finds no other extremal, which is evidence and not proof.

# %% tags=["solution"]
times = np.linspace(0, best.final_time, 4001)
steering = np.unwrap(best.at(times)[beta])


def cartesian(t, z):
    position, angle = z[:2], np.interp(t, times, steering)
    out = position / np.linalg.norm(position)
    thrust = np.sin(angle) * out + np.cos(angle) * np.array([-out[1], out[0]])
    return [*z[2:], *(accel * thrust - out / (position @ position))]


x, y, v_x, v_y = solve_ivp(cartesian, (0, times[-1]), [1, 0, 0, 1], rtol=1e-9, atol=1e-9).y[:, -1]
arrival = [np.hypot(x, y), x * v_x + y * v_y, x * v_y - y * v_x]
assert np.allclose(arrival, [0.723, 0, np.sqrt(0.723)], atol=1e-4) and best.verify().passed

guesses = np.random.default_rng(7).uniform([-15, -15, -15, 2], [15, 15, 15, 9], (100, 4))
ends = ol.solve_many(to_venus, guesses, halving=8, max_iterations=30)
assert ends.converged.any() and np.allclose(ends.guesses[ends.converged], best.guess)
print(f"{venus_days:.2f} days, with ψ(0) = {venus_costate.round(3)}")
