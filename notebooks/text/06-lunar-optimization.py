# %% [markdown]
# # 6. The cheapest ascent
#
# In lesson 5 the craft reached lunar orbit with two numbers to spare. Every kilogram of fuel that
# it does not burn is a kilogram of payload. Which ascent burns the least, and how much would a
# better craft gain?
#
# After this lesson you will be able to choose among four methods of minimisation, say what a small
# gradient does and does not prove, and get the sensitivities of an optimum almost for free. You
# need [lesson 5](05-lunar-ascent.ipynb), and the eigenvalues of a symmetric matrix. If you are
# doing the coursework, finish set 5 first: here we must pick one way of sharing out the unknowns,
# and set 5 asks you to find and defend your own.
#
# Part 1 finds the minimum. Part 2 asks what it is worth, and makes a good second sitting. You may
# skip the section "How high can it go?" unless you are doing the coursework.

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import orbitlab as ol
from orbitlab.missions import lunar_ascent as ascent
from orbitlab.missions.lunar_ascent.rk4 import MU_M3_S2, RADIUS_M
from orbitlab.numerics.minimise import DampedNewton, Newton, SteepestDescent
from orbitlab.progress import shown
from orbitlab.tables import fixed, small
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import lunar_ascent as explore
from orbitlab.views.lesson import check_range, figure
from orbitlab.views.plots import lunar_ascent as plot
from orbitlab.views.sketches import lunar_ascent as sketch

use_style()

# %% tags=["parameters"]
variant = 1  # whose craft to fly; from 1 to 26

# %% [markdown]
# We work mostly on the variant's case 0, and turn to its other cases when we want a harder one.

# %%
check_range("variant", variant, 1, 26, "the coursework has no other variants", whole=True)
cases = ascent.variant(variant).cases
case = cases[0]
ascent.variant(variant)

# %% [markdown]
# ## Part 1. Finding the minimum
#
# ### The outer problem
#
# We keep the *timing* for ourselves: the cut-off $t_1$ and the coast $\Delta t$. Call it
# $z = (t_1, \Delta t)$. For a given timing, the function `ascent.aim` solves the inner problem. It
# ends the second burn at the circular speed, and adjusts the two angles, the pitch rate $\omega$
# and the second pitch $\vartheta_2$, until the craft is in orbit. The engine has then run for the
# time $t_1 + t_b$, so the fuel is
#
# $$J(z) = \frac{P}{W}\,\big(t_1 + t_b(z)\big). \tag{1}$$
#
# Try it before we automate it. In the explorer, the second burn stops by itself.
#
# - Press **aim**, and note the fuel.
# - Change the cut-off by 20 s, and aim again. Then do the same with the coast. How low can you
#   bring the fuel in ten tries?

# %%
explore.fly_by_hand(case)

# %% [markdown]
# Each evaluation of $J$ solves for the angles that reach orbit. So whatever timing we try, the end
# conditions are already met, and we can minimise over the two times with no constraints. At a
# minimum both partial derivatives vanish, $\nabla J = 0$, which is two equations for two unknowns.
#
# With only two unknowns we can draw a map of $J$. To know where to centre it, we borrow the answer
# from `ascent.solve`, a function that we shall describe and test later. Then `ascent.landscape`
# solves the inner problem on a grid of timings around that answer.

# %%
engine = {"exhaust_speed_m_s": case.exhaust_speed_m_s, "thrust_n": case.thrust_n}
best = ascent.solve(**engine, altitude_km=case.altitude_km)
plot.fuel_contours(ascent.landscape(best))
figure(
    1,
    f"Contours of the fuel. The star marks the least, {best.fuel_kg:.1f} kg, at a cut-off of "
    f"{best.programme.cutoff_s:.0f} s and a coast of {best.coast_s:.0f} s.",
    alt="A contour map over the cut-off and the coast. The contours close round a star, and form "
    "a long valley that slants towards later cut-offs and longer coasts.",
)

# %% [markdown]
# The map took 625 values of $J$, and each value took about ten flights. With ten unknowns, no such
# map could be drawn. We need methods that find the star from a few values.
#
# ### Derivatives by differences
#
# All our methods need the gradient. Some also need the **Hessian** $G$, which is the matrix of
# second derivatives. We have no formula for $J$, so we must use differences. Change the unknown
# $z_i$ alone, by a small amount $d_i$ each way, and call the two costs $J_+$ and $J_-$. Taylor's
# series gives
#
# $$J_\pm = J \pm d_i \frac{\partial J}{\partial z_i} + \frac{d_i^2}{2}\,G_{ii}
# \pm \frac{d_i^3}{6} \frac{\partial^3 J}{\partial z_i^3} + \dots$$
#
# Subtracting one series from the other cancels the even powers, and adding them cancels the odd
# powers. That leaves the **central differences**
#
# $$\frac{\partial J}{\partial z_i} \approx \frac{J_+ - J_-}{2 d_i}, \qquad
# G_{ii} \approx \frac{J_+ - 2J + J_-}{d_i^2}, \tag{2}$$
#
# whose errors fall as $d_i^2$. For the mixed derivative, take the first of these formulas in $z_1$,
# and apply it again in $z_2$. With one sign for each unknown, the result is
#
# $$G_{12} \approx \frac{J_{++} - J_{+-} - J_{-+} + J_{--}}{4 d_1 d_2}.$$
#
# In all we need a square of nine points. We take $d = (0.5, 1)$ s. That is far larger than the
# steps of a Jacobian, because the formulas for $G$ divide the inner solver's small errors by the
# step *squared*.
#
# A `FuelMap` is $J$ as a Python function, which solves the inner problem at each call. We give it
# an RK4 step of 5 s, which lesson 5 showed to be accurate enough. Our start is a rule of thumb like
# that lesson's, `ascent.first_guess`. It spends 1,250 kg in the first burn, and coasts for longer
# when the orbit is higher.

# %%
J, d = ascent.FuelMap(case, step_s=5), np.array([0.5, 1.0])


def derivatives(z, J=J):
    j = np.array([[J(z + d * [a, b]) for b in (-1, 0, 1)] for a in (-1, 0, 1)])  # j[1, 1] is J(z)
    gradient = np.array([j[2, 1] - j[0, 1], j[1, 2] - j[1, 0]]) / (2 * d)
    G_11 = (j[2, 1] - 2 * j[1, 1] + j[0, 1]) / d[0] ** 2
    G_22 = (j[1, 2] - 2 * j[1, 1] + j[1, 0]) / d[1] ** 2
    G_12 = (j[2, 2] - j[2, 0] - j[0, 2] + j[0, 0]) / (4 * d[0] * d[1])
    return gradient, np.array([[G_11, G_12], [G_12, G_22]])


def describe(z):
    return f"t₁ = {z[0]:.1f} s, Δt = {z[1]:.1f} s, J = {J(z):.2f} kg"


thumb = ascent.first_guess(case)
start, star = np.array([thumb.cutoff_s, thumb.coast_s]), np.array(best.plan[1:3])
print(f"start: {describe(start)}, gradient = {derivatives(start)[0].round(3)} kg/s")
print(f"star:  {describe(star)}")

# %% [markdown]
# ### Straight downhill
#
# The gradient points uphill, so the plainest method steps against it:
#
# $$z \leftarrow z - \eta\,\nabla J. \tag{3}$$
#
# This is **gradient descent** with a constant step factor $\eta$. Let us take $\eta = 1$. Look at
# the gradient that we have just printed, and predict how far twenty steps will take us.

# %%
z = start
for _ in range(20):
    z = z - derivatives(z)[0]
print("after 20 steps:", describe(z))

# %% [markdown]
# We have hardly left the start. The gradient is in kg/s and the step is in seconds, so $\eta$ has
# units, s²/kg, and there is nothing natural about the value 1. What would be a natural value?
#
# Let $z^*$ be the minimum, and $\epsilon = z - z^*$ our error. The gradient is zero at $z^*$, so
# near there Taylor's series gives
#
# $$J \approx J^* + \tfrac12\,\epsilon \cdot G\epsilon, \qquad \nabla J \approx G\epsilon. \tag{4}$$
#
# The Hessian is symmetric, so its eigenvectors are at right angles to each other. In a valley, one
# runs along the floor and has a small eigenvalue. The other runs across, and has a large one. We
# can split any error into these two parts, and follow each alone. For the part whose eigenvalue is
# $\lambda$, the gradient is $\lambda\epsilon$, and step (3) becomes
#
# $$\epsilon \leftarrow (1 - \eta\lambda)\,\epsilon. \tag{5}$$
#
# The error shrinks only if $|1 - \eta\lambda| < 1$. So $\eta$ must stay below $2/\lambda$ for the
# *large* eigenvalue, or the steps overshoot and grow. But the speed along the floor is set by the
# *small* one. There, $n$ steps multiply the error by about $e^{-n\eta\lambda}$, and halving it
# takes $\ln 2 / (\eta\lambda)$ steps.

# %%
along, across = np.linalg.eigvalsh(derivatives(star)[1])
print(f"eigenvalues: {along:.1e} kg/s² along the valley, and {across:.1e} across it")
print(f"their ratio is {across / along:.0f}, and η must be below {2 / across:.0f} s²/kg")
print(f"with η = 1, halving the error takes about {round(np.log(2) / along, -2):.0f} steps")

# %% [markdown]
# The ratio of the eigenvalues is the **condition number**. It measures how narrow the valley is,
# and when it is large, no constant $\eta$ suits both directions.
#
# **Steepest descent** chooses $\eta$ afresh at each step. It makes a **line search**: it tries
# several values of $\eta$, and takes the one that gives the least $J$. At that point the slope
# along the line is zero, so the new gradient is at right angles to the old one. The route therefore
# zigzags, and in a narrow valley each leg gains little.
#
# ### Using the curvature
#
# The condition $\nabla J = 0$ is a system of equations, and its Jacobian is $G$. So we can apply
# **Newton's method** to it:
#
# $$z \leftarrow z - G^{-1}\nabla J. \tag{6}$$
#
# By equation (4), this step is $-G^{-1} G \epsilon = -\epsilon$. If $J$ were exactly quadratic, one
# step would remove the whole error, whatever the units and however narrow the valley. Our $J$ is
# not quite quadratic, so it takes a few. The package's `ascent.optimise` runs the same loop, stops
# when the gradient is below a tolerance, and keeps a history.

# %%
z = start
for _ in range(7):
    gradient, G = derivatives(z)
    z = z - np.linalg.solve(G, gradient)
print("our loop:", describe(z))

found = ascent.optimise(case, Newton(), start_s=start, tolerance=1e-5, step_s=5)
found.history

# %% [markdown]
# Newton's method has a weakness. It goes to the point where its quadratic is flat, and it does not
# ask whether that is a minimum. Far from the star the surface may curve downwards in some
# direction, so that $G$ has a negative eigenvalue. The flat point is then a saddle, and may lie
# uphill.
#
# The cure is to add a positive number $\kappa$, the **damping**, to every eigenvalue:
#
# $$z \leftarrow z - (G + \kappa I)^{-1}\,\nabla J. \tag{7}$$
#
# Most books call this the **Levenberg–Marquardt** modification of Newton's method. The coursework
# calls it **damped Newton**, and so does our code. Take care, because many authors use that name
# for a shortened Newton step, such as the step halving of lesson 2.
#
# When $\kappa$ is small, (7) is Newton's step. When $\kappa$ is much larger than the eigenvalues,
# the step is nearly $-\nabla J / \kappa$, which is short and straight downhill. So we adjust
# $\kappa$ as we go. If a trial step lowers $J$, we accept it and divide $\kappa$ by ten. If it does
# not, we multiply $\kappa$ by ten and try again. The method never goes uphill, and it turns into
# Newton's as it nears the minimum.
#
# Now race all four methods. The left panel shows their routes on the map of Figure 1. (Its axes
# have different scales, so right angles do not look right.) The right panel shows what each method
# has gained for its work. An arrowhead marks a line that leaves its panel.
#
# - Drag **steps shown** up from zero. Damped Newton starts with $\kappa = 100$, as the coursework
#   suggests. How many steps does it waste before it moves? Compare $\kappa$ with the eigenvalues.
# - Click on the map to choose a start, and find one from which Newton's method fails. With the
#   shipped numbers, $t_1 = 420$ s and $\Delta t = 580$ s will do. Where does its first step go?
#   Does damped Newton fail there too?
# - Change the cell to `explore.race(cases[3])`. In variant 1, that case has a weaker engine and a
#   narrower valley. Which method suffers?

# %%
explore.race(case)

# %% [markdown]
# ### What a small gradient proves
#
# The coursework lets us stop when $|\nabla J| < 0.01$ kg/s. How near the minimum are we then? Take
# an error $\epsilon$ along the floor of the valley, whose eigenvalue is $\lambda$. By equation (4),
# the gradient has the size $|\nabla J| = \lambda |\epsilon|$, and the extra fuel is
# $\lambda\epsilon^2 / 2$. Solve the first for $|\epsilon|$, and put that into the second:
#
# $$|\epsilon| = \frac{|\nabla J|}{\lambda}, \qquad
# J - J^* = \frac{|\nabla J|^2}{2\lambda}. \tag{8}$$
#
# Both errors grow as $\lambda$ shrinks, but the error in the cost has the small gradient *squared*.
# Let us test that on case 1, which has the same engine and a higher orbit. First we measure its
# smaller eigenvalue, and ask equation (8) how large the errors can be at our tolerance. Then we
# start each method from the rule of thumb, and compare where it stops with the true minimum.

# %%
high = ascent.solve(**engine, altitude_km=cases[1].altitude_km)
_, G = derivatives(np.array(high.plan[1:3]), ascent.FuelMap(high.case, step_s=5))
flattest = np.linalg.eigvalsh(G)[0]
print(f"equation (8) allows about {0.01**2 / (2 * flattest):.1f} kg and {0.01 / flattest:.0f} s")

# %%
methods = {
    "steepest descent": SteepestDescent(),
    "Newton": Newton(),
    "damped, κ = 100": DampedNewton(100),
    "damped, κ = 0.01": DampedNewton(0.01),
}
rows = []
for name, method in shown(methods.items(), "methods"):
    try:
        run = ascent.optimise(high.case, method, step_s=5).history
    except ol.NotConverged as error:  # in some variants, 100 steps are too few
        run, name = error.history, f"{name}, unfinished"
    extra_kg, error_s = run.costs[-1] - high.fuel_kg, run.points[-1][1] - high.coast_s
    rows.append([name, run.iterations, fixed(extra_kg, 2), fixed(error_s, 0)])
ol.Table(["method", "steps", "extra fuel, kg", "error in the coast, s"], rows)

# %% [markdown]
# With the shipped numbers, all four pass the test, and all have the fuel right to a fraction of a
# kilogram. Yet their coasts are wrong by half a minute or more. Equation (8) gives the size of the
# worst case, since a method's last step may land well inside the tolerance. **A flat minimum gives
# a good cost and a poor location.** That is bad news if you want to compare your timing with a
# friend's. It is good news for the crew, who need not restart the engine on the second.
#
# ### Is it right?
#
# The function `ascent.solve`, which gave us the star, works in another way. It has no inner and
# outer problems. It hands all five unknowns to a general optimiser from SciPy, together with the
# three end conditions and the rule that the craft stays above ground. So we have two independent
# methods to compare. For this we run ours with the coursework's RK4 step of 0.1 s.

# %%
nested = ascent.optimise(case, Newton(), tolerance=1e-5)
print("difference between the two methods, kg:", small(nested.fuel_kg - best.fuel_kg, 1e-4))
print(f"saved over the rule of thumb: {J(start) - nested.fuel_kg:.1f} kg")
nested

# %% [markdown]
# The two methods agree. Both eigenvalues of the Hessian were positive, so the point is a minimum
# and not a saddle.
#
# ## Part 2. What the minimum is worth
#
# ### How it goes wrong
#
# All our methods find a **local minimum**, which is only the lowest point of its neighbourhood.
# They say nothing of what lies beyond the next ridge, so let us go and look. We take the variant's
# weaker engine, and the higher of its two targets.
#
# We need not map the whole plane. For each length of coast, the function `ascent.valley_floor`
# holds the coast fixed, and minimises the fuel over everything else. Its values trace the floor of
# the valley. The function `ascent.local_minima` walks along that floor, and returns the flight at
# the bottom of each dip.

# %%
weak = min(cases, key=lambda each: (each.thrust_n, -each.altitude_km))
short, *_, long = ascent.local_minima(weak)
coasts_s = np.concatenate([np.arange(300, 1000, 25), np.arange(1000, long.coast_s + 150, 50)])
plt.plot(coasts_s, ascent.valley_floor(weak, coasts_s), color=COLOR.start)
plt.plot(short.coast_s, short.fuel_kg, "o", label="short coast")
plt.plot(long.coast_s, long.fuel_kg, "s", color=COLOR.rival, label="long coast")
plt.gca().set(xlabel="coast Δt, s", ylabel="least fuel, kg")
plt.legend()
figure(
    2,
    f"The valley's floor for {weak.thrust_n:g} N to {weak.altitude_km:g} km. The short coast "
    f"burns {short.fuel_kg:.1f} kg, and the long coast {long.fuel_kg:.1f} kg.",
    alt="The least fuel against the coast. It dips at a coast of some minutes, rises to a long and "
    "nearly level stretch, and has a second minimum at about 5,200 seconds.",
)

# %% [markdown]
# Beyond the first dip lies a long plateau, so flat that it passes our gradient test. At its far end
# is a second minimum. In some variants it is dearer than the first, and in others, such as
# variant 9, it is cheaper. No method of part 1 would have told us that it was there.
#
# There is worse. On the long coast the craft cuts off while sinking, and swings down through its
# perilune before it climbs to the target. That perilune touches the ground, and only the ground
# keeps it from going lower. Suppose that we had forgotten the ground, and asked only for the three
# end conditions, as `ascent.aim` does. We give it a guess, found by trial, that dives on purpose.
# The first burn spends 1,200 kg, and turns the nose through 159°, far below the horizon. The second
# burn comes at a range angle of about 341°, so by equation (2) of lesson 5 we give it a pitch of
# $-341°$.

# %%
cutoff_s = 1200 / weak.flow_kg_s
dive = ascent.Programme(
    pitch_rate_deg_s=-159 / (cutoff_s - 14), cutoff_s=cutoff_s, coast_s=3330, second_pitch_deg=-341
)
tunnel = ascent.aim(weak, dive)

_, axes = plt.subplots(1, 2, figsize=(8.4, 4.2))
for ax, flight in zip(axes, [long, tunnel], strict=True):
    plot.trajectory(flight, ax, legend=False).set(xlim=(-2200, 2200), ylim=(-3900, 400))
    ax.set_title(f"{flight.fuel_kg:.1f} kg, lowest altitude {fixed(flight.clearance_km, 0)} km")
figure(
    3,
    f"Two flights that meet all three end conditions. The long coast (left) grazes the surface. "
    f"The dive (right) burns {tunnel.fuel_kg:.1f} kg, against {short.fuel_kg:.1f} kg for the short "
    "coast.",
    alt="On the left, a path goes three quarters of the way round the Moon and touches it once. On "
    "the right, a path goes deep through the Moon and comes out on the target orbit.",
)

# %% [markdown]
# The dive goes through the Moon. With the shipped numbers it is the cheapest flight of the three,
# so an optimiser that found it would prefer it. **An optimiser exploits whatever we forget to
# say.** The cure is to state the constraint, and to look at every answer before believing it. Both
# `FuelMap` and `solve` refuse a path that goes underground.
#
# That still leaves the flight on the left, which shaves the surface at 1.7 km/s. It is legal on a
# perfect sphere, but the real Moon has mountains. So `solve` returns the minimum that has the
# shortest coast. That is an engineer's choice, and not a theorem.
#
# ### How high can it go?
#
# The tanks hold 1,525 kg. The **limiting altitude** is the one whose least fuel is exactly that. To
# find it, `ascent.limiting_altitude_km` runs a root-finder on the altitude, and each of its trials
# is a whole optimisation. We go back to the engine of case 0, and also draw its least fuel over a
# range of altitudes.

# %%
limit_km = ascent.limiting_altitude_km(**engine)
altitudes_km = np.geomspace(10, 1.2 * limit_km, 20)
flights = [ascent.solve(**engine, altitude_km=h) for h in shown(altitudes_km, "altitudes")]
plot.against_altitude(flights, limit_km)
figure(
    4,
    f"The best ascents with {case.thrust_n:g} N. The fuel reaches the cap at {limit_km:.1f} km.",
    alt="On the left, the least fuel rises with the target's altitude and crosses the cap. On the "
    "right, the best coast is zero for the lowest targets, and grows to an hour for the highest.",
)

# %% [markdown]
# For the lowest targets the best coast is zero, and the two burns join up. A coast cannot be
# negative, so that minimum lies on a boundary. The gradient does not vanish there, and none of our
# four methods would pass its test. For the highest targets the coast lasts about half a revolution,
# and the flight resembles a Hohmann transfer.
#
# ### What would a better craft gain?
#
# The payload is the final mass, less 615 kg of structure. A designer wants to know two things: what
# a kilogram of structure costs, and what a faster exhaust gains at the same thrust. These
# derivatives of the optimum are its **sensitivities**.
#
# The obvious way to get one is to change the craft and optimise again. There is a cheaper way. Call
# the changed quantity $b$. The fuel is then $J(z, b)$, the best timing is $z^*(b)$, and the least
# fuel is $J^*(b) = J(z^*(b), b)$. Here $b$ acts in two ways, directly and by moving the best
# timing. The chain rule has a term for each:
#
# $$\frac{dJ^*}{db} = \frac{\partial J}{\partial b} + \nabla J \cdot \frac{dz^*}{db}
# = \frac{\partial J}{\partial b}. \tag{9}$$
#
# The second term drops out, because the gradient is zero at the minimum. This is the **envelope
# theorem**: to first order, we may keep the old timing. We must still solve the inner problem
# again, since the changed craft has to reach the orbit. The function `ascent.payload_derivatives`
# does optimise again, which gives us a check.


# %%
def sensitivity(name):
    up, down = (replace(case, **{name: getattr(case, name) + change}) for change in (1, -1))
    more, less = (ascent.aim(each, best.programme).payload_kg for each in (up, down))
    return (more - less) / 2


kept = sensitivity("dry_mass_kg"), sensitivity("exhaust_speed_m_s")
again = ascent.payload_derivatives(**engine, altitude_km=case.altitude_km)
rows = [["old timing kept", *(fixed(each, 4) for each in kept)]]
rows += [["optimised again", *(fixed(each, 4) for each in again)]]
note = f"A kilogram of structure is worth {-kept[0] / kept[1]:.1f} m/s of exhaust speed."
ol.Table(["payload gained, kg", "per kg of structure", "per m/s of exhaust speed"], rows, note)

# %% [markdown]
# Why does a kilogram of structure cost only half a kilogram of payload? We let the mass on the pad
# grow by that kilogram, and about half of any mass on the pad arrives in orbit. So the final mass
# rises by half a kilogram, while the structure takes a whole one. Like the costates of lesson 1,
# these numbers are prices, and they tell the designer which improvement to pay for.
#
# ### What the programme costs
#
# All our optimising saved only a few kilograms over a rule of thumb. Was there no more to gain? To
# answer that, we need a **lower bound**: an amount of fuel that no ascent can beat.
#
# Imagine an engine so strong that its burns take no time, so that it spends nothing on holding the
# craft up. Its best plan is like the Hohmann transfer of lesson 0. (We take that on trust here.
# [Lesson 14](14-primer-vector.ipynb) shows how to test such a claim.) It fires level on the pad,
# into an ellipse that just reaches the target's radius $r_f = R + h$, and fires again at the top.

# %%
sketch.bounding_ellipse(case)
figure(
    5,
    f"The ascent by two instant burns to {case.altitude_km:g} km. Its ellipse touches the pad and "
    "the target orbit.",
    alt="The Moon inside a dashed circular orbit. Half an ellipse leads from the pad at the top to "
    "the orbit at the bottom, with a long arrow at its start and a short one at its end.",
)

# %% [markdown]
# The ellipse has the perilune $R$ and the apolune $r_f$, so by lesson 0 its energy is
# $-\mu / (R + r_f)$. The craft starts from rest, so the first burn must supply the whole speed
# $V_p$ at perilune. From $V_p^2 / 2 - \mu / R = -\mu / (R + r_f)$ we get
#
# $$\Delta v_1 = V_p = \sqrt{\frac{2\mu}{R} - \frac{2\mu}{R + r_f}}
# = \sqrt{\frac{2\mu\,r_f}{R\,(R + r_f)}}.$$
#
# The coast keeps the angular momentum, $R V_p$. At apolune the velocity is all sideways again, so
# the speed there is $R V_p / r_f$. The second burn makes that up to the circular speed:
#
# $$\Delta v_2 = \sqrt{\frac{\mu}{r_f}} - \frac{R}{r_f}\,V_p.$$
#
# Last, the rocket equation turns the sum of the two burns into fuel:
#
# $$J \ge m_0\,\big(1 - e^{-(\Delta v_1 + \Delta v_2) / W}\big). \tag{10}$$
#
# Our craft flies nothing like that. Its one slow turn keeps it pointing upwards for minutes, and
# all that time it pushes against gravity. So let us add a single number to the programme. We let
# the pitch **jump** at the end of the vertical rise, and turn steadily from there.

# %%
mu, R, r_f = MU_M3_S2, RADIUS_M, case.radius_m
V_p = np.sqrt(2 * mu * r_f / (R * (R + r_f)))
delta_v = V_p + np.sqrt(mu / r_f) - R / r_f * V_p
bound_kg = 3000 * (1 - np.exp(-delta_v / case.exhaust_speed_m_s))

jump = ascent.solve(**engine, altitude_km=case.altitude_km, pitch_jump=True)
fuels = {"rule of thumb": J(start), "best timing": best.fuel_kg}
fuels |= {"with a jump in pitch": jump.fuel_kg, "instant burns": bound_kg}
rows = [[name, fixed(kg, 1), fixed(J(start) - kg, 1)] for name, kg in fuels.items()]
ol.Table(["programme", "fuel, kg", "saving over the rule of thumb, kg"], rows)

# %%
_, (pitch, height) = plt.subplots(1, 2, figsize=(8.4, 3.2))
for flight, color, label in [(best, COLOR.path, "steady turn"), (jump, COLOR.rival, "with a jump")]:
    track = flight.track
    first = track.phase < 2  # the rise and the turn
    pitch.plot(track.time_s[first], track.pitch_deg[first], color=color, label=label)
    height.plot(track.time_s[first], track.altitude_km[first], color=color)
pitch.set(xlabel="time in the first burn, s", ylabel="pitch ϑ, °")
height.set(xlabel="time in the first burn, s", ylabel="altitude, km")
pitch.legend()
saved_kg = best.fuel_kg - jump.fuel_kg
figure(
    6,
    f"A jump to a pitch of {90 + jump.programme.pitch_jump_deg:.0f}° saves {saved_kg:.0f} kg, "
    f"which is {saved_kg / (best.fuel_kg - bound_kg):.0%} of the way to the bound.",
    alt="With a steady turn, the pitch falls slowly from 90 degrees and the craft climbs high. "
    "With a jump, the pitch drops at once to about 30 degrees and the craft stays near the ground.",
)

# %% [markdown]
# The craft tips over at once, keeps just enough upward thrust to carry its weight, and skims the
# ground while it gathers speed. Nobody would fly so low. But the flight shows where the fuel went,
# and why real ascent stages pitch over within seconds.
#
# **The form of the control mattered far more than the tuning of its numbers.** A direct method
# finds the best member of the family that you give it, and cannot tell you that the family is poor.
# To learn that, you need a bound, or the maximum principle, to which the next lesson returns.
#
# ## Recap
#
# - If each evaluation of the cost solves the end conditions, the spare unknowns can be optimised
#   with no constraints.
# - Gradient descent is slow in a narrow valley, and depends on the units. Newton's method has
#   neither fault, but needs a good start. Damping makes it safe.
# - A small gradient means that the cost is near a local minimum's. The location may still be poor,
#   and a better minimum may lie elsewhere.
# - By the envelope theorem, the sensitivities of an optimum need no new optimisation.
# - Compare your cost with a lower bound before you spend time on its last digits.
#
# The [exercises](../exercises/06-lunar-optimization.ipynb) finish your project. To check it,
# `plot.show_report(ascent.report(variant))` lays out every table and figure. In
# [lesson 7](07-low-thrust.ipynb) the engine is tens of thousands of times weaker, and never stops.
#
# ## Problems on paper
#
# **Problem 1.** A valley's smaller eigenvalue is $5 \times 10^{-5}$ kg/s². You stop on its floor,
# where $|\nabla J| = 0.01$ kg/s. How wrong are the timing and the fuel? What tolerance on the
# gradient would fix the timing to 5 s?
#
# <details><summary>Answer</summary>
#
# They are wrong by 200 s and 1 kg. The tolerance must be $2.5 \times 10^{-4}$ kg/s.
#
# </details>
#
# **Problem 2.** Apply gradient descent with a constant $\eta$ to $J = (z_1^2 + 9 z_2^2) / 2$. For
# which $\eta$ does it converge from every start? Which $\eta$ makes the slower of the two errors
# shrink fastest, and by what factor does that error then shrink at each step?
#
# <details><summary>Answer</summary>
#
# It converges for $0 < \eta < 2/9$. The best is $\eta = 1/5$, with the factor $4/5$.
#
# </details>
#
# **Problem 3.** Apply step (7) to $J = \lambda z^2 / 2$, and find the factor that multiplies the
# error. Let $\lambda = 2 \times 10^{-4}$, and let $\kappa$ start at 100 and fall tenfold after each
# step. Which step is the first that more than halves the error?
#
# <details><summary>Answer</summary>
#
# The factor is $\kappa / (\lambda + \kappa)$. The seventh step is the first.
#
# </details>
#
# **Problem 4.** Let $J(z, b) = z^2 + 2b/z$, with $z$ and $b$ positive. Find $dJ^*/db$ in two ways:
# by differentiating the least cost, and by the envelope theorem. Does holding $z$ fixed also give
# the right *second* derivative?
#
# <details><summary>Answer</summary>
#
# Both ways give $2 b^{-1/3}$. The second derivative is $-\frac23 b^{-4/3}$, but holding $z$ fixed
# gives zero.
#
# </details>
#
# **Problem 5.** Show from the equations of motion that multiplying both $m_0$ and $P$ by any factor
# multiplies the least fuel $J^*$ by that factor. Differentiate with respect to the factor, and
# hence express the payload's sensitivity to the structure through $J^*$ and
# $\partial J^* / \partial P$. In case 0 of variant 1, $J^* = 1409$ kg at $P = 10{,}040$ N, and the
# sensitivity is $-0.494$. How much fuel would 100 N more thrust save?
#
# <details><summary>Answer</summary>
#
# The sensitivity is $-(J^* - P\,\partial J^* / \partial P) / m_0$. The saving is about 0.7 kg.
#
# </details>

# %% [markdown]
# ## References
#
# - Bauman Moscow State Technical University, *Determining the programme for launching a spacecraft
#   into lunar orbit*, ballistics coursework, 2024 (in Russian). The problem, the four methods and
#   the fuel cap. It does not mention the ground, give the gradient's tolerance any units, or say
#   whether thrust or mass flow stays fixed when $W$ changes. Those choices are ours.
# - J. Nocedal and S. J. Wright, *Numerical Optimization*, 2006, chapters 3, 4 and 8. Line searches,
#   modified Hessians, and differences.
