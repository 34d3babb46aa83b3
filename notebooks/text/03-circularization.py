# %% [markdown]
# # 3. Circularizing an orbit
#
# A satellite is in an orbit 214 km high at perigee and 679 km at apogee, like that of Interkosmos
# 8 in 1972. As it passes apogee it lights a small engine, which gives 0.05 m/s² and cannot be
# throttled. When it has gone once round the Earth, it must be on the circular orbit at 679 km. How
# long that lap takes depends on its path. How should it steer to finish soonest, and how weak an
# engine could do the job at all?
#
# After this lesson you will be able to choose variables that suit a problem, get guesses by
# continuation, and tell a poor guess from an impossible mission.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

import orbitlab as ol
from orbitlab.missions import circularization
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import circularization as explore
from orbitlab.views.plots import circularization as plot

use_style()
plot.mission(perigee_alt_km=214, apogee_alt_km=679)
plt.show()

# %% [markdown]
# To scale, the two orbits are hard to tell apart, so we shall mostly draw them unrolled, as on the
# right.
#
# ## From two bodies to three equations
#
# In canonical units, the position vector obeys $\ddot{\mathbf r} = -\mathbf r/r^3 + \mathbf a$.
# Write it as $\mathbf r = r\,\mathbf e_r$, with unit vectors $\mathbf e_r$ outward and
# $\mathbf e_\phi$ forward. These turn with the satellite, so
# $\dot{\mathbf e}_r = \dot\phi\,\mathbf e_\phi$ and
# $\dot{\mathbf e}_\phi = -\dot\phi\,\mathbf e_r$. One derivative gives the velocity
# $v_r\mathbf e_r + v_\phi\mathbf e_\phi$, where $v_r = \dot r$ and $v_\phi = r\dot\phi$. A second
# gives
#
# $$\ddot{\mathbf r} = \Big(\dot v_r - \frac{v_\phi^2}{r}\Big)\,\mathbf e_r + \Big(\dot v_\phi + \frac{v_r v_\phi}{r}\Big)\,\mathbf e_\phi.$$
#
# Setting this equal to gravity plus thrust yields the equations of lesson 0.

# %%
r, v_r, v_phi, a, beta = sp.symbols("r v_r v_phi a beta")
in_time = {
    r: v_r,
    v_r: v_phi**2 / r - 1 / r**2 + a * sp.sin(beta),
    v_phi: -v_r * v_phi / r + a * sp.cos(beta),
}

# %% [markdown]
# We could stop here, but two changes make the problem much kinder.
#
# First, the flight ends at a known *angle* and an unknown time. The angle only ever grows, so it
# can take the place of time as the independent variable. To convert a rate, divide it by
# $\dot\phi = v_\phi/r$. The flight then runs over the fixed interval from $0$ to $2\pi$, and its
# duration becomes a running cost, $T = \int (r/v_\phi)\,d\phi$.
#
# Second, we choose states in which coasting is simple. The angular momentum $h = r v_\phi$ is
# constant on a coast. Binet's trick adds $w = 1/r$ and its slope $s = dw/d\phi = -v_r/h$. The
# chain rule does the rest.

# %%
h, w, s, phi = sp.symbols("h w s phi")
new = {h: r * v_phi, w: 1 / r, s: -v_r / (r * v_phi)}
old = {r: 1 / w, v_phi: h * w, v_r: -h * s}


def per_angle(quantity):
    rate = sum(sp.diff(quantity, x) * x_dot for x, x_dot in in_time.items())
    return sp.expand((rate * r / v_phi).subs(old))


dynamics = {state: per_angle(definition) for state, definition in new.items()}
time_per_angle = (r / v_phi).subs(old)
assert [rate.subs(a, 0) for rate in dynamics.values()] == [0, s, 1 / h**2 - w]

# %% [markdown]
# The assertion shows the reward. With the engine off, $w'' + w = 1/h^2$, which is a harmonic
# oscillator. Its solution is Kepler's ellipse, $w = (1 + e\cos\theta)/h^2$, where the **true
# anomaly** $\theta$ is the angle past perigee. Circularizing an orbit means stopping an
# oscillation.
#
# The unit of length is the starting radius, so we start with $w = 1$, and end on the circle
# $h = w = 1$, $s = 0$. At apogee $\theta = 180°$, so the first $h$ is $\sqrt{1 - e}$. We make the
# thrust a *parameter*, since we shall want to change it.

# %%
perigee_km, apogee_km = ol.EARTH.radius_km + 214, ol.EARTH.radius_km + 679
e = (apogee_km - perigee_km) / (apogee_km + perigee_km)
units = ol.EARTH.units(apogee_km)

problem = ol.Problem(
    dynamics,
    controls=[ol.Angle(beta)],
    start={h: np.sqrt(1 - e), w: 1, s: 0},
    end={h: 1, w: 1, s: 0},
    running_cost=time_per_angle,
    time=phi,
    final_time=2 * sp.pi,
    parameters={a: 0.05 / units.accel_m_s2},
)
problem

# %% [markdown]
# The maximum principle does not mind that its "time" is an angle. Here is what it gives.

# %%
display(problem.costate_equations, problem.control_law)

# %% [markdown]
# These are no fun to derive by hand, but the control law has a familiar form. The Hamiltonian
# holds $\beta$ only as a dot product of the thrust with some vector, and the thrust points along
# that vector.
#
# All three states are fixed at the end, so there is no transversality condition. The three
# unknowns $\psi(0)$ face three equations. The Hamiltonian will be constant, since $\phi$ appears
# nowhere in it. It will not be zero, because the final angle is not free.
#
# ## A first shot
#
# We need more angular momentum, so it seems that $h$ should be the valuable state. Guess
# $\psi(0) = (10, 0, 3)$, which pushes mostly forward. Will the satellite end too high or too low?
# In the left panel, an arrow to the right is a forward push, and an arrow upward is an outward
# one.

# %%
wrong = ol.shoot(problem, [10, 0, 3])
print(f"it ends {apogee_km / wrong.end[w] - apogee_km:+.0f} km from the target altitude")
plot.shot(wrong, apogee_km)
plt.show()

# %% [markdown]
# A steady forward push raises the whole orbit, and leaves the oscillation as it was. To damp a
# swing, you must push in time with it. See whether you can find the rhythm.
#
# - Bring the costate of $h$ down towards zero, and watch the arrows begin to rotate.
# - Press **solve** from several places. Is there more than one answer?
# - From the edge of the map, press **one Newton step** again and again. For a while the miss
#   hardly changes, while the guess leaps about.

# %%
explore.costates()

# %% [markdown]
# ## The quickest flight
#
# The explorer suggests that the answer is near $(0, 2, 3)$, so we start there.

# %%
best = ol.solve(problem, [0, 2, 3])
best.history

# %%
print(f"T = {best.cost * units.time_s:.2f} s, and H = {best.path.hamiltonian.mean():.6f}")
plot.shot(best, apogee_km)
plt.show()

# %% [markdown]
# The engine turns once round during the revolution. It starts by pushing down, to get low and
# fast. It swings forward and then outward, to catch the fall well above the old perigee. Through
# the second half it pushes inward and forward, which brakes the climb and builds up the angular
# momentum that the circle needs.
#
# Our reasoning about $h$ was wrong, by the way: its first costate is slightly negative. A costate
# prices the *cost*, here the time, and more $h$ at the start would hold the satellite high, where
# it goes round slowly.
#
# Is it right? This case has also been solved by direct collocation, a method with no costates that
# lesson 11 explains, and the time came out as 5713.3694 s. We compare with that, and verify the
# conditions.

# %%
assert np.isclose(best.cost * units.time_s, 5713.3694217, rtol=1e-8)
best.verify()

# %% [markdown]
# ## Continuation
#
# Suppose that we want the answer for a different engine. We need not guess again. A small change
# in a parameter usually makes a small change in the solution, so the old answer is a good guess
# for the new problem. A chain of small changes can then carry us a long way. This is
# **continuation**, the most dependable source of guesses that there is.
#
# Let us use it to weaken the engine. The method `with_parameters` changes a value without deriving
# or compiling anything, and `ol.solve` accepts an earlier extremal as its guess. When a step
# fails, we halve it and try again.

# %%
accel, step, family = 0.05, 0.002, {0.05: best}
while step > 1e-6:
    weaker = problem.with_parameters(a=(accel - step) / units.accel_m_s2)
    try:
        family[accel - step] = ol.solve(weaker, guess=family[accel], max_iterations=15)
        accel -= step
    except ol.NotConverged:
        step /= 2
print(f"the continuation got no lower than {accel:.5f} m/s²")

# %% [markdown]
# It hit a wall. That alone proves nothing, since Newton fails for many reasons. But look at what
# the extremals were doing on the way there.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.2), sharex=True)
left.plot(list(family), [each.cost * units.time_s for each in family.values()], "o-", ms=4)
lengths = [np.linalg.norm(each.guess) for each in family.values()]
right.semilogy(list(family), lengths, "o-", ms=4, color=COLOR.costate)
left.set(xlabel="thrust, m/s²", ylabel="least time T, s")
right.set(xlabel="thrust, m/s²", ylabel="length of ψ(0)")
plt.show()

# %% [markdown]
# ## The edge of the possible
#
# The time stays finite, but its graph turns vertical, and the costate grows without limit. Read
# the costate as a price and this makes sense. When the target can only just be reached, the least
# nudge to the state decides between success and failure, and no saving of time compares with that.
#
# We have been holding the weight of the cost at $\psi_0 = -1$ while the costate $\psi$ grows. Only
# their ratio matters, so we could as well hold $|\psi| = 1$ and let $\psi_0$ shrink. At the wall
# $\psi_0 = 0$. This is the **abnormal** extremal that lesson 1 promised. The cost has dropped out
# of the Hamiltonian, because with just one way to arrive there is nothing left to optimise.
#
# That gives us a way to find the wall exactly. Set $\psi_0 = 0$, add the equation $|\psi(0)| = 1$,
# and balance it by making the thrust a fourth unknown. The last extremal of our family supplies
# the guess.

# %%
last = family[accel].guess
edge = ol.solve(
    problem.abnormal(adjusting=a), [*last / np.linalg.norm(last), accel / units.accel_m_s2]
)
least = edge.guess[-1] * units.accel_m_s2
print(f"the least thrust is {least:.7f} m/s²")
assert 0 < accel - least < 1e-5 and edge.verify().passed

# %% [markdown]
# Below this thrust no guess can help, for there is nothing to find. Strictly, we have shown that
# *this* family of extremals ends here. That no other family reaches lower is a numerical finding,
# from searches with hundreds of guesses, and not a proof.
#
# The package's `circularization.solve` runs our argument backward. It finds the edge first, and
# then continues up to the thrust that you ask for. So it needs no guess, and it can tell you when
# a mission is impossible.

# %%
orbit = {"perigee_alt_km": 214, "apogee_alt_km": 679, "start_true_anomaly_deg": 180}
assert np.isclose(circularization.min_accel_m_s2(**orbit), least)
assert np.isclose(circularization.solve(**orbit, accel_m_s2=0.05).time_s, best.cost * units.time_s)
try:
    circularization.solve(**orbit, accel_m_s2=0.035)
except ol.Infeasible as failure:
    print(failure)

# %% [markdown]
# ## How it goes wrong
#
# A stronger engine can only help. Or can it? Before you move the slider, predict what the
# satellite will do with thrust to spare. Remember that it must go once round, and that we reward
# nothing but haste.
#
# - Raise the thrust slowly, and watch the lowest altitude.
# - Lower it until the mission becomes impossible.
# - Change the starting point. The target is always the circle through it. From where is the least
#   thrust needed?

# %%
explore.engine()

# %% [markdown]
# A lower orbit goes round faster, so the optimiser spends every spare bit of thrust on a dive.
# Nothing in our equations says that the Earth is in the way.

# %%
flights = {
    f"{each} m/s²": circularization.solve(**orbit, accel_m_s2=each)
    for each in (0.042, 0.05, 0.1, 0.16)
}
plot.family(flights)
plt.show()
assert flights["0.16 m/s²"].extremal.verify().passed
flights["0.16 m/s²"]

# %% [markdown]
# This flight is a perfectly good extremal, and it passes every test in `verify`. The fault is in
# the question. An optimiser will exploit whatever the model leaves out, and the better it is, the
# more surely it will. The cure is to check the answer against what you left out, as the flag
# `above_surface` does. A limit on the altitude could be built in, but such *state constraints*
# need a harder version of the principle than ours.
#
# It is also worth asking what the haste has bought. Compare these flights with a single impulse at
# apogee, which would make the orbit circular at once.

# %%
rows = [(name, f"{each.time_s:.0f}", f"{each.delta_v_m_s:.0f}") for name, each in flights.items()]
impulse_m_s = 1000 * units.speed_km_s * (1 - np.sqrt(1 - e))
ol.Table(["thrust", "T, s", "Δv, m/s"], rows, f"One impulse would need {impulse_m_s:.0f} m/s.")

# %% [markdown]
# Doubling the thrust from 0.05 m/s² saves less than 3% of the time, and nearly doubles the
# $\Delta v$. If you ask for the least time, that is what you get, at any price. Lesson 11 asks for
# the least fuel instead.
#
# ## Recap
#
# - Good variables do half the work. The polar angle made the interval fixed, and Binet's $w = 1/r$
#   made coasting linear.
# - Continuation solves a hard problem by a chain of easy ones, each the guess for the next.
# - A costate that grows without limit signals the edge of what is possible. The extremal on that
#   edge is abnormal, and can be solved for directly.
# - An extremal answers the question that was asked. Check it against the constraints that you did
#   not state.
#
# Now do the [exercises](../exercises/03-circularization.ipynb).
# [Lesson 4](04-replaying-1973.ipynb), an elective, goes back to the first attempt at this problem.
# The core continues with [lesson 5](05-lunar-ascent.ipynb).
#
# ## References
#
# - M. Vooglaid, *Kosmoseaparaadi orbiidi korrigeerimise ülesande lahendamine Pontrjagini
#   maksimumprintsiibil* (Solving a spacecraft's orbit correction problem by Pontryagin's maximum
#   principle), diploma thesis, Tartu State University, 1973. The problem, its variables and the
#   orbit.
# - E. L. Allgower and K. Georg, *Numerical Continuation Methods*, 1990.
