# %% [markdown]
# # 10. Targeting with a cheap model
#
# A spacecraft in low orbit must be at a given point 500 seconds from now, to meet another. It has
# one short burn with which to arrange that. Which burn?
#
# Every trial burn costs a numerical flight, and with a realistic model of gravity and drag those
# flights are nearly all the work. Newton's method spends most of them on its Jacobian. This lesson
# spends none: it corrects each miss with a crude model that can be solved on paper. Afterwards you
# will be able to build such a **correcting operator**, predict from a few eigenvalues whether it
# will converge, and rescue it when it does not. You need [lesson 2](02-newton-shooting.ipynb).

# %%
from dataclasses import replace
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import orbitlab as ol
from orbitlab.missions import targeting
from orbitlab.numerics import correcting
from orbitlab.numerics.corrections import damping_limit, error_ratio, gains
from orbitlab.tables import fixed, small
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import targeting as explore
from orbitlab.views.plots import targeting as plot

use_style()
flight = targeting.EXAMPLES["printed"]
_, ax = plt.subplots(figsize=(4.6, 4.0))
plot.trajectory(ax, flight, flight.lambert(flight.target_km))
plt.show()

# %% [markdown]
# ## The expensive model
#
# The example and the method are those of Mironov and Mironov (2008). The craft starts at
# $\mathbf r_0$ with velocity $\mathbf v_0$, 900 km above the equator. The burn is so short that we
# treat it as an impulse $q$, a jump in velocity. The craft must be at the target $p$ at time $T$,
# with any velocity. We follow the paper in using km and seconds, and these are the data that it
# prints.

# %%
flight

# %% [markdown]
# The Earth bulges at the equator, and the number $J_2 \approx 10^{-3}$ measures the extra pull. In
# the equator's plane, with $R$ the Earth's radius,
#
# $$\ddot{\mathbf r} = -\frac{\mu}{r^3} \left(1 + \frac32 J_2 \frac{R^2}{r^2}\right) \mathbf r.$$
#
# Write $A(q)$ for the position at time $T$. We must solve $A(q) = p$: two equations in two
# unknowns. Nothing is left to optimise, so this lesson has no Hamiltonian. It is about the other
# half of shooting, driving the residual $\chi = A(q) - p$ to zero. The letters are the paper's. The
# guess $\alpha$ of lesson 2 is now $q$, and the Jacobian is $A'$, with a prime.

# %%
r0, v0, p, T = flight.position_km, flight.velocity_km_s, flight.target_km, flight.flight_time_s
mu, R, J2 = flight.body.mu_km3_s2, flight.body.radius_km, flight.body.j2


def rates(t, x):
    r = np.linalg.norm(x[:2])
    return [*x[2:], *(-mu / r**3 * (1 + 1.5 * J2 * (R / r) ** 2) * x[:2])]


def A(q):
    return solve_ivp(rates, (0, T), [*r0, *(v0 + q)], "DOP853", rtol=1e-12, atol=1e-12).y[:2, -1]


print(f"With no impulse the craft misses by {np.linalg.norm(A(np.zeros(2)) - p):.0f} km.")

# %% [markdown]
# ## The cheap model
#
# On a short flight the radius hardly changes. So freeze $\mu / r^3$ at its first value, call that
# $\omega^2$, and forget the bulge. Gravity becomes a spring,
# $\ddot{\mathbf r} = -\omega^2 \mathbf r$, and the arrival point has a formula:
#
# $$A_1(q) = \mathbf r_0 \cos \omega T + (\mathbf v_0 + q) \frac{\sin \omega T}{\omega}.$$
#
# What matters is that we can run this model *backwards*. Its inverse $M$ takes any aim point and
# returns the impulse that would reach it, if gravity were a spring. This is the correcting
# operator.
#
# $$M[\text{aim}] = \frac{\omega}{\sin \omega T}
# \,(\text{aim} - \mathbf r_0 \cos \omega T) - \mathbf v_0.$$
#
# Aim at the target, and fly that impulse in the expensive model. Before you run the cell, predict
# the miss: metres, kilometres or hundreds of kilometres?

# %%
omega = np.sqrt(mu / np.linalg.norm(r0) ** 3)


def M(aim):
    return omega / np.sin(omega * T) * (aim - r0 * np.cos(omega * T)) - v0


print(f"The first shot misses by {np.linalg.norm(A(M(p)) - p):.1f} km.")

# %% [markdown]
# ## Aim off
#
# An archer whose arrow lands a hand to the left aims the next one a hand to the right. She needs no
# theory of the wind. She assumes only that it will push the next arrow as it pushed the last.
#
# We do the same. After each shot, move the aim point by the opposite of the miss, and ask $M$ for
# the impulse. The misses accumulate in the aim point:
#
# $$q_{k+1} = M[\,p - (\chi_0 + \chi_1 + \dots + \chi_k)\,].$$

# %%
aims, misses = [p], []
for _ in range(5):
    misses.append(A(M(aims[-1])) - p)
    aims.append(aims[-1] - misses[-1])

print("misses, km:", *(f"{np.linalg.norm(miss):.4f}" for miss in misses))

# %%
_, ax = plt.subplots(figsize=(6.4, 2.6))
plot.aim_and_arrival(ax, [aim - p for aim in aims[:4]], misses[:4])
plt.show()

# %% [markdown]
# Each arrow is the cheap model's error. The error never shrinks, and it need not: the arrows only
# have to be nearly *equal*. Their tails move until a head lies on the target. The aim point stops
# moving only when the miss in the expensive model is zero, so no error of the cheap model is left
# in the answer.
#
# The paper writes this iteration in three forms. Ours is the **accumulating** form. The
# **difference** form keeps no sum. The last aim point was $A_1(q_k)$, so it recovers that from the
# impulse:
#
# $$q_{k+1} = \Phi(q_k), \qquad \Phi(q) = M[\,A_1(q) - \chi(q)\,].$$
#
# The **root** form measures all positions from the target, and so suits any equation $\chi(q) = 0$.
# The package has all three, for any pair of models, and they give the same iterates as our loop.
# Its `flight.arrival` is our $A$, and `spring.arrival` and `spring.impulse` are $A_1$ and $M$. A
# *call* is one flight in the expensive model.

# %%
spring = targeting.Oscillator(flight)
run = correcting.accumulating_form(flight.arrival, spring.impulse, p)
difference = correcting.difference_form(flight.arrival, spring.impulse, p, cheap=spring.arrival)
root = correcting.root_form(lambda q: A(q) - p, lambda y: M(p + y), size=2)

for each in run, difference, root:
    assert np.allclose(each.misses[:5], misses, atol=1e-6)
run

# %% [markdown]
# ## How fast, and how far from the answer?
#
# The answer $q^*$ is the point that $\Phi$ leaves fixed. Near there, each step multiplies the error
# by the Jacobian of $\Phi$. By the chain rule that is $M'(A_1' - A')$, and since $M$ undoes $A_1$,
#
# $$\Phi' = I - M'A'.$$
#
# Call the eigenvalues $\sigma$ of $M'A'$ the **gains**. A gain says how far the true arrival point
# moves when the aim point moves by 1 km in a certain direction. With a perfect cheap model every
# gain is 1. A gain of 1.1 means that each correction overshoots by a tenth. In the long run the
# worst direction takes over, and the error shrinks at each step by the factor
#
# $$\rho = \max |1 - \sigma|.$$

# %%
answer = run.guesses[-1]
sigma = gains(flight.arrival, spring.impulse, spring.arrival(answer), step=0.01)
print("gains:", *(f"{each:.4f}" for each in sigma.real))
print(f"predicted ratio {error_ratio(sigma):.4f}, measured {run.norms[4] / run.norms[3]:.4f}")

# %% [markdown]
# That is *linear* convergence: a little under one digit for each flight, however close we are.
#
# It also tells us when to stop. Suppose that $\Phi$ maps some closed region into itself, and
# shrinks every distance in it at least by a factor $L < 1$. Such a map is a **contraction**, and it
# has exactly one fixed point there. Each step is at most $L$ times the one before, so all the steps
# still to come add up to no more than a geometric series:
#
# $$|q_k - q^*| \le \frac{L}{1 - L} \, |q_k - q_{k-1}|.$$
#
# The right side needs no knowledge of $q^*$. The most that a matrix stretches any vector is its
# **norm**. For $L$ we take the largest norm of $\Phi'$ at the iterates, rounded up. That is an
# estimate, since a proof would have to cover the whole region.


# %%
def Phi(q):
    return M(spring.arrival(q) - (A(q) - p))


def stretch(q, nudge=1e-4):
    columns = [(Phi(q + nudge * e) - Phi(q)) / nudge for e in np.eye(2)]
    return np.linalg.norm(np.column_stack(columns), 2)


L = np.ceil(1000 * max(map(stretch, run.guesses[:5]))) / 1000
bounds, errors = run.error_bounds(L)[:4], np.linalg.norm(run.guesses[1:5] - answer, axis=1)
assert (errors <= bounds).all()
rows = [[k + 1, fixed(1000 * bounds[k], 4), fixed(1000 * errors[k], 4)] for k in range(4)]
ol.Table(["k", "bound, m/s", "true error, m/s"], rows, f"L = {L:.3f}")

# %% [markdown]
# ## The published table
#
# We have used the paper's equations and its data, so our iterates should be those of its Table 1.
# They are not. The table starts with a miss of 165 km, and ends at an impulse of 1273 m/s.

# %%
published = np.array(targeting.TABLE_1[-1][3:5]) / 1000  # its last impulse, in km/s
print(f"Our impulse is {1000 * np.linalg.norm(answer):.0f} m/s.")
print(f"In our model, the paper's impulse misses by {np.linalg.norm(A(published) - p):.0f} km.")

# %% [markdown]
# The table converges as neatly as ours, so it probably solves some other problem. Which? The size
# of the gap is a clue. Leaving out $J_2$ moves the craft by about a kilometre, far too little. But
# in axes that turn with the Earth at the rate $\Omega$, the Coriolis acceleration $2 \Omega v$
# would move it by about $\Omega v T^2$, or 150 km. The table gives five iterates, each with six
# numbers: the miss, and the impulse's direction, components and size. We try one change after
# another, and count how many of those 30 come out to the last printed digit.


# %%
def compare(case, omega_rad_s=None):
    operator = targeting.Oscillator(case, omega_rad_s).impulse
    run = correcting.accumulating_form(case.arrival, operator, case.target_km)
    q, miss = 1000 * run.guesses[:5], run.norms[:5]
    size = np.linalg.norm(q, axis=1)
    ours = np.column_stack([miss.round(3), (q.T / size).T.round(4), q.round(), size.round()])
    return fixed(miss[0], 3), fixed(size[-1], 2), np.sum(abs(ours - targeting.TABLE_1) < 1e-9)


unrounded = targeting.EXAMPLES["reconstructed"]
readings = {
    "as printed": compare(flight),
    "without J2": compare(replace(flight, body=replace(flight.body, j2=0))),
    "axes turning with the Earth": compare(replace(flight, frame_rate_rad_s=7.292115e-5)),
    "… and unrounded data": compare(unrounded),
    "… and a fitted ω": compare(unrounded, targeting.TABLE_1_OMEGA_RAD_S),
}
excess = targeting.TABLE_1_OMEGA_RAD_S / targeting.Oscillator(unrounded).omega_rad_s - 1
assert readings["… and a fitted ω"][2] == 30 and round(100 * excess, 2) == 0.41
header = ["reading", "first miss, km", "fifth |q|, m/s", "entries matched"]
ol.Table(header, [[name, *row] for name, row in readings.items()])

# %% [markdown]
# All 30 match, but the paper states none of the three changes, and they do not deserve equal trust.
#
# - The turning axes are **inferred**. The printed equations have no Coriolis or centrifugal terms.
# - The unrounded data are **inferred**. The printed vectors are roundings of two circular orbits,
#   900 and 1000 km high, with the craft starting at 5° and its target at 10°.
# - The value of $\omega$ is **fitted**. It is 0.41% above the paper's own formula, and we cannot
#   say why. It belongs to the cheap model, so it changes the iterates and not their limit.
#
# Convergence shows that you have solved the equations in your program. It cannot show that they are
# the equations you meant.

# %% [markdown]
# ## How it goes wrong
#
# A spring pulls harder as it stretches, and gravity pulls less. The longer the flight, the more
# that matters. Below, the target is always 100 km above the point to which the craft would coast.
# Gains are eigenvalues, and may be complex. So $\rho < 1$ means that they all lie in a disc of
# radius 1 about $\sigma = 1$, which the right panel shows.
#
# - Lengthen the flight until a gain leaves the disc. What fraction of a revolution is that?
# - Go on to 1500 s, and lower the **damping** $\gamma$, which moves the aim point by only
#   $\gamma \chi$. What happens to the disc? Which $\gamma$ is fastest?
# - Go on to 4000 s. Can any damping help? Then change the operator to "Lambert", which inverts a
#   better cheap model: true inverse-square gravity, without the bulge.

# %%
explore.lengthen_the_flight()

# %% [markdown]
# Near a circular orbit, the larger gain reaches 2 after about a fifth of a revolution. Beyond that,
# each correction overshoots by more than the miss that it was meant to cure.
#
# Damping turns the ratio into $\max |1 - \gamma \sigma|$. The disc then has centre and radius
# $1 / \gamma$, and as $\gamma$ falls it swells to fill the right half-plane. So some damping works
# exactly when every gain has a positive real part. Here are two harder flights. The *divergent* one
# lasts a quarter of a revolution. The *long way* goes more than half way round on an inclined
# orbit, so that it has three unknowns and three gains. Gains are measured at the answer, which we
# get with Lambert's operator.


# %%
def attempt(form, case, operator=None, **options):
    """The record of a run, whether it converged or not."""
    operator = operator or targeting.Oscillator(case).impulse
    try:
        return form(case.arrival, operator, case.target_km, **options)
    except ol.NotConverged as error:
        return error.history


hard = {name: targeting.EXAMPLES[name] for name in ("divergent", "long way")}
hard_gains = {}
for name, case in hard.items():
    solution = attempt(correcting.accumulating_form, case, case.lambert).guesses[-1]
    cheap = targeting.Oscillator(case)
    hard_gains[name] = s = gains(case.arrival, cheap.impulse, cheap.arrival(solution), step=0.01)
    cure = f"any γ below {damping_limit(s):.3f}" if damping_limit(s) else "no γ"
    print(f"{name}: ρ = {error_ratio(s):.3f}, and {cure} converges")
    print("    gains:", *(f"{each if each.imag else each.real:.3f}" for each in s))

# %%
_, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.5), width_ratios=[1.5, 1])
plain = attempt(correcting.accumulating_form, hard["divergent"], max_calls=12)
damped = attempt(correcting.accumulating_form, hard["divergent"], damping=0.5)
left.set_prop_cycle(color=[COLOR.path, COLOR.miss])
plot.miss_history(left, {"γ = 0.5": damped, "γ = 1": plain})
left.set_title("the divergent flight")
plot.draw_disc(right, 0.5, COLOR.path).set_label("γ = 0.5")
plot.draw_disc(right, 1, COLOR.miss).set_label("γ = 1")
for (name, s), marker in zip(hard_gains.items(), "ox", strict=True):
    right.plot(s.real, s.imag, marker, color=COLOR.reference, markersize=5, label=name)
right.set(xlim=(-2, 11), title="the gains")
right.legend(loc="upper right")
plt.show()
print("misses with γ = 1, km:", *(f"{miss:.1f}" for miss in plain.norms[:5]))

# %% [markdown]
# The first undamped step halves the miss. That first miss lay mostly in the harmless direction, and
# the small part in the other direction needed a few steps to take over. One good step proves
# nothing. On the long way round, two gains have a negative real part, and no disc reaches them.
#
# ## Learning from the misses
#
# So far we have trusted the cheap model's slope for ever, although every shot tells us something
# about the true one. The paper's other forms put that to use.
#
# - The **parametric** form tries several values of $\gamma$ on the whole sum of misses, at every
#   step, and keeps the best.
# - **Newton's** method is the case in which the cheap model is the tangent, measured afresh at each
#   step by one more flight for each of the $m$ unknowns. The **chord** method measures it once.
# - The **secant** form gets its slope free. Put the last $m$ steps in the columns of $Q$, and the
#   changes that they made in the miss in the columns of $\Lambda$. Then
#   $q_{k+1} = q_k - Q \Lambda^{-1} \chi_k$. Its order is 1.62 for one unknown, as in lesson 2, and
#   falls to 1.47 for two and 1.38 for three.
# - **Schulz's** iteration, $X \leftarrow X (2I - \Lambda X)$, updates the last $\Lambda^{-1}$
#   without inverting anything. Each pass squares $I - \Lambda X$, so it needs a good start.
#
# We add **Broyden's** method. It keeps an estimate $B$ of how the miss follows the aim point, and
# starts by trusting the cheap model, with $B = I$. It moves the aim point by
# $\delta = -B^{-1}\chi_k$, and flies. Then it changes $B$ as little as it can to agree with that
# shot:
#
# $$B \leftarrow B + \frac{(\chi_{k+1} - \chi_k - B\,\delta)\,\delta^\top}{\delta\cdot\delta}.$$
#
# The fair measure of them all is the number of flights, and not of iterations. We race them on the
# three flights so far, and on a short *inclined* one.

# %%
forms = {
    "accumulating": correcting.accumulating_form,
    "damped, γ = 0.5": partial(correcting.accumulating_form, damping=0.5),
    "parametric": correcting.parametric_form,
    "Newton": correcting.newton_form,
    "chord": partial(correcting.newton_form, chord=True),
    "secant": correcting.secant_form,
    "secant, 3 Schulz passes": partial(correcting.secant_form, schulz_passes=3),
    "Broyden": correcting.broyden_form,
}
cases = {name: targeting.EXAMPLES[name] for name in ("printed", "inclined", *hard)}
runs = {f: [attempt(forms[f], case, max_calls=25) for case in cases.values()] for f in forms}
runs["accumulating, Lambert"] = [
    attempt(forms["accumulating"], c, c.lambert) for c in cases.values()
]

assert 25 < attempt(forms["parametric"], flight).calls[-1] < 150  # it does get there in the end
rows = [[f, *(r.calls[-1] if r.converged else "–" for r in runs[f])] for f in runs]
ol.Table(["", *cases], rows, "Flights needed for a miss below 1 mm. A dash means not within 25.")

# %%
_, ax = plt.subplots(figsize=(7.0, 3.6))
shown = ["accumulating", "Newton", "secant", "Broyden", "accumulating, Lambert"]
plot.miss_history(ax, {f: runs[f][1] for f in shown})
ax.set_title("the inclined flight, with three unknowns")
plt.show()

# %% [markdown]
# One flight for each step is not the same as few flights. On the inclined case Broyden's method
# needs 5 where the accumulating form needs 22, from the same information. The search of the
# parametric form costs far more than it saves. Schulz's iteration is fragile here, because
# $\Lambda$ changes so much between steps that the old inverse is a poor start; and it saves only
# the inversion of a tiny matrix.
#
# ## A better cheap model
#
# The last row beats all the rest, with the simplest form. Its cheap model is Kepler's, which you
# tried in the explorer. Finding the Kepler arc between two points in a given time is **Lambert's
# problem**. It comes down to one equation in one unknown and needs no integration. The only error
# left for the iteration to correct is $J_2$.

# %%
kepler = runs["accumulating, Lambert"][0]
print(f"ratio of misses: {kepler.norms[1] / kepler.norms[0]:.4f}")
print("change in the answer, km/s:", small(np.linalg.norm(kepler.guesses[-1] - answer), 1e-8))

# %% [markdown]
# Each flight now gains more than three digits, and the impulse is the same as before. The cheap
# model sets the speed, and the expensive model sets the answer.
#
# The function `targeting.solve` joins the two best ideas, Lambert's operator and Broyden's update.
# Even those fail where a small force has a large effect: on flights of days, or when the target is
# almost opposite the start, so that the two points no longer fix a plane. It then turns to Newton's
# method with step halving. It works in three dimensions, around any body.

# %%
best = targeting.solve(
    position_km=[*r0, 0],
    velocity_km_s=[*v0, 0],
    target_km=[*p, 0],
    flight_time_s=T,
    body=flight.body,
)
assert np.allclose(best.impulse_km_s[:2], answer, rtol=0, atol=1e-8)
assert np.linalg.norm(A(best.impulse_km_s[:2]) - p) < 1e-6
best

# %% [markdown]
# ## Recap
#
# - A correcting operator is the inverse of a cheap model. Moving the aim point against each miss
#   solves the expensive model at one flight for each step.
# - The error shrinks by $\rho = \max |1 - \sigma|$, where the gains $\sigma$ compare the two
#   models' slopes. For a contraction, the last step bounds the remaining error.
# - Damping rescues the iteration if every gain has a positive real part. Learning the slope from
#   old misses does better, and a better cheap model does best.
# - A neat convergence says nothing about whether the model is the right one.
#
# Now do the [exercises](../exercises/10-correcting-operator.ipynb).
#
# ## References
#
# - V. I. Mironov and Yu. V. Mironov, *SPIIRAS Proceedings* 7 (2008), in Russian. The method, its
#   seven forms and the example. In the copy that we read, $\Lambda$ holds the misses and not their
#   differences, and the last two columns of Table 1 are headed m/s but hold km/s. We have corrected
#   both.
# - C. G. Broyden, "A class of methods for solving nonlinear simultaneous equations", *Mathematics
#   of Computation* 19 (1965).
# - E. R. Lancaster and R. C. Blanchard, *A Unified Form of Lambert's Theorem*, NASA TN D-5368
#   (1969).
