# %% [markdown]
# # 7. Low thrust: spirals on sunlight
#
# An ion engine pushes a one-tonne craft with the weight of a few coins, but it can push for years.
# Its power comes from solar panels, so the push fades as the craft moves away from the Sun. How
# soon can it get from one circular orbit to another, and where should it point on the way?
#
# The answer changes its character with the strength of the engine. Here are three fastest ways down
# from the Earth's orbit to 0.6 AU. The arrows show the direction of the thrust.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.ndimage import minimum_filter

import orbitlab as ol
from orbitlab.missions import low_thrust
from orbitlab.numerics.compiler import have_numba
from orbitlab.progress import shown
from orbitlab.tables import small
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import low_thrust as explore
from orbitlab.views.plots import low_thrust as plot

use_style()

# %%
figure, axes = plt.subplots(1, 3, figsize=(9, 3.2))
for ax, accel in zip(axes, [0.006, 0.05, 0.6], strict=True):
    plot.flight(ax, low_thrust.solve(final_radius=0.6, accel=accel))
plt.show()

# %% [markdown]
# A weak engine brakes along the path and spirals in. A strong one pushes inward, then turns round
# and stops the fall. After this lesson you will be able to find all of these without a lucky guess.
# You will also have seen that one problem can give Newton's method a smooth residual or a broken
# one, depending only on how you choose to end the flight.
#
# ## The model
#
# We use canonical units, with the first orbit at $r = 1$. Sunlight and gravity both fall off as
# $1/r^2$, so the thrust acceleration is $a = a_0/r^2$, and **$a_0$ is the ratio of thrust to
# gravity** at every distance. The mass is taken as constant. With the steering angle $\beta$
# measured from the local horizontal, positive outward,
#
# $$\dot r = v_r, \qquad \dot\phi = \frac{v_\phi}{r}, \qquad
# \dot v_r = \frac{v_\phi^2}{r} - \frac{1}{r^2} + \frac{a_0}{r^2}\sin\beta, \qquad
# \dot v_\phi = -\frac{v_r v_\phi}{r} + \frac{a_0}{r^2}\cos\beta.$$
#
# The flight ends anywhere on the circular orbit of radius $r_f$, and the cost is its duration $T$.

# %%
r, phi, v_r, v_phi, beta, a_0, r_f = sp.symbols("r phi v_r v_phi beta a_0 r_f")
transfer = ol.Problem(
    dynamics={
        r: v_r,
        phi: v_phi / r,
        v_r: v_phi**2 / r - 1 / r**2 + a_0 / r**2 * sp.sin(beta),
        v_phi: -v_r * v_phi / r + a_0 / r**2 * sp.cos(beta),
    },
    controls=[ol.Angle(beta)],
    start={r: 1, phi: 0, v_r: 0, v_phi: 1},
    end=[r - r_f, v_r, v_phi - 1 / sp.sqrt(r_f)],
    running_cost=1,
    parameters={r_f: 0.6, a_0: 0.6},
)
transfer.costate_equations

# %% [markdown]
# As before, the thrust points along $(\psi_{v_r}, \psi_{v_\phi})$. What is new is the terms with
# $a_0$ in $\dot\psi_r$: being nearer the Sun now has a value of its own, because the engine is
# stronger there.
#
# There are five unknowns, the four first costates and $T$. There are also five equations: three for
# the final orbit, $\psi_\phi = 0$ because the final angle is free, and $H = 0$ because the final
# time is.
#
# The last two can be met by hand. Both $\psi_\phi$ and $H$ are constant, so we may as well make
# them zero at the start. There $v_r = 0$, and gravity cancels the centrifugal term, which leaves
# $H = a_0 \sqrt{\psi_{v_r}^2 + \psi_{v_\phi}^2} - 1$. So the velocity's costate has the length
# $1/a_0$, and every candidate starts with
#
# $$(\psi_r, \psi_\phi, \psi_{v_r}, \psi_{v_\phi})
# = \frac{(q,\ 0,\ \sin\beta_0,\ \cos\beta_0)}{a_0}.$$
#
# That leaves **three unknowns for three equations**: the first steering angle $\beta_0$, the final
# time $T$, and a number $q$. This is the price of radius, so it is positive for a climb and
# negative for a descent. Through $\dot\psi_{v_r}$, it sets how fast the thrust turns at first.


# %%
def guess(accel, beta0, q, time):
    """The problem's five unknowns, along the last axis, from the three that are left."""
    parts = q / accel, 0, np.sin(beta0) / accel, np.cos(beta0) / accel, time
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


# %% [markdown]
# ## A tempting short cut
#
# Our source for this problem, an unsigned paper that survives as a damaged scan, gets down to two
# unknowns. One is the first angle, which it measures from the radius, as $90^\circ - \beta_0$. The
# other is, as we reconstruct it, $B = 1/|q|$, so that a descent has $q = -1/B$. Its rule for ending
# a flight is illegible, so we assume the natural one: **stop when $r$ first reaches $r_f$**. That
# is an event, like the one that ended the ascent in lesson 5. Then $T$ needs no guess, one end
# condition holds by construction, and the residual is just the miss in the two speeds. It can even
# be drawn as a map.
#
# Take the paper's example, $r_f = a_0 = 0.6$. Below are two shots whose first angles differ by half
# a degree. The option `until` stops a flight when an expression passes through zero, and $T = 10$
# is then only a time limit. Before you run the cell, predict how different their residuals can be.

# %%
figure, axes = plt.subplots(1, 2, figsize=(7.4, 3.6))
for ax, degrees in zip(axes, [231.5, 232.0], strict=True):
    shot = ol.shoot(transfer, guess(0.6, np.radians(degrees), -1 / 0.593, 10), until=r - r_f)
    plot.orbits(ax, 0.6)
    ax.plot(*plot.xy(shot.path), "o-", color=COLOR.miss, markevery=[-1])
    ax.set_title(rf"$\beta_0$ = {degrees}°")
    miss = np.linalg.norm(shot.residual[:3])
    print(f"β0 = {degrees}°: ends at t = {shot.final_time:.2f}, with |χ| = {miss:.2f}")
plt.show()

# %% [markdown]
# The first shot crosses the target circle and stops. The second flies almost the same path, but
# levels out a hair above the circle. Nothing stops it, so it carries on until it crosses somewhere
# else, and its residual tells us nothing about how close it came.
#
# This is no accident of the example. Arriving on a circular orbit means arriving with $v_r = 0$, so
# **the answer only touches the circle at which we stop**. It lies exactly on the edge between
# flights that cross and flights that do not. The ascent had no such trouble, because its speed was
# still rising when we stopped it.
#
# The explorer shows the whole landscape, with a star on the root. The left map is the residual
# under the stopping rule, grey where there is no crossing by $t = 10$. The middle map is the
# residual of the three-unknown formulation, in the slice where $T$ has its best value. On the
# right, a circle ends the flight under the first rule, and a square under the second.
#
# - Raise $\beta_0$ slowly, and watch the flight as the dot goes over the cliff.
# - Reset, and press **one Newton step** several times. By what factor does $|\chi|$ fall near the
#   root? Do the same under the other formulation.
# - Put the dot in the grey region, close to the root, and try Newton under each formulation.

# %%
explore.shooting_parameters()

# %% [markdown]
# ## Solving it both ways
#
# With $T$ as an unknown, every flight simply runs for its time, and the residual is as smooth as
# the equations of motion. Then `ol.solve` needs nothing more than a rough guess. The function
# `low_thrust.solve`, which drew the first figure, agrees with it.

# %%
best = ol.solve(transfer, guess(0.6, np.radians(226), -1 / 0.52, 1.35))
known = low_thrust.solve(final_radius=0.6, accel=0.6)
assert np.allclose(best.guess, guess(0.6, known.beta0, known.q, known.time))
best.history

# %% [markdown]
# Now race the two formulations, for which the package has `newton_crossing` and `newton_free_time`.
# They take the same random starts, each within 0.1 of the root in $\beta_0$ (in radians), $B$ and
# $T$. Both get exact Jacobians and step halving. The figure shows every run, and we count a run
# under the stopping rule as a success at the modest level $|\chi| < 10^{-4}$.

# %%
case = {"final_radius": 0.6, "accel": 0.6}
root = np.array([known.beta0, -1 / known.q, known.time])
count = 100 if have_numba() else 12  # without its compiler, orbitlab is 100 times slower
starts = root + np.random.default_rng(0).uniform(-0.1, 0.1, (count, 3))


def history(newton, start):
    try:
        return newton(**case, guess=start)
    except ol.NotConverged as error:
        return error.history


crossing = [history(low_thrust.newton_crossing, [b0, B]) for b0, B, _ in shown(starts, "starts")]
free = [history(low_thrust.newton_free_time, [b0, -1 / B, T]) for b0, B, T in starts]

# %%
races = [("stop at the crossing", crossing, COLOR.miss), ("T as an unknown", free, COLOR.path)]
for name, runs, color in races:
    lines = [plt.semilogy(run.norms, color=color, lw=0.8, alpha=0.5)[0] for run in runs]
    lines[0].set_label(name)
    print(f"{name}: {sum(run.converged for run in runs)} of {len(runs)} converge")
plt.gca().set(xlabel="iteration", ylabel=r"$|\chi|$", ylim=(1e-10, 5), xticks=range(0, 21, 5))
plt.legend()
plt.show()
assert all(run.converged for run in free) and not all(run.converged for run in crossing)

# %% [markdown]
# The stopping rule loses some starts outright, and most of the rest only halve their miss at each
# step. Newton's method has lost its quadratic convergence because the residual has no derivative at
# the root. Near its lowest point the path is a parabola in time. If an error $\varepsilon$ in the
# guess sinks that parabola by an amount proportional to $\varepsilon$, it cuts the circle with a
# radial speed proportional to $\sqrt\varepsilon$. So a guess that is 100 times better should miss
# by only 10 times less, while on the other side of the root the miss should not shrink at all.

# %%
errors = np.array([1e-2, 1e-4, 1e-6])
sides = known.beta0 + np.outer(errors, [-1, 1])
misses = np.linalg.norm(low_thrust.crossing_residual(**case, beta0=sides, size=root[1]), axis=-1)
rows = [[f"{e:.0e}", f"{a:.2g}", f"{b:.2g}"] for e, (a, b) in zip(errors, misses, strict=True)]
ol.Table(["error in β0, rad", "|χ| if too small", "|χ| if too large"], rows)

# %% [markdown]
# The paper reports a ravine in this map, and a second local minimum near the solution. A thin
# valley that runs across a grid does show false minima, wherever a grid point happens to lie near
# its floor. The test is to **polish** each one, that is, to start Newton's method from it and see
# where it goes. We try every grid point that is lower than its eight neighbours and has
# $|\chi| < 0.5$.

# %%
for points in (40, 120) if have_numba() else (40,):
    offsets = np.linspace(-0.3, 0.3, points)
    b0, B = np.meshgrid(root[0] + offsets, root[1] + offsets)
    miss = np.linalg.norm(low_thrust.crossing_residual(**case, beta0=b0, size=B), axis=-1)
    miss = np.nan_to_num(miss, nan=np.inf)
    dips = (miss == minimum_filter(miss, size=3)) & (miss < 0.5)
    ends = ol.solve_many(transfer, guess(0.6, b0[dips], -1 / B[dips], 1.2))
    assert np.allclose(ends.guesses, best.guess)
    print(f"{points} × {points} grid: {dips.sum()} deep minima, all of which polish to one root")

# %% [markdown]
# A finer grid gives more minima, and they are all the same one. So we find the ravine, but cannot
# confirm the second minimum. It may have been of this kind, or the paper's stopping rule may have
# differed from ours.
#
# ## Is it right?
#
# As usual, `verify` flies the extremal again with another integrator and tests the maximum
# principle.

# %%
best.verify()

# %% [markdown]
# This problem also has two exact properties that the solver was never told. At the final circle
# $H = 0$ gives $\sqrt{\psi_{v_r}^2 + \psi_{v_\phi}^2} = r_f^2/a_0$, by the argument that we used at
# the start.
#
# The other is a **mirror symmetry**. Film a descent, and run the film backwards in a mirror. You
# see a climb from $r_f$ to 1, with the same $a_0$ and the same duration. In the canonical units of
# its own first orbit, whose unit of time is $r_f^{3/2}$, it is the climb to $1/r_f$. So
# $T(1/r_f) = T(r_f)/r_f^{3/2}$.

# %%
climb = ol.solve(transfer.with_parameters(r_f=1 / 0.6), guess(0.6, np.radians(45), 1, 2.7))
length = np.hypot(*best.end.costate[2:])
print("error in the costate's final length:", small(length - 0.6**2 / 0.6))
print("error in the mirror symmetry:       ", small(climb.final_time - best.final_time / 0.6**1.5))

# %% [markdown]
# ## A first guess from the slow spiral
#
# So far our guesses came from a map, which we cannot afford for every new case. The paper starts
# from a flight at a constant angle. If the thrust is weak the orbit stays nearly circular, with
# energy $-1/(2r)$ and speed $r^{-1/2}$. The engine adds energy at the rate $a\,v_\phi\cos\beta$, so
#
# $$\frac{\dot r}{2r^2} = \frac{a_0 \cos\beta}{r^{5/2}}, \qquad\text{which gives}\qquad
# r^{3/2} = 1 + 3 a_0 t \cos\beta.$$
#
# The best constant angle is $\beta = 0$ for a climb and $180^\circ$ for a descent. This **spiral**
# takes $T_\text{spiral} = |r_f^{3/2} - 1|/(3a_0)$. Dividing $\dot\phi = r^{-3/2}$ by $\dot r$ and
# integrating, we find that it sweeps the angle $|\ln r_f|/(2a_0)$.
#
# The spiral supplies the costate as well, since a costate is the time saved by a nudge. At the
# start, a nudge $\varepsilon$ to $r$ or to $v_\phi$ adds $\varepsilon$ to the energy, and a nudge
# to $v_r$ adds nothing, to first order. The engine adds energy at the rate $a_0$, so on a climb
# either of the useful nudges saves the time $\varepsilon/a_0$. That is $\beta_0 = 0$ and $q = 1$.
# We fly the spiral, and then solve from this guess.

# %%
slow = transfer.with_parameters(r_f=1.5, a_0=0.006)
spiral_time = (1.5**1.5 - 1) / (3 * 0.006)
constant = ol.shoot(slow.with_control({beta: 0}), {"T": spiral_time}).path
steered = ol.solve(slow, guess(0.006, 0, 1, spiral_time), rtol=1e-12)
print(f"spiral: T = {spiral_time:.3f}    least time: T = {steered.final_time:.3f}")
assert 1.005 < steered.final_time / spiral_time < 1.02

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(8.6, 3.2))
for path, color, name in [(constant, COLOR.miss, "β = 0"), (steered.path, COLOR.path, "optimal")]:
    left.plot(path.t, path[v_r], color=color, label=name)
left.set(xlabel="time $t$, canonical units", ylabel="radial speed $v_r$, canonical units")
left.legend(ncols=2, loc="upper center", bbox_to_anchor=(0.5, 1.14))
plot.steering(right, low_thrust.solve(final_radius=1.5, accel=0.006))
right.set_title("the optimal steering")
plt.show()

# %% [markdown]
# The constant angle leaves the orbit slightly elliptic, so that $v_r$ swings once in each
# revolution and is not zero at the end. The optimal control rocks the thrust in time with that
# swing, just enough to arrive on a circle. It costs about one per cent in time.
#
# ## How it goes wrong
#
# With strong thrust there is no spiral. The flight tends to a radial **dash**, a push and then a
# brake, beside which gravity hardly counts. The distance covered grows as $a_0 t^2$, so the time of
# the dash falls only as $1/\sqrt{a_0}$. The spiral's guess is then far too short and points the
# wrong way.

# %%
try:
    low_thrust.newton_free_time(final_radius=1.5, accel=2, guess=[0, 1, (1.5**1.5 - 1) / (3 * 2)])
    print("Converged.")
except ol.NotConverged:
    print("Newton's method finds no root from the spiral at a0 = 2.")

# %% [markdown]
# The cure is the continuation of lesson 3. Start where the spiral is good, raise $a_0$ in small
# steps, and let each answer be the guess for the next. We carry $(\beta_0, q, a_0 T)$ from step to
# step, since these change far less than the costate and the time themselves.

# %%
beta0, q, effort = 0, 1, 0.006 * spiral_time  # the effort is a0 T
for accel in shown(np.geomspace(0.006, 2, 200), "steps"):
    start = [beta0, q, effort / accel]
    step = low_thrust.newton_free_time(final_radius=1.5, accel=accel, guess=start)
    beta0, q, effort = step.guesses[-1] * [1, 1, accel]
assert np.isclose(effort / 2, low_thrust.solve(final_radius=1.5, accel=2).time)
print(f"a0 = 2: T = {effort / 2:.5f}")

# %% [markdown]
# The function `sweep` does the same, with steps that adapt, for a grid of 13 radii and 10
# accelerations. It covers the paper's whole range, $0.1 \le r_f \le 5$ and $0.001 \le a_0 \le 5$.
# Both surfaces below fall into a crease at $r_f = 1$, where there is nothing to do.

# %%
fewer = {"final_radii": [0.3, 0.95, 1.05, 3], "accels": [0.01, 0.1, 1, 5]}
grid = low_thrust.sweep() if have_numba() else low_thrust.sweep(**fewer)
grid

# %%
plot.surfaces(plt.figure(figsize=(9.4, 4.3)), grid)
plt.show()

# %% [markdown]
# The spiral and the dash were found with no optimal control at all, so they are an independent
# check at both ends of the range. Between them, near one revolution, neither is accurate. The
# logarithmic scale hides that, so we print the ratios too.

# %%
line = {"final_radius": 2, "accel": np.geomspace(0.002, 5, 120 if have_numba() else 30)}
times = [low_thrust.solve(final_radius=2, accel=accel).time for accel in line["accel"]]
spiral, dash = low_thrust.spiral(**line).time, low_thrust.dash_time(**line)
plt.loglog(line["accel"], times, color=COLOR.path, lw=3, label="least time")
plt.loglog(line["accel"], spiral, "--", color=COLOR.reference, lw=1.2, label="spiral")
plt.loglog(line["accel"], dash, ":", color=COLOR.reference, lw=1.2, label="dash")
plt.gca().set(xlabel="thrust / gravity, $a_0$", ylabel="time to $r_f = 2$, canonical units")
plt.legend()
plt.show()
print(f"weakest: T / spiral = {times[0] / spiral[0]:.4f}")
print(f"strongest: T / dash = {times[-1] / dash[-1]:.4f}")
ratios = times / np.maximum(spiral, dash)
print(f"in between: T / the longer of the two = {ratios.min():.2f} to {ratios.max():.2f}")

# %% [markdown]
# Continuation has a second merit: it stays on one family of extremals. There are others. To climb
# to $r_f = 10$ with $a_0 = 5$, a craft can first dive towards the Sun, where its engine is far
# stronger. That flight, which we found from random guesses, meets every condition of the maximum
# principle, and it is slower.

# %%
direct = low_thrust.solve(final_radius=10, accel=5)
dive = ol.solve(transfer.with_parameters(r_f=10, a_0=5), guess(5, -2.2817, -4.4276, 15.95))
assert dive.verify().passed
print(f"direct: T = {direct.time:.3f}")
print(f"dive:   T = {dive.final_time:.3f}, by way of r = {dive.path[r].min():.2f}")

# %% [markdown]
# Our searches have found no rival that wins within the paper's range, which is evidence and not
# proof. The margin is thin, however, so `low_thrust.solve` accepts a root only if it belongs to the
# family that we have just followed, and it refuses a ratio of radii above 10, or an $a_0$ above 5.
#
# ## Back to the ion craft
#
# At 1 AU the Sun's gravity is 5.93 mm/s². A thrust of 0.25 N on 1,000 kg is therefore
# $a_0 = 0.042$, in the awkward middle of the range. Here is its trip to the orbit of Mars.

# %%
trip = low_thrust.solve_spacecraft(mass_kg=1000, thrust_n=0.25, final_radius_au=1.523679)
figure, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.6), width_ratios=[1, 1.2])
plot.flight(left, trip.transfer, arrows=20)
plot.steering(right, trip.transfer)
plt.show()
trip

# %% [markdown]
# The trip ignores where Mars is on arrival, the eccentricities of both orbits, and the propellant
# that the craft sheds. Lesson 12, an elective, puts back the last two.
#
# ## Recap
#
# - Transversality removes two unknowns by hand, leaving $(\beta_0, q, T)$.
# - Never end a flight on a surface that the answer only touches. The residual becomes infinitely
#   steep on one side of its root, and jumps on the other. One more unknown is a small price for a
#   smooth one.
# - A minimum on a plot is only a candidate until Newton's method has polished it.
# - A limit that can be solved by hand gives a guess and a check. Continuation carries the guess to
#   where the limit no longer holds.
#
# Now do the [exercises](../exercises/07-low-thrust.ipynb). [Lesson 8](08-low-thrust-fits.ipynb)
# turns the two surfaces into formulas.
#
# ## References
#
# - An unsigned Russian-language paper on approximating coplanar low-thrust transfers between
#   circular orbits, known to us only as a damaged scan. The problem, its range and the example are
#   read from it. The equations of motion and the stopping rule are our reconstruction.
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control*, Hemisphere, 1975, chapter 2, for further
#   reading on low-thrust transfers and free final times.
