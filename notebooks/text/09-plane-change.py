# %% [markdown]
# # 9. Turning the orbit's plane
#
# A navigation satellite circles the Earth at a radius of 26,000 km, and must move to a plane 16°
# away. Its engine pushes at right angles to the orbit, up or down, with up to about 0.1 m/s². How
# soon can it be there?
#
# The best control is bang-bang, like the ferry's in [lesson 1](01-pontryagin.ipynb). After this
# lesson you will be able to describe an orbit's orientation by a quaternion, reduce a bang-bang
# problem to a few algebraic equations, choose among rival extremals, and recognise a singular arc,
# on which the maximum principle seems to say nothing. One comparison uses steepest descent, from
# [lesson 6](06-lunar-optimization.ipynb).

# %%
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import orbitlab as ol
from orbitlab.missions import reorientation
from orbitlab.missions.reorientation.quaternions import conjugate, multiply, rotate
from orbitlab.numerics.newton import newton
from orbitlab.tables import fixed, small
from orbitlab.views import use_style
from orbitlab.views.explorers import reorientation as explore
from orbitlab.views.plots import reorientation as plot

use_style()
turn = reorientation.LARGE
_, ax = plt.subplots(figsize=(5.0, 3.6))
plot.OrbitView(ax, turn).show(reorientation.shoot(turn, [-1, 0, 0], 1.0))
ax.set_title("the two planes, and the first hours of thrust")
plt.show()

# %% [markdown]
# ## The model
#
# The problem is that of Pankratov and Chelnokov. Two angles fix an orbit's plane. The
# **inclination** is its tilt from the equator. The **node** is the direction in which the craft
# crosses the equator going north. A third angle, the **argument of latitude**, says how far past
# the node the craft is. Here are ours.

# %%
turn

# %% [markdown]
# The direction at right angles to the plane is the orbit's **normal**. Thrust along it does no
# work, so the orbit stays a circle of the same size. In canonical units the radius and speed are 1,
# and the time equals the angle $\phi$ that the craft has flown. The thrust acceleration is $a u$,
# with $a \approx 0.17$ and the control $-1 \le u \le 1$.
#
# Attach three axes to the craft: outward, forward and normal. The way that they point is its
# **attitude**, and that is our whole state. On a coast they spin about the normal at the rate 1.
# Thrust bends the velocity out of the plane, which rolls them about the outward axis at the rate
# $a u$. So in those axes, their angular velocity is $(a u, 0, 1)$.
#
# Our three angles could describe the attitude. But an equatorial orbit has no node, and their
# equations divide by zero there. A **quaternion** has no such fault. It stores a rotation by
# $\theta$ about the unit vector $\mathbf n$ as four numbers, a scalar part and a vector part:
#
# $$q = (q_0,\ q_1, q_2, q_3) = \left(\cos \tfrac\theta2, \; \mathbf n \sin \tfrac\theta2\right).$$
#
# Adding a whole turn gives $-q$, which is therefore the same rotation. One rotation followed by
# another, about the axes as they then stand, is the product
#
# $$(s, \mathbf v) \circ (s', \mathbf v') = (s s' - \mathbf v \cdot \mathbf v', \; s \mathbf v' + s' \mathbf v + \mathbf v \times \mathbf v').$$
#
# The conjugate $q^* = (s, -\mathbf v)$ undoes $q$. Let $q$ be the rotation that carries the fixed
# axes onto the craft's. In a short time $dt$ the craft turns a little further, which multiplies $q$
# by $(1,\ a u\,dt/2,\ 0,\ dt/2)$. So the equation of motion is
#
# $$\dot q = \tfrac12 \, q \circ (0, \, a u, \, 0, \, 1).$$
#
# At the end, take any attitude $q_\text{target}$ in the target plane. The rotation from there to
# ours is $e = q_\text{target}^* \circ q$. The planes are the same if $e$ turns about the normal
# alone, which gives two conditions, $e_1 = e_2 = 0$. The cost is the time, so $L = 1$. Sympy knows
# the quaternion product, and writes it as `*`.

# %%
u, a = sp.symbols("u a")
q = sp.Quaternion(*sp.symbols("q_0:4"))
e = sp.Quaternion(*turn.target).conjugate() * q

problem = ol.Problem(
    dynamics=dict(zip(q.args, (q * sp.Quaternion(0, a * u, 0, 1) / 2).args, strict=True)),
    controls=[ol.Bounded(u, -1, 1)],
    start=dict(zip(q.args, turn.start, strict=True)),
    end=e.args[1:3],
    running_cost=1,
    parameters={a: turn.accel},
)
sp.collect(sp.expand(problem.hamiltonian), a * u / 2)

# %% [markdown]
# ## The switching function
#
# $H$ is linear in $u$, so its maximum lies at a bound. The coefficient of $u$ is the switching
# function, and its sign says which bound.
#
# The four costates price changes in $q$, and only three changes are possible: a small extra turn
# about each of the craft's axes. The times that these would save, per radian, make the vector
# $\nu$, which is the vector part of $\tfrac12 q^* \circ \psi$. (We keep the paper's letter. It is
# not the multiplier of lesson 1.) In terms of $\nu$ the quaternion drops out altogether:
#
# $$H = a u \,\nu_1 + \nu_3 - 1, \qquad u = \operatorname{sign} \nu_1,$$
#
# $$\dot\nu_1 = \nu_2, \qquad \dot\nu_2 = -\nu_1 + a u \,\nu_3, \qquad \dot\nu_3 = -a u \,\nu_2.$$
#
# We let sympy confirm this from the state and costate equations.

# %%
psi = sp.Quaternion(*problem.costates)
nu = sp.Matrix((q.conjugate() * psi / 2).args[1:])
H = problem.hamiltonian
rates = [H.diff(each) for each in psi.args] + [problem.costate_equations[each] for each in psi.args]
nu_dot = nu.jacobian([*q.args, *psi.args]) * sp.Matrix(rates)

assert sp.expand(H - (a * u * nu[0] + nu[2] - 1)) == 0
assert sp.expand(nu_dot - sp.Matrix([nu[1], -nu[0] + a * u * nu[2], -a * u * nu[1]])).is_zero_matrix

# %% [markdown]
# So the switching function is $a\nu_1$. The final time is free, so $H = 0$ throughout, and
# $\nu_3 = 1 - a |\nu_1|$. The craft may arrive anywhere on the new orbit, so a last turn about the
# normal is worth nothing: $\nu_3(T) = 0$, or $a |\nu_1(T)| = 1$. That leaves three unknowns,
# $\nu_1(0)$, $\nu_2(0)$ and $T$, for three equations: this one and the two for the plane.
#
# ## A wrong shot
#
# Why switch at all? Suppose that the engine pushes upwards for a whole revolution. Predict how far
# the plane turns. We get this flight from $\nu = (a, 0, 1)$, for which all three rates are zero, so
# that $\nu_1$ stays just above zero.

# %%
steady = reorientation.shoot(turn, [turn.accel, 0, 1], 2 * np.pi)
plot.turn(steady)
plt.show()
print(f"The plane turns by {steady.turned_deg:.1f}°, for {steady.delta_v_m_s:.0f} m/s.")

# %% [markdown]
# Almost nothing is gained. The middle panel shows why. It follows the tip of the orbit's normal
# across the sky. The grey dot is where it began, the cross is the target, and right means a lean
# towards the craft's starting point. With constant thrust the axes turn about the fixed vector
# $(a u, 0, 1)$, at the rate $k = \sqrt{1 + a^2}$, so the normal goes round a cone and comes back.
# What the first half of the orbit wins, the second half gives away. To keep it, the thrust must
# reverse about every half revolution.
#
# Now choose the costate yourself. The sliders hold $a\nu$, whose size is about 1.
#
# - Drag $T$ up from zero and watch the orbit turn. What does the normal's path do at a switch?
# - Change the signs of both costates. Where does the normal go now?
# - Bring the normal within a degree or two of the cross, with $a |\nu_1|$ near 1 at the end. Then
#   press **Newton**. Does it also work after **reset**?

# %%
explore.steer_the_plane()

# %% [markdown]
# ## Three equations, and no integration
#
# Call a stretch of constant $u$ an **arc**. On an arc, differentiate $\dot\nu_1 = \nu_2$ once more,
# and put in $\nu_3 = 1 - a u\,\nu_1$. What comes out is an oscillator with a steady push,
# $\ddot\nu_1 + k^2\nu_1 = a u$. Its solution is
#
# $$u\,\nu_1 = D + C \cos k(\phi - \phi_\text{peak}), \qquad D = a/k^2.$$
#
# The arc lasts while this is positive. A cosine comes back to zero as steeply as it left, so the
# next arc is this one upside down, with the same amplitude $C$. Every arc from one switch to the
# next therefore has the same length,
#
# $$\Delta = \frac{\pi + 2 \arcsin(D / C)}{k},$$
#
# and the control is a square wave. Let us test that on a long shot with an arbitrary costate. Its
# first and last arcs are cut short by the ends of the flight.

# %%
k = np.hypot(1, turn.accel)
nu1, nu2, nu3 = 1.0, 0.5, 1 - turn.accel
D = turn.accel / k**2
C = np.hypot(nu1 - D, nu2 / k)
long_shot = reorientation.shoot(turn, [nu1, nu2, nu3], 15)

print("arcs flown:", *(f"{arc:.4f}" for arc in long_shot.arcs_rad))
print(f"formula:    Δ = {(np.pi + 2 * np.arcsin(D / C)) / k:.4f}")

# %% [markdown]
# However many switches there are, a bang-bang extremal is fixed by its first sign, its number of
# arcs, and three lengths: the first arc $\tau_0$, the interior arcs $\Delta$ and the last arc
# $\tau$. An arc of length $\ell$ is a rotation by $k \ell$ about a known axis, so flying it is one
# quaternion product. The last arc peaks $\Delta/2$ after its switch, where
# $D + C\cos(k\Delta/2) = 0$. Use that to remove $C$ from the condition $a|\nu_1(T)| = 1$, and all
# three equations are in the lengths alone:
#
# $$e_1 = 0, \qquad e_2 = 0, \qquad
# \cos \frac{k \Delta}{2} + a^2 \cos k \left(\tau - \frac\Delta2\right) = 0.$$
#
# The explorer suggests two arcs, down and then up, of about 1 and 1.5 radians, and we expect
# $\Delta$ near $\pi$. With two arcs no interior arc is flown. We still need $\Delta$, because an
# end arc longer than that would have switched. The function `newton` is the one behind `ol.solve`,
# and takes any residual.


# %%
def arc(u, length):
    axis = np.array([turn.accel * u, 0, 1]) / k
    return np.array([np.cos(k * length / 2), *(axis * np.sin(k * length / 2))])


def three_equations(lengths):
    first, interior, last = lengths
    e = multiply(conjugate(turn.target), turn.start, arc(-1, first), arc(+1, last))
    return e[1], e[2], np.cos(k * interior / 2) + turn.accel**2 * np.cos(k * (last - interior / 2))


history = newton(three_equations, [1, np.pi, 1.5], names=["τ₀", "Δ", "τ"])
history

# %% [markdown]
# Both end arcs are shorter than $\Delta$, so this is an extremal. But we chose the pattern by eye.
# `reorientation.solve` goes through both first signs and every number of arcs that could be
# quicker, scans each pattern for its roots, and keeps the best.

# %%
orbit = {"radius_km": 26_000, "accel_m_s2": 0.101907, "start_deg": (87, 80)}
best = reorientation.solve(**orbit, target_deg=(94, 65))
assert np.allclose(best.arcs_rad, history.guesses[-1][[0, 2]])
best

# %%
plot.turn(best)
plt.show()

# %% [markdown]
# ## Is it right?
#
# The general solver knows none of this algebra. It integrates all eight states and costates, and
# locates the switch as an event. We start it from a rough explorer setting, $a \nu = (-1, 0.5, 0)$
# and $T = 3$, turned back into $\psi = 2\, q \circ (0, \nu)$.

# %%
psi_guess = 2 * multiply(turn.start, np.array([0, -1, 0.5, 0]) / turn.accel)
extremal = ol.solve(problem, guess=[*psi_guess, 3])
assert np.allclose([*extremal.switch_times, extremal.final_time], np.cumsum(best.arcs_rad))
print(f"switch at {extremal.switch_times[0]:.6f}, T = {extremal.final_time:.7f}")
extremal.verify()

# %% [markdown]
# Both methods rest on the quaternion model, so we should test that too. We fly the two arcs by
# Newton's law in Cartesian coordinates, and read the node and inclination from the angular
# momentum.


# %%
def newtons_law(t, x, u):
    r, v = x[:3], x[3:]
    normal = np.cross(r, v) / np.linalg.norm(np.cross(r, v))
    return [*v, *(-r / np.linalg.norm(r) ** 3 + turn.accel * u * normal)]


x = rotate(turn.start, np.eye(3)[:2]).ravel()  # the outward and forward axes are r and v
for sign, length in zip(best.signs, best.arcs_rad, strict=True):
    x = solve_ivp(newtons_law, (0, length), x, args=(sign,), rtol=1e-11, atol=1e-12).y[:, -1]
h = np.cross(x[:3], x[3:])
node, inclination = np.degrees([np.arctan2(h[0], -h[1]), np.arccos(h[2])])
print(f"node {node:.5f}°, inclination {inclination:.5f}°, radius {np.linalg.norm(x[:3]):.7f}")
assert np.allclose([node, inclination], turn.target_deg)

# %% [markdown]
# ## The paper's method, and its table
#
# The paper also comes down to three equations, in $\nu_1(0)$, $\nu_2(0)$ and $T$. It solves them by
# steepest descent, in two stages. The first minimises $\sum \chi_i^2$, which is smooth but very
# flat near a root. The second minimises $\sum |\chi_i|$, which stays steep but has creases. How
# does that compare with Newton's method? The paper does not print its equations in full, so we give
# both methods ours, with the unknowns of the explorer. We try our turn, and also the paper's other
# one, of only 2.2°.

# %%
_, axes = plt.subplots(1, 2, figsize=(8.4, 3.2), sharey=True)
races = [("16.4° turn", turn, [-1, 0.5, 3]), ("2.2° turn", reorientation.SMALL, [0.5, -2, 1])]
for ax, (name, case, guess) in zip(axes, races, strict=True):
    residual = partial(reorientation.shooting_residual, case)
    try:
        stages = reorientation.two_stage_descent(residual, guess)
    except ol.NotConverged as error:
        stages = error.history
    by_newton = newton(residual, guess)
    plot.descents(ax, residual, stages, by_newton.guesses)
    ax.set_title(name)
    assert np.allclose(stages[1][-1], by_newton.guesses[-1], atol=0.01)
    assert by_newton.iterations <= 6 and len(stages[0]) > 20
axes[0].set_ylabel("residual |χ|")
axes[0].legend()
plt.show()

# %% [markdown]
# Both reach the same roots. Descent needs dozens of steps for the large turn, and hundreds for the
# small one, whose valley is narrower; there its second stage jams in a crease, and gains nothing.
# Descent sees only the slope of one sum, while Newton's method uses the slope of each equation.
#
# The paper lists eight solutions, with residuals between $10^{-6}$ and $3 \times 10^{-4}$. A
# costate and a duration are all that a flight needs, so we can fly them.

# %%
rows = []
for case, costate, duration in reorientation.TABLE_ROWS:
    flown = reorientation.shoot(case, costate, duration).turned_deg
    assert abs(flown - case.plane_angle_deg) > 3
    rows.append([*costate, fixed(duration, 4), fixed(case.plane_angle_deg, 2), fixed(flown, 2)])
ol.Table(["ν₁(0)", "ν₂(0)", "ν₃(0)", "T", "turn wanted, °", "turn flown, °"], rows)

# %% [markdown]
# **Our model reproduces none of these rows, and we do not know why.** The paper does not say where
# on the orbit the craft starts, or exactly what is fixed at the end, but the angle turned depends
# on neither. Its formula for $a$ has the units of a speed, which must be a misprint; other scalings
# and signs do not rescue the rows either. The fault may lie in the equations that it leaves out, or
# in our reading of it. Either way, a small residual shows only that some equations were solved. Fly
# the answer.
#
# ## A stricter ending, and rival extremals
#
# A satellite in a constellation needs its slot as well as its plane. Imagine a companion that
# starts on the target orbit, with the same argument of latitude as ours, and coasts. To meet it we
# must match all three of its axes, its whole **frame**. Now $q_\text{target}$ is the companion's
# attitude at time $T$, and the condition $e_3 = 0$ takes the place of $\nu_3(T) = 0$. Here is the
# small turn with each ending. For the frame, we list every extremal that the search finds up to
# $T = 5$.

# %%
to_plane = reorientation.solve(**orbit, target_deg=(85, 79))
rivals = reorientation.extremals(reorientation.SMALL, end="frame", up_to_rad=5)

labelled = [("plane", to_plane), *(("frame", each) for each in rivals)]
rows = [
    [end, m.pattern, fixed(m.angle_rad, 4), fixed(m.delta_v_m_s, 0), small(m.frame_miss_deg, 1e-6)]
    for end, m in labelled
]
ol.Table(["end", "thrust", "T", "Δv, m/s", "miss of the frame, °"], rows)

# %%
_, axes = plt.subplots(1, 4, figsize=(9.0, 2.8), sharex=True, sharey=True)
for ax, (end, each) in zip(axes, labelled, strict=True):
    plot.NormalView(ax, each.turn, reach_deg=8).show(each)
    ax.set_title(f"{end}, T = {each.angle_rad:.2f}")
    ax.label_outer()
plt.show()

# %% [markdown]
# The plane alone leaves the craft a fraction of a degree from its slot. Closing that gap makes the
# manoeuvre three and a half times as long. The engine cannot push along the track. It can only send
# the normal on a detour, and the craft gains or loses ground by the area that the detour encloses.
#
# All three detours satisfy every condition of the maximum principle. Newton's method returns
# whichever its guess leads to, and no test on that one extremal's residual would reveal a quicker
# one. The cure is to list the candidates and compare their costs. Even so, our claim to have the
# best rests on a search and not on a proof.
#
# ## How it goes wrong
#
# For the large turn to a frame, the search finds no bang-bang extremal in the first two
# revolutions. The fault is in our reasoning: we assumed that $\nu_1$ only passes through zero. If
# it *stays* there, $H$ does not depend on $u$, and every control maximises it. That is a **singular
# arc**.
#
# The control is still determined, by the need to keep $\nu_1$ at zero. Differentiate until $u$
# appears:
#
# $$\nu_1 = 0, \qquad \dot\nu_1 = \nu_2 = 0, \qquad \ddot\nu_1 = a u \,\nu_3 = 0.$$
#
# The costate cannot vanish entirely, so $\nu_3 \ne 0$ and $u = 0$. The singular arc is a coast. We
# must add the pattern thrust, coast, thrust, which again has three lengths for three equations.

# %%
found = reorientation.extremals(turn, end="frame", up_to_rad=4 * np.pi)
assert all(0 in each.signs for each in found)
print(";   ".join(f"{each.pattern}, T = {each.angle_rad:.4f}" for each in found))
plot.turn(found[0])
plt.show()

# %% [markdown]
# The quickest way includes switching the engine off. The craft waits until it has come round to
# where thrust tilts the plane the right way. Shooting on the costate would practically never find
# this: $\nu_1$ and $\nu_2$ must reach zero at the same instant, and nothing in $\nu(0)$ says when
# the coast ends. To a plane, there is no coast unless thrust is at least as strong as gravity, as
# you will show in the exercises.
#
# - With the end at "plane", weaken the engine. When does another arc appear?
# - Does a stronger engine always spend more $\Delta v$? Look on both sides of that change.
# - Change to "frame", for which each search takes a second or two. From what thrust does a coast
#   pay?

# %%
explore.quickest_turn()

# %% [markdown]
# Haste is expensive. One impulse where the planes cross would turn the orbit by an angle $\Theta$
# for $2 v \sin(\Theta / 2)$. Our engine burns all the way round, also where it does little good.

# %%
speed_m_s = 1000 * ol.EARTH.units(26_000).speed_km_s
for each in to_plane, best:
    angle, spent = each.turned_deg, each.delta_v_m_s
    impulse = 2 * speed_m_s * np.sin(np.radians(angle) / 2)
    print(f"{angle:4.1f}°: {spent:4.0f} m/s, against {impulse:4.0f} m/s for an impulse")

# %% [markdown]
# ## Recap
#
# - When $H$ is linear in a bounded control, the sign of the switching function picks the bound.
# - Here each arc is one quaternion product and all interior arcs are equal, so shooting becomes
#   three algebraic equations for each pattern of signs.
# - One more end condition can change the pattern, multiply the time and bring rival extremals.
# - Where the switching function stays at zero, differentiate it until the control appears.
# - Fly every answer, published or your own, in an independent model.
#
# Now do the [exercises](../exercises/09-plane-change.ipynb). [Lesson 11](11-minimum-fuel.ipynb)
# trades time for fuel.
#
# ## References
#
# - I. A. Pankratov and Yu. N. Chelnokov, *On the problem of time-optimal reorientation of a
#   spacecraft's circular orbit*, in Russian. The model, the switching system and its period, the
#   two-stage descent and the two cases. The start at the node and both end conditions are our
#   choices.
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control* (1975), chapter 8, on singular arcs.
