# %% [markdown]
# # 10. Targeting with a cheap model
#
# A spacecraft in low orbit must be at a given point some minutes from now, to meet another. It has
# one short burn with which to arrange that. Which burn?
#
# Every trial burn costs a numerical flight, and with a realistic model of gravity those flights are
# nearly all the work. Newton's method spends most of them on its Jacobian. In this lesson we spend
# none on it. We correct each miss with a crude model that can be solved on paper.
#
# Afterwards you will be able to build such a **correcting operator**, predict from a few
# eigenvalues whether it will converge, and rescue it when it does not. You need
# [lesson 2](02-newton-shooting.ipynb), and the eigenvalues of a matrix. Part 1 builds the method.
# Part 2 compares it with a published table, and may be skipped. Part 3 breaks it and mends it.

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
from orbitlab.views.lesson import check_range, figure
from orbitlab.views.plots import targeting as plot
from orbitlab.views.sketches import targeting as sketch

use_style()

# %% tags=["parameters"]
flight_time_s = 500  # when the craft must be at the target; from 300 to 900
target_x_km = 5762  # measured from the Earth's centre; from 5200 to 6500
target_y_km = 4596  # also in the equator's plane; from 4200 to 5500

# %% [markdown]
# The method and the shipped numbers are those of Mironov and Mironov (2008), and we follow them in
# using kilometres and seconds. The craft starts 900 km above the equator. The package keeps the
# paper's data as the example "printed", and we put our own time and target into a copy of it.

# %%
why = "a shorter flight needs an absurd burn, and part 3 shows what goes wrong on a longer one"
check_range("flight_time_s", flight_time_s, 300, 900, why)
why = "the target must be above the ground, and not far from the craft's orbit"
check_range("target_x_km", target_x_km, 5200, 6500, why)
check_range("target_y_km", target_y_km, 4200, 5500, why)
printed = targeting.EXAMPLES["printed"]
flight = replace(printed, target_km=(target_x_km, target_y_km), flight_time_s=flight_time_s)
flight

# %%
sketch.intercept(flight)
figure(
    1,
    f"The craft starts at r₀, and must be at the target p after {flight_time_s:g} s. Left alone, "
    "it would coast to A(0). We want the impulse q that takes it to p.",
    alt="Two arcs leave one point above the Earth's surface. A dashed coast misses the target. A "
    "solid arc, with an arrow for the impulse at its start, ends on it.",
)

# %% [markdown]
# ## Part 1. The method
#
# ### The expensive model
#
# The craft starts at $\mathbf r_0$ with the velocity $\mathbf v_0$. The burn is so short that we
# treat it as an **impulse** $q$, which is a jump in velocity. The craft must be at the target $p$
# at the time $T$, and it may arrive with any velocity. Such a task is called an **intercept**.
#
# The Earth bulges at the equator, and the bulge adds to its pull. The number $J_2 \approx 10^{-3}$
# measures that effect. In the equator's plane, with $R$ the Earth's radius, the motion obeys
#
# $$\ddot{\mathbf r} = -\frac{\mu}{r^3} \left(1 + \frac32 J_2 \frac{R^2}{r^2}\right) \mathbf r.
# \tag{1}$$
#
# Start this equation from $\mathbf r_0$ and $\mathbf v_0 + q$, integrate it to the time $T$, and
# call the point of arrival $A(q)$. We must make the miss zero:
#
# $$\chi = A(q) - p = 0. \tag{2}$$
#
# Those are two equations in the two components of $q$. Nothing is left to optimise, so this lesson
# has no Hamiltonian. It is about the other half of shooting, which is driving a residual to zero.
#
# We keep the paper's letters, so take care: $A$ is a point here, and not a Jacobian as in lesson 2.
# A prime marks a Jacobian, so $A'$ is the matrix $\partial A / \partial q$.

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
# ### The cheap model
#
# On a short flight the radius changes little. So let us forget the bulge, freeze $\mu / r^3$ at its
# first value, and call that value $\omega^2$. Equation (1) becomes
# $\ddot{\mathbf r} = -\omega^2 \mathbf r$, which is the equation of a mass on a spring: a
# **harmonic oscillator**. Each component is a cosine plus a sine. The cosine carries the first
# position, and the sine carries the first velocity, so the cheap model arrives at
#
# $$A_1(q) = \mathbf r_0 \cos \omega T + (\mathbf v_0 + q) \frac{\sin \omega T}{\omega}. \tag{3}$$
#
# What matters is that we can run this model *backwards*. Set the right side of (3) equal to any
# point that we care to aim at, and solve for $q$:
#
# $$M[\text{aim}] = \frac{\omega}{\sin \omega T}
# \,(\text{aim} - \mathbf r_0 \cos \omega T) - \mathbf v_0. \tag{4}$$
#
# This inverse $M$ is the correcting operator. It gives the impulse that would reach the aim point
# if gravity were a spring. Let us aim at the target, and fly that impulse in the expensive model.
# Before you run the cell, predict the miss: metres, kilometres or hundreds of kilometres?

# %%
omega = np.sqrt(mu / np.linalg.norm(r0) ** 3)


def M(aim):
    return omega / np.sin(omega * T) * (aim - r0 * np.cos(omega * T)) - v0


print(f"The first shot misses by {np.linalg.norm(A(M(p)) - p):.1f} km.")

# %% [markdown]
# ### Aiming off
#
# An archer whose arrow lands a hand to the left aims the next one a hand to the right. She needs no
# theory of the wind. She assumes only that it will push the next arrow as it pushed the last.
#
# We do the same. The first shot $q_0 = M[p]$ missed by $\chi_0$, so we aim the next at
# $p - \chi_0$. If that shot misses by $\chi_1$, we move the aim point again, to
# $p - \chi_0 - \chi_1$. So the misses accumulate in the aim point:
#
# $$q_{k+1} = M[\,p - (\chi_0 + \chi_1 + \dots + \chi_k)\,]. \tag{5}$$

# %%
aims, misses = [p], []
for _ in range(5):
    misses.append(A(M(aims[-1])) - p)
    aims.append(aims[-1] - misses[-1])

impulses, norms = np.array([M(aim) for aim in aims[:5]]), np.linalg.norm(misses, axis=1)
print("misses, km:", *(f"{each:.4f}" for each in norms))

# %%
_, ax = plt.subplots(figsize=(6.4, 2.6))
plot.aim_and_arrival(ax, [aim - p for aim in aims[:4]], misses[:4])
figure(
    2,
    f"The first four shots. The miss falls from {norms[0]:.1f} km to {norms[3]:.3f} km, "
    f"while the aim point moves {np.linalg.norm(aims[3] - p):.1f} km away from the target.",
    alt="Four arrows of nearly equal length, one under another. The first starts at the target and "
    "ends far from it. The later ones start further off, and end ever nearer to the target.",
)

# %% [markdown]
# Each arrow in Figure 2 runs from the point where we aimed to the point where the craft arrived, so
# it is the error of the cheap model. That error does not shrink, and it need not. The method works
# because the error is nearly the *same* from one shot to the next. When we move the aim point, the
# arrival point moves with it.
#
# The aim point stops moving only when the miss is zero, and the miss is measured in the expensive
# model. So none of the cheap model's error is left in the answer.
#
# The paper calls (5) the **accumulating form**. To analyse it, we would rather have $q_{k+1}$ as a
# function of $q_k$ alone. The impulse $q_k$ came from some aim point, and since $A_1$ undoes $M$,
# that aim point was $A_1(q_k)$. The next aim point is therefore $A_1(q_k) - \chi_k$, which gives
# the **difference form**:
#
# $$q_{k+1} = \Phi(q_k), \qquad \Phi(q) = M[\,A_1(q) - A(q) + p\,]. \tag{6}$$
#
# Applying one function again and again is called **fixed-point iteration**, because the answer
# $q^*$ is the point that the function leaves fixed: $\Phi(q^*) = q^*$.
#
# The paper's third version, the **root form**, is equation (5) with all positions measured from the
# target. The target is then at zero, the expensive model returns the miss $A(q) - p$, and the
# operator takes an aim point $y$ to $M[p + y]$. In that shape the method suits any equation
# $\chi(q) = 0$.
#
# The package has all three forms, for any pair of models. Its `flight.arrival` is our $A$, and
# `spring.arrival` and `spring.impulse` are our $A_1$ and $M$. All three should repeat our loop. In
# the table, a *call* is one flight in the expensive model.

# %%
spring = targeting.Oscillator(flight)
run = correcting.accumulating_form(flight.arrival, spring.impulse, p)
difference = correcting.difference_form(flight.arrival, spring.impulse, p, cheap=spring.arrival)
root = correcting.root_form(lambda q: A(q) - p, lambda y: M(p + y), size=2)

gaps = [np.abs(each.misses[:4] - misses[:4]).max() for each in (run, difference, root)]
print("largest differences from our misses, km:", ", ".join(small(each, 1e-6) for each in gaps))
run

# %% [markdown]
# ### How fast does it converge?
#
# The miss falls by nearly the same factor at every step. We can predict that factor. Near the
# answer, replace $\Phi$ by its tangent, $\Phi(q) \approx q^* + \Phi'\,(q - q^*)$. Then (6) says
#
# $$q_{k+1} - q^* \approx \Phi'\,(q_k - q^*),$$
#
# so each step multiplies the error by the matrix $\Phi'$. To find that matrix, differentiate (6) by
# the chain rule. The outer function $M$ contributes its Jacobian $M'$. The expression in the
# brackets contributes $A_1' - A'$, since $p$ is constant. Hence
#
# $$\Phi' = M'(A_1' - A') = M'A_1' - M'A'.$$
#
# The first term is simple. Because $M$ undoes $A_1$, we have $M[A_1(q)] = q$ for every $q$.
# Differentiating that identity gives $M'A_1' = I$, and so
#
# $$\Phi' = I - M'A'. \tag{7}$$
#
# We call the eigenvalues $\sigma$ of $M'A'$ the **gains**. To see what they mean, think of one
# dimension. Moving the aim point by 1 km changes the impulse by $M'$, and that moves the true
# arrival by $M'A'$ km. With a perfect cheap model the gain is 1. With a gain of 1.1, each
# correction overshoots by a tenth. In two dimensions, each eigenvector has a gain of its own.
#
# By (7), the part of the error along an eigenvector is multiplied by $1 - \sigma$ at each step.
# After a few steps only the slowest part is left, so in the long run the error shrinks by the
# factor
#
# $$\rho = \max |1 - \sigma|. \tag{8}$$
#
# This number is the **spectral radius** of $\Phi'$, and the iteration converges near the answer if
# $\rho < 1$. The function `gains` measures the gains, by moving the answer's aim point 10 m each
# way, and `error_ratio` applies equation (8).

# %%
answer = run.guesses[-1]
sigma = gains(flight.arrival, spring.impulse, spring.arrival(answer), step=0.01)
print("gains:", *(f"{each if each.imag else each.real:.4f}" for each in sigma))
print(f"predicted ratio {error_ratio(sigma):.4f}, measured {norms[4] / norms[3]:.4f}")

# %% [markdown]
# An error that shrinks by a constant factor is said to converge **linearly**. With the shipped
# numbers we gain a little under one digit for each flight, however close we are. Newton's method
# doubles its digits at each step, but each of its steps costs three flights.
#
# ### How far are we from the answer?
#
# We see the miss, but not the error in the impulse. We can still put a bound on it. Suppose that
# $\Phi$ maps some closed region into itself, and that it brings any two points there closer
# together:
#
# $$|\Phi(q) - \Phi(\tilde q)| \le L\,|q - \tilde q|, \qquad L < 1.$$
#
# Such a map is a **contraction**, and a theorem of Banach says that it has exactly one fixed point
# in the region. Take two successive iterates as the two points. Then the inequality says that each
# step is at most $L$ times as long as the one before. If the last step had the length $s$, the
# steps still to come are at most $Ls$, $L^2 s$, $L^3 s$ and so on. They lead to $q^*$, so our
# distance from $q^*$ is at most the sum of that geometric series:
#
# $$|q_k - q^*| \le \frac{L}{1 - L} \, |q_k - q_{k-1}|. \tag{9}$$
#
# The right side needs no knowledge of $q^*$, but it does need $L$. Two nearby points are moved
# together or apart by the matrix $\Phi'$, and the most that a matrix can stretch any vector is its
# **norm**. So for $L$ we take the largest norm of $\Phi'$ at our iterates, rounded up. That is only
# an estimate, since a proof would have to cover the whole region.


# %%
def Phi(q):
    return M(spring.arrival(q) - A(q) + p)


def stretch(q, change=1e-4):
    columns = [(Phi(q + change * e) - Phi(q)) / change for e in np.eye(2)]
    return np.linalg.norm(np.column_stack(columns), 2)


L = np.ceil(1000 * max(map(stretch, impulses))) / 1000
bounds = L / (1 - L) * np.linalg.norm(np.diff(impulses, axis=0), axis=1)
errors = np.linalg.norm(impulses[1:] - answer, axis=1)
rows = [[k + 1, fixed(1000 * bounds[k], 4), fixed(1000 * errors[k], 4)] for k in range(4)]
ol.Table(["k", "bound, m/s", "true error, m/s"], rows, f"L = {L:.3f}")

# %% [markdown]
# ## Part 2. The published table
#
# In this part we use the paper's own target and time, whatever is in the parameters cell. We have
# its equations and its data, so our iterates should be those of its Table 1. They are not. That
# table starts with a miss of 165 km, and ends at an impulse of 1273 m/s. Let us fly that impulse.

# %%
inverse = targeting.Oscillator(printed).impulse
ours = correcting.accumulating_form(printed.arrival, inverse, printed.target_km).guesses[-1]
published = np.array(targeting.TABLE_1[-1][3:5]) / 1000  # the table's last impulse, in km/s
gap_km = np.linalg.norm(printed.arrival(published) - printed.target_km)
print(f"Our impulse is {1000 * np.linalg.norm(ours):.0f} m/s.")
print(f"In our model, the paper's impulse misses by {gap_km:.0f} km.")

# %% [markdown]
# The paper's table converges as neatly as ours, so it probably solves some other problem. Which?
# The size of the gap is a clue. A small extra acceleration, acting for the time $T$, moves the
# craft by about half that acceleration times $T^2$.
#
# - The bulge adds about $10^{-5}$ km/s², which moves the craft by about a kilometre in 500 s. So a
#   mistake in $J_2$ cannot be the cause.
# - The authors may have used axes that turn with the Earth, at the rate
#   $\Omega = 7.3 \times 10^{-5}$ rad/s. In such axes there is a Coriolis acceleration $2 \Omega v$.
#   With $v = 8.5$ km/s, it moves the craft by $\Omega v T^2 \approx 150$ km. That is the right
#   size.
#
# We can test this idea strictly. The table has five iterates, with six numbers for each: the miss,
# the two components of the impulse's direction, the two of the impulse, and its size. We make one
# change after another, and count how many of those 30 numbers come out to the last printed digit.
# The example "reconstructed" has turning axes and unrounded data, as explained below.


# %%
def compare(case, omega_rad_s=None):
    operator = targeting.Oscillator(case, omega_rad_s).impulse
    run = correcting.accumulating_form(case.arrival, operator, case.target_km)
    q, miss = 1000 * run.guesses[:5], run.norms[:5]
    size = np.linalg.norm(q, axis=1)
    table = np.column_stack([miss.round(3), (q.T / size).T.round(4), q.round(), size.round()])
    return fixed(miss[0], 3), fixed(size[-1], 2), np.sum(abs(table - targeting.TABLE_1) < 1e-9)


unrounded = targeting.EXAMPLES["reconstructed"]
readings = {
    "as printed": compare(printed),
    "without J2": compare(replace(printed, body=replace(printed.body, j2=0))),
    "axes turning with the Earth": compare(replace(printed, frame_rate_rad_s=7.292115e-5)),
    "… and unrounded data": compare(unrounded),
    "… and a fitted ω": compare(unrounded, targeting.TABLE_1_OMEGA_RAD_S),
}
excess = targeting.TABLE_1_OMEGA_RAD_S / targeting.Oscillator(unrounded).omega_rad_s - 1
header = ["reading", "first miss, km", "fifth |q|, m/s", "entries matched"]
note = f"The fitted ω is {excess:.2%} above the paper's formula."
ol.Table(header, [[name, *row] for name, row in readings.items()], note)

# %% [markdown]
# All 30 match. But the paper states none of the three changes, and they do not deserve equal trust.
#
# - The turning axes are *inferred*. The printed equations have no Coriolis or centrifugal terms.
# - The unrounded data are *inferred*. The printed vectors are what you get by rounding two circular
#   orbits, 900 and 1000 km high, with the craft starting at 5° and its target at 10°.
# - The value of $\omega$ is *fitted*, and we cannot say why it differs from the paper's formula. It
#   belongs to the cheap model, so it changes the iterates and not their limit.
#
# Convergence shows that you have solved the equations in your program. It cannot show that they are
# the equations you meant.
#
# ## Part 3. Failure, and three cures
#
# ### How it goes wrong
#
# A spring pulls harder as it stretches, and gravity pulls less. The longer the flight, the more
# that difference matters, and the further the gains move from 1.
#
# The first cure is to trust each correction less. With a **damping** $\gamma$, we move the aim
# point by only $\gamma\chi$. A move that is $\gamma$ times as long shifts the arrival $\gamma$
# times as far, so every gain is multiplied by $\gamma$, and (8) becomes
#
# $$\rho = \max |1 - \gamma\sigma|. \tag{10}$$
#
# Gains are eigenvalues, so they may be complex. In the complex plane, $\rho < 1$ says that every
# $\gamma\sigma$ lies in the disc of radius 1 about the point 1. The explorer's right panel shows
# that disc. A point outside it turns orange, and a point beyond the panel becomes an arrowhead.
#
# To keep the task sensible on a long flight, the explorer moves the target along with the craft. It
# keeps your target's radius, and puts it over the place to which a circular orbit would lead.
#
# - Lengthen the flight until a gain leaves the disc. What fraction of a revolution is that?
# - Go on to 1500 s, and lower the damping. Which way do the points move? Which $\gamma$ gives the
#   smallest $\rho$?
# - Go on to 4000 s. Can any damping help?
# - Put the damping back to 1, and change the operator to "Lambert". It inverts a better cheap
#   model, with true inverse-square gravity and no bulge. Where are the gains now?

# %%
explore.lengthen_the_flight(flight)

# %% [markdown]
# Near a circular orbit, the larger gain reaches 2 after about a fifth of a revolution. Beyond that,
# each correction overshoots by more than the miss that it was meant to cure.
#
# When can damping help? Square the condition $|1 - \gamma\sigma| < 1$, and it becomes
# $1 - 2\gamma\,\mathrm{Re}\,\sigma + \gamma^2 |\sigma|^2 < 1$. Cancel the ones, and divide by
# $\gamma |\sigma|^2$:
#
# $$\gamma < \frac{2\,\mathrm{Re}\,\sigma}{|\sigma|^2}. \tag{11}$$
#
# So some positive damping works exactly when every gain has a positive real part. The function
# `damping_limit` returns the smallest right side of (11), or zero if no damping works.
#
# ### A better cheap model
#
# The second cure is the explorer's other operator. Finding the arc that joins two points in a given
# time, under inverse-square gravity, is called **Lambert's problem**. Kepler's laws reduce it to
# one equation in one unknown, so it needs no integration and is cheap to solve. We use the solution
# as a tool: `flight.lambert(aim)` returns the impulse, just as our $M$ does. The only error left
# for the iteration to correct is the bulge.

# %%
kepler = correcting.accumulating_form(flight.arrival, flight.lambert, p)
print(f"flights: {kepler.calls[-1]} with Lambert's operator, and {run.calls[-1]} with the spring")
print(f"ratio of the first two misses: {kepler.norms[1] / kepler.norms[0]:.4f}")
print("change in the answer, km/s:", small(np.linalg.norm(kepler.guesses[-1] - answer), 1e-8))

# %% [markdown]
# Each flight now gains three or four digits, and the impulse is the same as before. **The cheap
# model sets the speed, and the expensive model sets the answer.**
#
# Lambert's operator also lets us study flights on which the spring fails, because gains are
# measured at the answer, and we need some way to get there. The package has two such examples. The
# *divergent* flight lasts a quarter of a revolution. The *long way* goes more than half way round
# on an inclined orbit, so that it has three unknowns and three gains. Two of them are complex, and
# Python prints `j` for $i$.


# %%
def attempt(form, case, operator=None, **options):
    """The record of a run, whether it converged or not. The operator is the spring by default."""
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
    print(f"{name}: ρ = {error_ratio(s):.3f} with the spring, and {cure} converges")
    print("    gains:", *(f"{each if each.imag else each.real:.3f}" for each in s))

# %% [markdown]
# Figure 3 tests the first of those predictions. Its right panel draws the gains $\sigma$
# themselves, and not $\gamma\sigma$. Dividing the condition by $\gamma$ shows that they must lie in
# the disc whose centre and radius are both $1/\gamma$.

# %%
_, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.5), width_ratios=[1.5, 1])
plain = attempt(correcting.accumulating_form, hard["divergent"], max_calls=12)
damped = attempt(correcting.accumulating_form, hard["divergent"], damping=0.5)
left.set_prop_cycle(color=[COLOR.path, COLOR.miss])
plot.miss_history(left, {"γ = 0.5": damped, "γ = 1": plain})
plot.draw_disc(right, 0.5, COLOR.path).set_label("γ = 0.5")
plot.draw_disc(right, 1, COLOR.miss).set_label("γ = 1")
for (name, s), marker in zip(hard_gains.items(), "ox", strict=True):
    right.plot(s.real, s.imag, marker, color=COLOR.reference, markersize=5, label=name)
right.set(xlim=(-2, 11))
right.legend(loc="upper right")
figure(
    3,
    "Left: the divergent flight. With no damping its misses begin "
    f"{', '.join(f'{miss:.1f}' for miss in plain.norms[:5])} km. Right: the gains of both flights.",
    alt="The undamped misses dip once and then grow, while the damped ones fall steadily. One gain "
    "of the divergent flight lies outside the small disc, but inside the large one. Two gains of "
    "the long way lie to the left of every disc.",
)

# %% [markdown]
# Notice that the first undamped step halves the miss. That first miss lay mostly along the
# eigenvector whose gain is near 1, and the step removed that part. The small part along the other
# eigenvector grew, and needed a few steps to take over. So one good step proves nothing. On the
# long way round, two gains have a negative real part, and no disc reaches them.
#
# ### Learning from the misses
#
# So far we have never revised the cheap model's slope, although every shot tells us something about
# the true one. The third cure is to learn from the shots. The paper offers several ways.
#
# **Newton's method** takes the tangent as its cheap model, and measures it afresh at each step.
# With $m$ unknowns, that costs $m$ extra flights a step. The **chord method** measures the tangent
# once, and keeps it.
#
# The **secant form** needs no extra flights. Put the last $m$ steps $q_{i+1} - q_i$ in the columns
# of a matrix $Q$. Put the changes $\chi_{i+1} - \chi_i$ that they caused in the columns of
# $\Lambda$. Each change is about $A'$ times its step, so $\Lambda \approx A'Q$, and the inverse of
# $A'$ is about $Q\Lambda^{-1}$. Newton's step with that estimate is
#
# $$q_{k+1} = q_k - Q \Lambda^{-1} \chi_k. \tag{12}$$
#
# For one unknown, this is the secant method of lesson 2. At first there are no old steps to use, so
# the first $m$ steps are those of the accumulating form.
#
# We add **Broyden's method**, which is not in the paper. It keeps an estimate $B$ of how the miss
# follows the aim point. At first it trusts the cheap model, so $B = I$. It moves the aim point by
# $\delta = -B^{-1}\chi_k$, and flies. The estimate predicted that the miss would change by
# $B\delta$, and in fact it changed by $\chi_{k+1} - \chi_k$. So we correct $B$ by the difference:
#
# $$B \leftarrow B + \frac{(\chi_{k+1} - \chi_k - B\,\delta)\,\delta^\top}{\delta\cdot\delta}.
# \tag{13}$$
#
# Multiply the new $B$ by $\delta$, and you get exactly the change that we saw. Multiply it by a
# vector at right angles to $\delta$, and the correction vanishes. So $B$ learns about the direction
# that we tried, and is left alone in the others.
#
# The paper has two more ideas, which we only try out. The **parametric form** multiplies the sum of
# the misses in (5) by a factor, and searches for the best factor at every step. **Schulz's
# iteration** avoids inverting $\Lambda$ in (12). It starts from the previous step's inverse $X$,
# and improves it by a few passes of $X \leftarrow X (2I - \Lambda X)$.
#
# The fair measure of all these methods is the number of flights, and not of iterations. We race
# them on our own flight, on a short *inclined* one with three unknowns, and on the two hard ones.

# %%
forms = {
    "accumulating": correcting.accumulating_form,
    "damped, γ = 0.5": partial(correcting.accumulating_form, damping=0.5),
    "Newton": correcting.newton_form,
    "chord": partial(correcting.newton_form, chord=True),
    "secant": correcting.secant_form,
    "Broyden": correcting.broyden_form,
    "parametric": correcting.parametric_form,
    "secant, 3 Schulz passes": partial(correcting.secant_form, schulz_passes=3),
}
cases = {"ours": flight, "inclined": targeting.EXAMPLES["inclined"], **hard}
runs = {f: [attempt(forms[f], case, max_calls=25) for case in cases.values()] for f in forms}
runs["accumulating, Lambert"] = [
    attempt(forms["accumulating"], case, case.lambert) for case in cases.values()
]
rows = [[f, *(r.calls[-1] if r.converged else "–" for r in runs[f])] for f in runs]
ol.Table(["", *cases], rows, "Flights needed for a miss below 1 mm. A dash means not within 25.")

# %%
_, ax = plt.subplots(figsize=(7.0, 3.6))
chosen = ["accumulating", "Newton", "secant", "Broyden", "accumulating, Lambert"]
inclined = {f: runs[f][1] for f in chosen}
plot.miss_history(ax, inclined)
figure(
    4,
    f"The inclined flight. Broyden's method needs {inclined['Broyden'].calls[-1]} flights, where "
    f"the accumulating form needs {inclined['accumulating'].calls[-1]}.",
    alt="The miss against the number of flights, on a logarithmic scale. The accumulating form "
    "falls along a shallow straight line. The other four plunge, and Lambert's operator is first.",
)

# %% [markdown]
# Broyden's method and the accumulating form both fly once at each step. Broyden's is much quicker,
# because it makes more use of what it has seen. But it starts by trusting the spring, and on the
# long way round the spring is too wrong for it to recover in time. Newton's method, the chord
# method and the secant form all measure a whole matrix of slopes, and they succeed there.
#
# The parametric form's search costs far more flights than it saves. Schulz's iteration is fragile
# here, because $\Lambda$ changes so much between steps that the old inverse is a poor start.
#
# The last row of the table beats all the rest, although it uses the simplest form. If you can
# improve the cheap model, do that first.
#
# ### A solver for everyday use
#
# The function `targeting.solve` joins the two best ideas, Lambert's operator and Broyden's update.
# It works in three dimensions, around any body. Even those ideas fail where a small force has a
# large effect. That happens on flights of days, and when the target is almost opposite the start,
# so that the two points no longer fix the orbit's plane. The solver then turns to Newton's method
# with step halving. We check its answer with our own function `A`.

# %%
best = targeting.solve(
    position_km=[*r0, 0],
    velocity_km_s=[*v0, 0],
    target_km=[*p, 0],
    flight_time_s=T,
    body=flight.body,
)
print("miss in our own model, km:", small(np.linalg.norm(A(best.impulse_km_s[:2]) - p), 1e-6))
best

# %% [markdown]
# ## Recap
#
# - A correcting operator is the inverse of a cheap model. If we move the aim point against each
#   miss, we solve the expensive model with one flight for each step.
# - The gains $\sigma$ compare the slopes of the two models, and the error shrinks by the factor
#   $\rho = \max |1 - \sigma|$. For a contraction, the last step bounds the error that remains.
# - Damping rescues the iteration if every gain has a positive real part. Learning the slope from
#   old misses does better, and a better cheap model does best.
# - Neat convergence says nothing about whether the expensive model is the right one.
#
# Now do the [exercises](../exercises/10-correcting-operator.ipynb).
#
# ## Problems on paper
#
# **Problem 1.** The true model is $A(q) = 1.2\,q + 3$, the cheap one is $A_1(q) = q$, and the
# target is $p = 9$. Find $q_0$, $q_1$ and $q_2$ by equation (5). What factor multiplies the error
# at each step?
#
# <details><summary>Answer</summary>
#
# They are 9, 4.2 and 5.16. The factor is $-0.2$.
#
# </details>
#
# **Problem 2.** An iteration is a contraction with $L = 1/4$, and its last step was 3 m/s. How far
# can it be from the answer? How many more steps guarantee an error below 1 mm/s?
#
# <details><summary>Answer</summary>
#
# At most 1 m/s. Five more steps.
#
# </details>
#
# **Problem 3.** The gains are $1 \pm 2i$. For which dampings does the iteration converge? Which
# damping is fastest, and what is its $\rho$?
#
# <details><summary>Answer</summary>
#
# It converges for $0 < \gamma < 2/5$. The fastest is $\gamma = 1/5$, with $\rho = 2/\sqrt5$.
#
# </details>
#
# **Problem 4.** Broyden's method starts with $B = I$ and the miss $\chi_0 = (-1, 0)$. After one
# step the miss is $\chi_1 = (1, 1)$. Find the new $B$, and the next move of the aim point.
#
# <details><summary>Answer</summary>
#
# The rows of $B$ are $(2, 0)$ and $(1, 1)$. The move is $(-1/2, -1/2)$.
#
# </details>
#
# **Problem 5.** Estimate the gains of a short flight, with no bulge. First show that a small
# displacement $\xi$ from the path obeys $\ddot\xi = 2\omega^2\xi$ if it is vertical, and
# $\ddot\xi = -\omega^2\xi$ if it is horizontal. Then treat those two directions as fixed, and find
# each gain up to the term in $(\omega T)^2$. Compare your $\rho$ with the lesson's, for the shipped
# $\omega T = 0.51$.
#
# <details><summary>Answer</summary>
#
# The gains are $1 + (\omega T)^2 / 2$ and $1$. So $\rho \approx 0.13$, against the measured 0.135.
#
# </details>

# %% [markdown]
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
