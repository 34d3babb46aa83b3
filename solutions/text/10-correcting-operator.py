# %% [markdown]
# # Exercises 10: targeting with a cheap model
#
# These go with [lesson 10](../notebooks/10-correcting-operator.ipynb). Allow about two hours. As
# there, $A$ is the expensive model, $M$ the inverse of the cheap one, $p$ the target and
# $\chi = A(q) - p$ the miss. Write the iterations yourself, with NumPy only.

# %%
import numpy as np
import sympy as sp

from orbitlab.course import checker

check = checker("10-correcting-operator")

# %% [markdown]
# ## q1. Another cheap model (3 points)
#
# Here is a model cruder than the spring: gravity is a constant vector. Take one component, with the
# start $r_0$, the velocity $v_0$ before the impulse, the constant acceleration $g$ and the flight
# time $T$. Set `operator` to $M[p]$, the impulse that reaches $p$ in this model.
#
# Suppose that the *true* model is the spring, with the frequency $\omega$. Set `gain` to
# $\sigma = M'A'$ for this pair of models.

# %%
p, r_0, v_0, g, T, omega = sp.symbols("p r_0 v_0 g T omega")

# %% tags=["answer"]
operator = (p - r_0 - g * T**2 / 2) / T - v_0
gain = sp.sin(omega * T) / (omega * T)

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** The cheap arrival is $r_0 + (v_0 + q) T + g T^2 / 2$, so $M' = 1 / T$. The spring
# has $A' = \sin(\omega T) / \omega$. The gain does not hold $g$: a constant error in the cheap
# model spoils the first shot, but only an error in its *slope* slows the iteration.

# %% tags=["solution"]
spring = r_0 * sp.cos(omega * T) + (v_0 + operator) * sp.sin(omega * T) / omega
assert sp.simplify(spring.diff(p) - gain) == 0

# %% [markdown]
# ## q2. Aim off (3 points)
#
# Write the damped accumulating form. Start with the aim point at the target. After each shot, move
# the aim point by `damping` times the miss, against the miss. Return the impulse for the aim point
# that you have after `shots` such corrections. `expensive` and `inverse` take and return arrays.


# %% tags=["answer"]
def aim_off(expensive, inverse, target, damping, shots):
    """The impulse after so many corrections. With none, it is inverse(target)."""
    aim = target
    for _ in range(shots):
        miss = expensive(inverse(aim)) - target
        aim = aim - damping * miss
    return inverse(aim)


# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** The miss is measured from the target, and the correction is added to the last aim
# point. Take care with `aim -= ...`: if `aim` is still the same array as `target`, it moves the
# target too. On the lesson's example we recover its impulse.

# %% tags=["solution"]
from orbitlab.missions import targeting

flight = targeting.EXAMPLES["printed"]
impulse = aim_off(flight.arrival, targeting.Oscillator(flight).impulse, flight.target_km, 1, 10)
assert np.allclose(impulse, [-0.513049538, 1.072816540], rtol=0, atol=1e-8)

# %% [markdown]
# ## q3. The best damping (4 points)
#
# The gains are real, and lie between $\sigma_1$ and $\sigma_2$, with $0 < \sigma_1 < \sigma_2$.
# Sketch $|1 - \gamma \sigma_1|$ and $|1 - \gamma \sigma_2|$ against the damping $\gamma$. Set
# `best_damping` to the $\gamma$ that converges fastest, and `best_ratio` to its $\rho$.
#
# The lesson's divergent flight has the gains 1.142 and 2.698. Predict how many corrections with the
# best damping shrink a miss of 20 km to 1 mm, and set `corrections`.

# %%
sigma_1, sigma_2 = sp.symbols("sigma_1 sigma_2", positive=True)

# %% tags=["answer"]
best_damping = 2 / (sigma_1 + sigma_2)
best_ratio = (sigma_2 - sigma_1) / (sigma_2 + sigma_1)
rho = float(best_ratio.subs({sigma_1: 1.142, sigma_2: 2.698}))
corrections = np.ceil(np.log(1e-6 / 20) / np.log(rho))

# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** As $\gamma$ grows, the small gain undershoots less and the large one overshoots
# more. The worse of the two is least where they are equal,
# $1 - \gamma \sigma_1 = \gamma \sigma_2 - 1$. Damping can centre the gains on 1, but cannot bring
# them closer together. The real flight agrees.

# %% tags=["solution"]
from orbitlab.numerics.correcting import accumulating_form

flight = targeting.EXAMPLES["divergent"]
inverse = targeting.Oscillator(flight).impulse
run = accumulating_form(flight.arrival, inverse, flight.target_km, damping=2 / (1.142 + 2.698))
assert abs(len(run) - 1 - corrections) <= 1
print(f"ρ = {rho:.3f}: {corrections:.0f} corrections predicted, {len(run) - 1} needed")

# %% [markdown]
# ## q4. Where the spring fails (4 points)
#
# A craft flies the angle $\theta = \omega T$ on a circular orbit, in canonical units. An impulse
# with radial and along-track components $q$ moves its arrival point by $B q$, where
#
# $$B = \begin{pmatrix} \sin\theta & 2 (1 - \cos\theta) \\
# -2 (1 - \cos\theta) & 4 \sin\theta - 3\theta \end{pmatrix}.$$
#
# The impulse is in the axes of the *start*, but $B q$ is in the radial and along-track axes of the
# *arrival point*, which have turned anticlockwise by $\theta$.
#
# Write `spring_ratio`, which gives $\rho$ for the undamped iteration with the spring as its cheap
# model. Set `critical_angle` to the least $\theta$ at which $\rho = 1$, to three decimals.


# %% tags=["answer"]
def spring_ratio(theta):
    """The error ratio near a circular orbit, for a flight of theta radians."""
    s, c = np.sin(theta), np.cos(theta)
    B = np.array([[s, 2 * (1 - c)], [-2 * (1 - c), 4 * s - 3 * theta]])
    turned = np.array([[c, -s], [s, c]])
    sigma = np.linalg.eigvals(turned @ B / s)
    return np.abs(1 - sigma).max()


critical_angle = next(theta for theta in np.arange(0.001, 3, 0.001) if spring_ratio(theta) >= 1)

# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** A gain compares two displacements, so both must be in the same axes. Turning $B q$
# into the axes of the start gives $A'$, and the spring has $M' = 1 / \sin\theta$. The contraction
# ends at 71°, on every circular orbit of every planet. The lesson's two flights in the equator's
# plane are not quite circular, and have $\rho = 0.135$ and $1.698$; the formula comes close.

# %% tags=["solution"]
assert np.isclose(critical_angle, 1.2458, atol=1e-3)
print(*(f"{spring_ratio(1.01837e-3 * seconds):.3f}" for seconds in (500, 1500)))

# %% [markdown]
# ## q5. A secant step that goes astray (4 points)
#
# This function takes the latest $m + 1$ iterates and their misses, oldest first, one a row, and
# should return the secant form's next iterate. For a linear model that ought to be the exact root,
# which here is $(1, 2)$. It is not.


# %%
def broken_secant_step(guesses, misses):
    Q = np.diff(guesses, axis=0).T
    Lambda = misses[1:].T
    return guesses[-1] - Q @ np.linalg.solve(Lambda, misses[-1])


trials = np.array([[0.0, 0.0], [2.0, 1.0], [0.5, 3.0]])
print(broken_secant_step(trials, (trials - [1, 2]) @ np.array([[2, 1], [0, 3]])).round(6))

# %% [markdown]
# Look at what it returned. Set `fault` to the letter of the cause, and write the mended
# `secant_step`.
#
# - (a) The step has the wrong sign.
# - (b) $Q$ and $\Lambda$ should hold their vectors as rows.
# - (c) The columns of $\Lambda$ are not what the columns of $Q$ caused.
# - (d) The three iterates lie on one line.

# %% tags=["answer"]
fault = "c"


def secant_step(guesses, misses):
    """The next iterate, from m + 1 iterates and their misses."""
    Q = np.diff(guesses, axis=0).T
    Lambda = np.diff(misses, axis=0).T
    return guesses[-1] - Q @ np.linalg.solve(Lambda, misses[-1])


# %%
check("q5")

# %% [markdown] tags=["solution"]
# **Solution.** A slope is a *change* in the miss over a change in $q$. The broken $\Lambda$ holds
# the misses themselves, the latest in its last column. So $\Lambda^{-1} \chi$ is always
# $(0, \dots, 0, 1)$, and the step merely returns to the iterate before. With differences, a linear
# model has $\Lambda = A' Q$, and $Q \Lambda^{-1}$ is exactly the inverse of its Jacobian.

# %% tags=["solution"]
assert np.allclose(secant_step(trials, (trials - [1, 2]) @ np.array([[2, 1], [0, 3]])), [1, 2])

# %% [markdown]
# ## q6. Ten flights (5 points)
#
# A probe is thrown through an atmosphere, with drag and wind, and must be at a given point at a
# given time. The cheap model is a throw in a vacuum. Drag is so strong that the plain iteration
# needs dozens of flights, and you have ten.
#
# Write `hit`, which returns a launch velocity whose miss is below $10^{-6}$, with at most ten calls
# of `expensive`. There are two or three unknowns. Calls of `inverse` are free, and so is the
# check's own flight of your answer. Any method is allowed, if you write it yourself.


# %% tags=["answer"]
def hit(expensive, inverse, target):
    """A q with |expensive(q) - target| < 1e-6, found in at most ten calls of expensive."""
    aim, slope = target, np.eye(len(target))
    miss = expensive(inverse(aim)) - target
    for _ in range(9):
        if np.linalg.norm(miss) < 1e-6:
            break
        step = -np.linalg.solve(slope, miss)
        aim, before = aim + step, miss
        miss = expensive(inverse(aim)) - target
        slope = slope + np.outer(miss - before - slope @ step, step) / (step @ step)
    return inverse(aim)


# %%
check("q6")

# %% [markdown] tags=["solution"]
# **Solution.** This is Broyden's method on the aim point. If the cheap model were exact, the miss
# would follow the aim point with the slope $I$, so we start from that. The update makes the slope
# agree with the latest step, and leaves it alone at right angles to that step. The secant step of
# q5 can do the job too. Newton's method cannot: with three unknowns, ten flights buy only two
# iterations.

# %% tags=["solution"]
calls = []
found = hit(lambda q: calls.append(q) or flight.arrival(q), inverse, flight.target_km)
assert np.linalg.norm(flight.arrival(found) - flight.target_km) < 1e-6
print(f"The lesson's divergent flight takes {len(calls)} calls.")

# %% [markdown]
# ## q7. What does convergence prove? (4 points for the written answer)
#
# A colleague makes three claims about a targeting program. Say whether each is right, and why.
#
# - "The first correction halved the miss, so the iteration will converge."
# - "Our cheap model uses a value of $\mu$ that is 1% wrong, so the final impulse is wrong too."
# - "The miss fell to a millimetre, so the real spacecraft will arrive within a millimetre."
#
# What would you do to test the last claim?

# %% [markdown]
# **Answer to q7.** None is right. The first miss may lie mostly along a direction whose gain is
# near 1, while a small part along another grows at every step; the worst gain decides, as the
# divergent flight shows. The cheap model sets only the first guess and the speed: the iteration
# stops where the miss in the expensive model is zero, so if it converges, the wrong $\mu$ leaves no
# trace. The millimetre is measured in the expensive model, and says nothing of that model's own
# errors, such as missing drag or the wrong axes; the paper's table converges neatly and misses by
# 166 km under its own equations. I would fly the impulse in an independently written and fuller
# model, and vary the uncertain data to see how far the arrival moves.
