# %% [markdown]
# # Exercises 7: low thrust
#
# These go with [lesson 7](../notebooks/07-low-thrust.ipynb). Allow two to three hours.
#
# The lesson's engine had a thrust acceleration $a_0/r^2$. Here it is often $a_0/r^k$. Real solar
# panels work better when cold, which brings $k$ somewhat below 2, and a nuclear reactor does not
# care where the Sun is, which is $k = 0$. All else is as in the lesson: canonical units, a start on
# the circle $r = 1$, the least time, and $H = \psi \cdot f - 1$.

# %%
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import orbitlab as ol
from orbitlab.course import checker
from orbitlab.missions import low_thrust

check = checker("07-low-thrust")

r, v_r, v_phi, beta = sp.symbols("r v_r v_phi beta")
psi_r, psi_v_r, psi_v_phi = sp.symbols("psi_r psi_v_r psi_v_phi")
a_0, r_f, k = sp.symbols("a_0 r_f k")

# %% [markdown]
# ## q1. Another law of thrust (3 points)
#
# Take the thrust acceleration $a_0/r^k$, and $\psi_\phi = 0$. Set `psi_r_rate` to $\dot\psi_r$
# under the optimal steering, so that $\beta$ does not appear in it. Then set `final_length` to the
# value that $\sqrt{\psi_{v_r}^2 + \psi_{v_\phi}^2}$ must have on arrival, in terms of $a_0$, $r_f$
# and $k$.

# %% tags=["answer"]
length = sp.sqrt(psi_v_r**2 + psi_v_phi**2)
coasting = psi_r * v_r + psi_v_r * (v_phi**2 / r - 1 / r**2) - psi_v_phi * v_r * v_phi / r
hamiltonian = coasting + a_0 / r**k * length - 1
psi_r_rate = -hamiltonian.diff(r)
final_length = r_f**k / a_0

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** The thrust adds $(a_0/r^k)(\psi_{v_r}\sin\beta + \psi_{v_\phi}\cos\beta)$ to $H$,
# and the greatest value of that bracket is the length of the two costates. The best $\beta$ does
# not depend on $r$, so we may put it in before differentiating. On any circular orbit the coasting
# terms of $H$ vanish, and $H = 0$ then makes the length one over the local thrust acceleration.

# %% tags=["solution"]
assert sp.simplify(coasting.subs({v_r: 0, v_phi: 1 / sp.sqrt(r)})) == 0
psi_r_rate

# %% [markdown]
# ## q2. The nuclear spiral (3 points)
#
# Repeat the lesson's slow spiral for a climb with $k = 0$. Set `spiral_time` and `spiral_angle` to
# the time and the swept angle, in radians, in terms of $r_f > 1$ and $a_0$. Then let
# $r_f \to \infty$, and set `far_away` to the letter of the true statement about your formulas.
#
# - (a) The time and the angle both grow without limit, as they do for the solar engine.
# - (b) The time grows without limit, but the angle does not.
# - (c) Both stay finite.

# %% tags=["answer"]
spiral_time = (1 - 1 / sp.sqrt(r_f)) / a_0
spiral_angle = (1 - 1 / r_f**2) / (4 * a_0)
far_away = "c"

# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** The energy $-1/(2r)$ rises at the rate $a_0 r^{-1/2}$, so $\dot r = 2a_0 r^{3/2}$.
# Integrating $dr/\dot r$ gives the time, and integrating $r^{-3/2}\,dr/\dot r$ gives the angle. The
# time says that $a_0 T$ is the difference of the two circular speeds. Both limits are finite, but
# no spacecraft reaches infinity in the time $1/a_0$. Far out, a constant thrust exceeds gravity,
# and the orbit is no longer nearly circular, so the formula has left its range.

# %% tags=["solution"]
climb_rate = 2 * a_0 * r_f * sp.sqrt(r_f)
assert sp.simplify(spiral_time.diff(r_f) * climb_rate) == 1
assert sp.simplify(spiral_angle.diff(r_f) * climb_rate * r_f * sp.sqrt(r_f)) == 1

# %% [markdown]
# ## q3. Predictions (3 points)
#
# These are for the solar engine, $k = 2$. Answer before you compute.
#
# 1. With $a_0 = 0.1$, the climb to $r_f = 4$ takes $T = 26.18$. Set `descent_time` to the time of
#    the descent to $r_f = 1/4$ with the same $a_0$.
# 2. The lesson's spacecraft takes 443.7 days from the Earth's orbit to that of Mars, at 1.524 AU.
#    Set `return_days` to the time that it takes to come back.
# 3. With $a_0 = 1$, the descent to $r_f = 0.2$ takes $T = 1.054$. Can the descent to $r_f = 0.1$ be
#    quicker? Set `deeper` to (a) no, because it passes $r = 0.2$ on the way; (b) yes, because it
#    brakes where the engine is stronger; or (c) yes, because it needs a smaller change of energy.

# %% tags=["answer"]
descent_time = 26.18 / 4**1.5
return_days = 443.7
deeper = "b"

# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** The mirrored film of a climb is a descent of the same duration, so the return takes
# the same number of days. The factor $r_f^{3/2}$ appears only when we change to the canonical units
# of another first orbit. The deeper descent does pass $r = 0.2$, but at speed: it need not be on a
# circular orbit there. It puts off its braking until the engine is up to four times stronger, and
# arrives slightly sooner.

# %% tags=["solution"]
assert np.isclose(low_thrust.solve(final_radius=0.25, accel=0.1).time, descent_time, rtol=1e-3)
for radius in (0.2, 0.1):
    print(f"to {radius}: T = {low_thrust.solve(final_radius=radius, accel=1).time:.4f}")

# %% [markdown]
# ## q4. Where to stop (2 points, and 2 for the written answer)
#
# Each of these conditions holds at the end of the optimal flight, so each could serve as a stopping
# rule. Set `crossed` to a list of the letters of all those that the flight *crosses*, and does not
# merely touch. Suppose that the last thrust is neither exactly radial nor exactly horizontal.
#
# - (a) $r - r_f = 0$
# - (b) $v_r = 0$
# - (c) $E + 1/(2r_f) = 0$, where $E = (v_r^2 + v_\phi^2)/2 - 1/r$ is the energy
# - (d) $e^2 = 0$, where $e$ is the eccentricity of the orbit that the craft would coast on

# %% tags=["answer"]
crossed = ["b", "c"]

# %%
check("q4")

# %% [markdown]
# Now think of a spiral of twenty revolutions, and of the flights from guesses near the right one.
# Which of the rules that you chose would you trust to end them all in the right place, and why?

# %% [markdown]
# **Answer to q4.** The energy. On a spiral the thrust stays near the horizontal, so the energy
# changes in one direction only and passes its final value once, at a rate that is far from zero.
# The radial speed swings in every revolution, and may dip through zero on any of them. A small
# change of guess can then create an earlier crossing, so that the residual jumps.

# %% [markdown] tags=["solution"]
# **Solution.** A surface is crossed if its function has a non-zero rate there. On the final circle
# $\dot r = v_r = 0$, while $\dot v_r = a\sin\beta$ and $\dot E = a\,v_\phi\cos\beta$ are not zero.
# A square such as $e^2$ cannot change sign at all.

# %% [markdown]
# ## q5. It only climbs (3 points)
#
# This solver for long solar spirals works for climbs, and fails for descents.


# %%
def broken_guess(final_radius, accel):
    beta0 = 0 if final_radius > 1 else np.pi
    return beta0, 1, abs(final_radius**1.5 - 1) / (3 * accel)


for radius in (1.4, 0.7):
    start = broken_guess(radius, 0.002)
    try:
        found = low_thrust.newton_free_time(final_radius=radius, accel=0.002, guess=start)
        print(f"to {radius}: T = {found.guesses[-1, 2]:.2f}")
    except ol.NotConverged:
        print(f"to {radius}: no root")

# %% [markdown]
# Investigate: you might fly the guess with `ol.shoot`, as the lesson does, and plot the steering
# angle, which is `shot.path["beta"]`. The call `low_thrust.problem(final_radius=0.7, accel=0.002)`
# gives the lesson's problem, with its five unknowns. Set `fault` to the letter of the cause.
#
# - (a) A descent ends on quicker revolutions, so the integrator's tolerance is too loose.
# - (b) The guess prices a nudge outward as a gain, though on a descent it is a loss.
# - (c) A descent is quicker than the spiral's formula says, since gravity helps.
#
# Then write `spiral_guess`, which returns the spiral's $(\beta_0, q, T)$ for either direction.

# %% tags=["answer"]
fault = "b"


def spiral_guess(final_radius, accel):
    """(beta0 in radians, q, T) of the slow solar spiral, for a climb or a descent."""
    beta0, q = (0, 1) if final_radius > 1 else (np.pi, -1)
    return beta0, q, abs(final_radius**1.5 - 1) / (3 * accel)


# %%
check("q5")

# %% [markdown] tags=["solution"]
# **Solution.** On a descent every nudge that enlarges the orbit costs time, so the *whole* costate
# changes sign, $\psi_r$ included. The equation $\dot\psi_{v_r} = -\psi_r + \psi_{v_\phi} v_\phi/r$
# shows what the half-mended guess does. On the spiral its two terms cancel. With the wrong sign
# they add, and the thrust swings right round in every revolution.

# %% tags=["solution"]
found = low_thrust.newton_free_time(final_radius=0.7, accel=0.002, guess=spiral_guess(0.7, 0.002))
assert np.isclose(found.guesses[-1, 2], low_thrust.solve(final_radius=0.7, accel=0.002).time)

# %% [markdown]
# ## q6. A residual of your own (4 points)
#
# Write the smooth three-unknown residual for the thrust $a_0/r^k$, with $k$ given as `power`. Start
# from the costate $(\psi_r, \psi_{v_r}, \psi_{v_\phi}) = (q, \sin\beta_0, \cos\beta_0)/a_0$, fly
# for the time $T$, and return $(r - r_f,\ v_r,\ v_\phi - 1/\sqrt{r_f})$. Use `solve_ivp`, with
# `rtol` and `atol` of $10^{-9}$ or less, and nothing from `orbitlab`.


# %% tags=["answer"]
def residual(beta0, q, time, final_radius, accel, power):
    """The miss in r, v_r and v_phi after `time`. The angle beta0 is in radians."""

    def rates(t, z):
        r, v_r, v_phi, psi_r, psi_v_r, psi_v_phi = z
        a, length = accel / r**power, np.hypot(psi_v_r, psi_v_phi)
        coasting = psi_v_r * (v_phi**2 / r**2 - 2 / r**3) - psi_v_phi * v_r * v_phi / r**2
        return [
            v_r,
            v_phi**2 / r - 1 / r**2 + a * psi_v_r / length,
            -v_r * v_phi / r + a * psi_v_phi / length,
            coasting + power * a * length / r,
            -psi_r + psi_v_phi * v_phi / r,
            (psi_v_phi * v_r - 2 * psi_v_r * v_phi) / r,
        ]

    first = [1, 0, 1, q / accel, np.sin(beta0) / accel, np.cos(beta0) / accel]
    end = solve_ivp(rates, (0, time), first, "DOP853", rtol=1e-10, atol=1e-10).y[:, -1]
    return end[:3] - [final_radius, 0, 1 / np.sqrt(final_radius)]


# %%
check("q6")

# %% [markdown] tags=["solution"]
# **Solution.** The steering needs no angle: $\sin\beta$ and $\cos\beta$ are the two costates over
# their length. Of the costate equations only that of $\psi_r$ feels the law of thrust. For $k = 2$
# the residual must vanish at the package's answer.

# %% tags=["solution"]
best = low_thrust.solve(final_radius=0.6, accel=0.6)
assert np.allclose(residual(best.beta0, best.q, best.time, 0.6, 0.6, 2), 0, atol=1e-7)

# %% [markdown]
# ## q7. From sunlight to a reactor (4 points)
#
# The package has no ready solver for $k \ne 2$. Write `least_time` for any $k$ from 0 to 2. It will
# be tried on transfers of under one revolution, with $0.5 \le r_f \le 2$ and $0.1 \le a_0 \le 1$.
# Any method will do. You have a solved neighbour for every case, since `low_thrust.solve` gives
# `.beta0`, `.q` and `.time` for $k = 2$. If you use `ol.Problem`, state it once, with parameters.

# %% tags=["answer"]
general = ol.Problem(
    dynamics={
        r: v_r,
        v_r: v_phi**2 / r - 1 / r**2 + a_0 / r**k * sp.sin(beta),
        v_phi: -v_r * v_phi / r + a_0 / r**k * sp.cos(beta),
    },
    controls=[ol.Angle(beta)],
    start={r: 1, v_r: 0, v_phi: 1},
    end=[r - r_f, v_r, v_phi - 1 / sp.sqrt(r_f)],
    running_cost=1,
    parameters={r_f: 1.5, a_0: 0.1, k: 2},
)


def least_time(final_radius, accel, power):
    """The least time to the circular orbit of `final_radius`, with the thrust accel / r^power."""
    solar = low_thrust.solve(final_radius=final_radius, accel=accel)
    guess = [*np.array([solar.q, np.sin(solar.beta0), np.cos(solar.beta0)]) / accel, solar.time]
    for step in np.linspace(2, power, 11):
        guess = ol.solve(general.with_parameters(r_f=final_radius, a_0=accel, k=step), guess)
    return guess.final_time


# %%
check("q7")

# %% [markdown] tags=["solution"]
# **Solution.** The exponent is a parameter like any other, so we continue in it, from 2 down to the
# value asked for. As a test, a reactor must beat the panels on a climb, where sunlight fades, and
# lose to them on a descent.

# %% tags=["solution"]
for radius in (1.5, 0.7):
    solar, nuclear = least_time(radius, 0.2, 2), least_time(radius, 0.2, 0)
    assert (nuclear < solar) == (radius > 1)
    print(f"to {radius}: solar T = {solar:.4f}, nuclear T = {nuclear:.4f}")
