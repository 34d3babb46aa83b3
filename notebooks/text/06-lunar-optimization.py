# %% [markdown]
# # 6. The cheapest ascent
#
# In lesson 5 the craft reached lunar orbit with two numbers to spare, the cut-off time $t_1$ and
# the coast $\Delta t$. Every kilogram of fuel that it does not burn is a kilogram of payload. Which
# timing burns the least, and how much would a better craft gain?
#
# After this lesson you will be able to choose among four ways of walking downhill, say what a small
# gradient does and does not prove, and get the sensitivities of an optimum almost for free.

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import orbitlab as ol
from orbitlab.missions import lunar_ascent as ascent
from orbitlab.numerics.compiler import have_numba
from orbitlab.numerics.minimise import DampedNewton, Newton, SteepestDescent
from orbitlab.progress import shown
from orbitlab.tables import fixed
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import lunar_ascent as explore
from orbitlab.views.plots import lunar_ascent as plot

use_style()

# %%
engine = {"exhaust_speed_m_s": 3410, "thrust_n": 10040}
best = ascent.solve(**engine, altitude_km=166)
case = best.case
plot.fuel_contours(ascent.landscape(best))
plt.show()

# %% [markdown]
# ## The outer problem
#
# The picture is a map of the cost, with a star on the timing that we want to find. Call the timing
# $p = (t_1, \Delta t)$. For each $p$, the inner problem finds the two angles that reach the orbit,
# and the flight then burns the fuel
#
# $$J(p) = \frac{P}{W}\,(T - \Delta t).$$
#
# The three end conditions are hidden inside $J$, so what remains is a minimum with no constraints.
# There are two unknowns, and two equations, $\nabla J = 0$. The price is that each value of $J$
# costs about ten flights. The map took hundreds of values, and with ten unknowns no such map could
# be drawn. We need methods that feel their way.
#
# They all need the gradient, and some need the **Hessian** $G$, the matrix of second derivatives.
# With a nudge $d_i$ in unknown $i$ alone, central differences give both:
#
# $$\frac{\partial J}{\partial p_i} \approx \frac{J(p + d_i) - J(p - d_i)}{2|d_i|}, \qquad
# G_{ii} \approx \frac{J(p + d_i) - 2J(p) + J(p - d_i)}{|d_i|^2},$$
#
# and $G_{12}$ comes likewise from the four corners $p \pm d_1 \pm d_2$. That is a square of nine
# points. Our nudges are 0.5 s and 1 s, far larger than a Jacobian's, because a second difference
# divides the inner solver's errors by the nudge *squared*.
#
# A `FuelMap` is $J$ as a Python function: each call solves the inner problem. We give it an RK4
# step of 5 s, which lesson 5 showed to be good to a millimetre.

# %%
J, d = ascent.FuelMap(case, step_s=5), np.array([0.5, 1.0])


def derivatives(p):
    j = np.array([[J(p + d * [a, b]) for b in (-1, 0, 1)] for a in (-1, 0, 1)])
    gradient = np.array([j[2, 1] - j[0, 1], j[1, 2] - j[1, 0]]) / (2 * d)
    mixed = (j[2, 2] - j[2, 0] - j[0, 2] + j[0, 0]) / 4
    second = [[j[:, 1] @ [1, -2, 1], mixed], [mixed, j[1] @ [1, -2, 1]]]
    return gradient, second / np.outer(d, d)


start = np.array([330.0, 170.0])
print(f"J = {J(start):.1f} kg, gradient = {derivatives(start)[0].round(3)} kg/s")

# %% [markdown]
# ## Straight downhill
#
# The plainest method steps against the gradient, $p \leftarrow p - \eta\,\nabla J$, with a
# **constant step** factor $\eta$. Take $\eta = 1$. The minimum is about 180 s from our start. How
# many steps will it need?

# %%
p = start
for _ in range(20):
    p = p - derivatives(p)[0]
print(f"after 20 steps: t₁ = {p[0]:.1f} s, Δt = {p[1]:.1f} s, J = {J(p):.1f} kg")

# %% [markdown]
# It has hardly left. The gradient is in kg/s and the step is in seconds, so $\eta$ has units,
# s²/kg, and "1" is not a natural size for it. The natural size comes from the curvature. Near the
# minimum $p^*$ the gradient is $G\,(p - p^*)$. So along an eigenvector of $G$ with the eigenvalue
# $\lambda$, each step multiplies the error by $1 - \eta\lambda$. Thus $\eta$ must stay below
# $2/\lambda$ for the largest eigenvalue, or the steps overshoot and grow, while progress is set by
# the smallest.

# %%
curvatures = np.linalg.eigvalsh(derivatives(np.array([best.programme.cutoff_s, best.coast_s]))[1])
print(f"eigenvalues {curvatures[0]:.1e} and {curvatures[1]:.1e} kg/s²")
print(f"η must be below {2 / curvatures[1]:.0f} s²/kg")
print(f"with η = 1, halving the error takes {round(np.log(2) / curvatures[0], -2):.0f} steps")

# %% [markdown]
# **Steepest descent** removes the choice. At each step it searches along the line for the $\eta$
# that gives the least $J$. The new gradient is then at right angles to the last, so the route
# zigzags, and the narrower the valley, the less each step gains. The ratio of the two eigenvalues,
# the **condition number**, measures that narrowness.
#
# ## Using the curvature
#
# Since $\nabla J = 0$ is a system of equations whose Jacobian is $G$, we can use **Newton's
# method**, $p \leftarrow p - G^{-1}\nabla J$. It fits a quadratic bowl to the nine points and jumps
# to the bottom. The Hessian gives each direction its own step length, so neither the units nor the
# narrowness matter.

# %%
p = start
for _ in range(6):
    gradient, G = derivatives(p)
    p = p - np.linalg.solve(G, gradient)

found = ascent.optimise(case, Newton(), start_s=start, tolerance=1e-5, step_s=5)
assert np.allclose(found.history.points[-1], p, atol=0.1)
found.history

# %% [markdown]
# Our loop and the package's `optimise` agree. But Newton trusts its bowl completely. Far from the
# minimum the surface may curve downwards, and the "bottom" is then a saddle, somewhere uphill.
# **Damped Newton** hedges between the two ideas:
#
# $$p \leftarrow p - (G + \gamma I)^{-1}\,\nabla J.$$
#
# With a large damping $\gamma$ this is a short step downhill, and with a small one it is Newton's.
# If a trial lowers $J$, we accept it and divide $\gamma$ by ten. If not, we multiply $\gamma$ by
# ten and try again. So it never goes uphill, and it becomes Newton's method as its trust grows.
#
# Now race all four. The left panel shows their routes. Its axes have different scales, so right
# angles do not look right. The other panel shows what each method has gained for its work.
#
# - Drag **steps shown** up from zero. Damped Newton starts with $\gamma = 100$, thousands of times
#   the eigenvalues. How many steps does it waste before it moves?
# - Start at $t_1 = 420$ s and $\Delta t = 580$ s. Newton's first step goes uphill, off the map, to
#   a timing with no orbit. What must be true of the Hessian at that start?
# - The exercises give each student a **variant** of the craft, with four cases. Call
#   `explore.race(ascent.variant(1).cases[3])`, a weaker engine with a narrower valley. Which method
#   suffers?

# %%
explore.race(case)

# %% [markdown]
# ## What a small gradient proves
#
# We stop when $|\nabla J| < 0.01$ kg/s. To see what that buys, take a harder case: the same craft
# going to 295 km. Each method starts from a rule of thumb, `ascent.first_guess`, which spends 1,250
# kg in the first burn and coasts longer for a higher orbit. We compare where it stops with the true
# minimum.

# %%
high = ascent.solve(**engine, altitude_km=295)
methods = {
    "steepest descent": SteepestDescent(),
    "Newton": Newton(),
    "damped, γ = 100": DampedNewton(100),
    "damped, γ = 0.01": DampedNewton(0.01),
}
rows = []
for name, method in shown(methods.items(), "methods"):
    run = ascent.optimise(high.case, method, step_s=5)
    extra_kg, error_s = run.fuel_kg - high.fuel_kg, run.coast_s - high.coast_s
    assert extra_kg < 0.5 and abs(error_s) > 25
    rows.append([name, run.history.iterations, fixed(extra_kg, 2), fixed(error_s, 0)])
ol.Table(["method", "steps", "extra fuel, kg", "error in the coast, s"], rows)

# %% [markdown]
# All of them pass the test, and all have the fuel right to a fraction of a kilogram. Yet their
# coasts are wrong by half a minute or more. Near a minimum, a gradient $g$ along the valley leaves
# an error of $g/\lambda$ in the position and of $g^2/(2\lambda)$ in the cost, and $\lambda$ is
# tiny. **A flat minimum gives a good cost and a poor location.** That is bad news if you want to
# compare your timing with a friend's, and good news for the crew, who need not restart on the
# second.
#
# ## Is it right?
#
# The function `ascent.solve`, which drew our first picture, works in another way. It hands all five
# unknowns to a general constrained optimiser from scipy, with the end conditions and the ground as
# constraints. So we have two methods to compare. We run ours, which nests one problem inside
# another, at the full accuracy of a 0.1 s step. Both eigenvalues above were positive, so the point
# is a minimum and not a saddle.

# %%
nested = ascent.optimise(case, Newton(), tolerance=1e-5)
assert nested.in_orbit and abs(nested.fuel_kg - best.fuel_kg) < 1e-5 and curvatures.min() > 0
thumb = ascent.aim(case, ascent.first_guess(case))
print(f"saved over the rule of thumb: {thumb.fuel_kg - nested.fuel_kg:.1f} kg")
nested

# %% [markdown]
# ## How it goes wrong
#
# All our methods are local. They say nothing of what lies beyond the next ridge, so let us go and
# look. We take a craft with a weaker engine, and for each length of coast we find the best cut-off.
# That traces the floor of the valley.

# %%
weak = ascent.variant(9).cases[3]
short, long = ascent.local_minima(weak)
coasts_s = np.concatenate([np.arange(400, 1000, 25), np.arange(1000, 5450, 50)])
plt.plot(coasts_s, ascent.valley_floor(weak, coasts_s), color=COLOR.start)
plt.plot(short.coast_s, short.fuel_kg, "o", label=f"short coast, {short.fuel_kg:.1f} kg")
plt.plot(long.coast_s, long.fuel_kg, "s", color=COLOR.rival, label=f"long, {long.fuel_kg:.1f} kg")
plt.gca().set(xlabel="coast Δt, s", ylabel="least fuel, kg", title="8150 N to 200 km")
plt.legend()
plt.show()

# %% [markdown]
# Behind a ridge of less than a kilogram there is a long plateau, so flat that it passes our
# gradient test. At its far end is a second minimum, 3 kg cheaper than the first. And if we allow
# any path that meets the three end conditions, there is one that is cheaper still. Here are both.

# %%
dive = ascent.Programme(pitch_rate_deg_s=-0.331, cutoff_s=495, coast_s=3330, second_pitch_deg=-341)
tunnel = ascent.aim(weak, dive)
assert tunnel.fuel_kg < long.fuel_kg - 15 and 0 < long.clearance_km < 0.001

figure, axes = plt.subplots(1, 2, figsize=(8.4, 4.2))
for ax, flight in zip(axes, [long, tunnel], strict=True):
    plot.trajectory(flight, ax, legend=False).set(xlim=(-2200, 2200), ylim=(-3900, 400))
    ax.set_title(f"{flight.fuel_kg:.1f} kg, lowest altitude {fixed(flight.clearance_km, 0)} km")
plt.show()

# %% [markdown]
# The cheapest flight goes through the Moon. We never said that it must not, and **an optimiser
# exploits whatever we forget to say**. The cure is to state the constraint, and to look at every
# answer before believing it. Both `FuelMap` and `solve` refuse a path that goes underground.
#
# That still leaves the rival on the left, which cuts off while sinking, shaves the surface at 1.7
# km/s, and reaches the target three quarters of a lap from the pad. It is legal on a perfect
# sphere, but the real Moon has mountains. So `solve` returns the minimum with the shortest coast,
# and takes a long coast only when no short one exists. That is an engineering choice, and no
# theorem.
#
# ## How high can it go?
#
# The tanks hold 1,525 kg. The **limiting altitude** is the one whose least fuel is exactly that, so
# finding it means wrapping a root-finder around the optimiser. Here is the least fuel against the
# altitude for our first craft, with the coast that goes with it.

# %%
altitudes_km = np.geomspace(10, 900, 30 if have_numba() else 10)  # plain Python is much slower
flights = [ascent.solve(**engine, altitude_km=h) for h in shown(altitudes_km, "altitudes")]
limit_km = ascent.limiting_altitude_km(**engine)
assert flights[0].coast_s == 0 and not flights[-1].within_fuel_cap
print(f"limiting altitude: {limit_km:.1f} km")
plot.against_altitude(flights, limit_km)
plt.show()

# %% [markdown]
# For the lowest targets the best coast is zero, and the two burns join up. The minimum then lies on
# a boundary, where the gradient does not vanish, and none of our four methods would ever stop. For
# the highest, the coast grows towards half a revolution, and the flight comes to resemble a Hohmann
# transfer.
#
# ## What would a better craft gain?
#
# The payload is the final mass less 615 kg of structure. A designer wants its derivatives with
# respect to the structure, which adds to the mass on the pad, and to the exhaust speed, at the same
# thrust. The obvious way is to change the craft and optimise again. But call the changed quantity
# $q$, and differentiate the least cost $J(p^*(q), q)$:
#
# $$\frac{dJ^*}{dq} = \frac{\partial J}{\partial q} + \nabla J \cdot \frac{dp^*}{dq}
# = \frac{\partial J}{\partial q}.$$
#
# The gradient is zero at the minimum, so the movement of the optimum does not count. This is the
# **envelope theorem**. We may keep the old timing, and solve only the inner problem again. The
# function `payload_derivatives` does optimise again, which gives us a check.


# %%
def slope(name):
    up, down = (replace(case, **{name: getattr(case, name) + change}) for change in (1, -1))
    more, less = (ascent.aim(each, best.programme).payload_kg for each in (up, down))
    return (more - less) / 2


per_kg, per_speed = slope("dry_mass_kg"), slope("exhaust_speed_m_s")
again = ascent.payload_derivatives(**engine, altitude_km=166)
assert np.allclose([per_kg, per_speed], again, atol=1e-5)
print(f"{per_kg:.3f} kg per kg of structure, {per_speed:+.3f} kg per m/s of exhaust speed")

# %% [markdown]
# A kilogram of structure costs only half a kilogram of payload. We let the launch mass grow with
# it, and about half of any mass on the pad arrives in orbit. Like the costates of lesson 1, these
# numbers are prices: 1 kg of structure is worth 1.7 m/s of exhaust speed.
#
# ## What the programme costs
#
# All this care saved less than 10 kg over a rule of thumb. Is that all there was to gain? We need a
# bound. Imagine an engine so strong that its burns take no time. It fires level on the pad, into an
# ellipse that just reaches the target radius $r$, and fires again at the top. Vis-viva gives the
# speed after the first burn. By the top, the constant angular momentum has cut that speed to the
# share $R/r$, and the second burn makes it up to $\sqrt{\mu/r}$. The sum of the burns, and their
# fuel for a mass $m_0$ on the pad, are
#
# $$\Delta v = \sqrt{\frac{2\mu r}{R\,(R + r)}}\,\Big(1 - \frac{R}{r}\Big) + \sqrt{\frac{\mu}{r}},
# \qquad J = m_0\,\big(1 - e^{-\Delta v / W}\big).$$
#
# Our craft is far from that flight, because its one slow turn keeps it pointing upwards for
# minutes, pushing against gravity. So let us add a single number to the programme: the pitch may
# **jump** at the end of the vertical rise, and turn steadily from there.

# %%
mu, R, r = 4903e9, 1738e3, case.radius_m
delta_v = np.sqrt(2 * mu * r / (R * (R + r))) * (1 - R / r) + np.sqrt(mu / r)
bound_kg = 3000 * (1 - np.exp(-delta_v / 3410))
assert np.isclose(bound_kg, case.impulsive_fuel_kg)

jump = ascent.solve(**engine, altitude_km=166, pitch_jump=True)
fuels = {"rule of thumb": thumb.fuel_kg, "best timing": best.fuel_kg}
fuels |= {"with a jump in pitch": jump.fuel_kg, "instant burns": bound_kg}
rows = [[name, fixed(kg, 1), fixed(best.fuel_kg - kg, 1)] for name, kg in fuels.items()]
ol.Table(["programme", "fuel, kg", "saving, kg"], rows)

# %%
figure, (pitch, height) = plt.subplots(1, 2, figsize=(8.4, 3.2))
for flight, color, label in [(best, COLOR.path, "steady turn"), (jump, COLOR.rival, "with a jump")]:
    track = flight.track
    first = track.phase < 2
    pitch.plot(track.time_s[first], track.pitch_deg[first], color=color, label=label)
    height.plot(track.time_s[first], track.altitude_km[first], color=color)
pitch.set(xlabel="time in the first burn, s", ylabel="pitch ϑ, °")
height.set(xlabel="time in the first burn, s", ylabel="altitude, km")
pitch.legend()
plt.show()

# %% [markdown]
# One more number saves 143 kg, which is 70% of the way to the bound. The craft tips at once to
# about $30°$, just enough to hold up its weight, and skims the ground while it gathers speed. That
# is no more a flight plan than the grazing rival was, but it shows where the fuel goes, and why
# real ascent stages pitch over quickly.
#
# **The form of the control mattered more than ten times as much as tuning it.** A direct method
# finds the best member of the family that you give it, and cannot tell you that the family is poor.
# For that you need a bound, or the maximum principle, to which we now return.
#
# ## Recap
#
# - Nesting hides the end conditions inside the cost, and leaves a small free minimum.
# - Gradient steps suffer from units and narrow valleys. Newton's do not, but need a good start.
#   Damping joins the safety of one to the speed of the other.
# - A small gradient means a good cost nearby. It fixes neither the location nor the best minimum.
# - The derivatives of an optimum need no new optimisation.
# - Compare with a bound before you polish.
#
# The [exercises](../exercises/06-lunar-optimization.ipynb) finish your project. To check it,
# `plot.show_report(ascent.report(n))` lays out every table and figure for variant `n`. In [lesson
# 7](07-low-thrust.ipynb) the engine is tens of thousands of times weaker, and never stops.
#
# ## References
#
# - Bauman Moscow State Technical University, *Determining the programme for launching a spacecraft
#   into lunar orbit*, ballistics coursework, 2024 (in Russian). The problem, the four methods and
#   the fuel cap. It does not mention the ground, give the gradient's tolerance any units, or say
#   whether thrust or mass flow stays fixed when $W$ changes. Those choices are ours.
# - J. Nocedal and S. J. Wright, *Numerical Optimization*, 2006, chapters 3, 4 and 8. Line searches,
#   damping, and differences.
