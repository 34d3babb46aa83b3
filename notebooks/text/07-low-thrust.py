# %% [markdown]
# # 7. Low thrust: spirals on sunlight
#
# An ion engine pushes a one-tonne craft with the weight of a few coins, but it can push for years.
# Its power comes from solar panels, so the push fades as the craft moves away from the Sun. How
# soon can the craft get from one circular orbit to another, and where should it point on the way?
#
# After this lesson you will be able to:
#
# - derive the conditions for the quickest transfer, and cut their five unknowns down to three;
# - solve the limits of very weak and very strong thrust with pencil and paper, and get from them to
#   any other case without a lucky guess;
# - recognise a way of ending a flight that breaks Newton's method.
#
# You need the shooting of [lesson 2](02-newton-shooting.ipynb) and the continuation of [lesson
# 3](03-circularization.ipynb). The lesson has three parts, and each is a good place to stop.
# Sections marked *optional* can wait for a second reading.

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
from orbitlab.views.lesson import agree, check_range, figure
from orbitlab.views.plots import low_thrust as plot
from orbitlab.views.sketches import low_thrust as sketch

use_style()

# %% [markdown]
# The first two numbers below set the descent that we study. The other three describe a real ion
# craft, which we send outward at the end. You can change any of them and run the lesson again.
# Figures and printed results will follow, but numbers quoted in the text belong to the shipped
# values.

# %% tags=["parameters"]
final_radius = 0.6  # of the descent, in units of the first orbit's radius; from 0.4 to 0.85
accel = 0.6  # thrust over gravity, a0; from 0.1 to 1.5
mass_kg = 1000  # of the ion craft; from 200 to 3000
thrust_n = 0.25  # its thrust at 1 AU; from 0.05 to 2
target_au = 1.523679  # the radius that it climbs to (that of Mars); from 1.1 to 5

# %%
check_range("final_radius", final_radius, 0.4, 0.85, "the text and its maps are about a descent")
check_range("accel", accel, 0.1, 1.5, "part 3 needs a flight of less than one revolution")
check_range("mass_kg", mass_kg, 200, 3000, "thrust over mass must stay within the solver's range")
check_range("thrust_n", thrust_n, 0.05, 2, "thrust over mass must stay within the solver's range")
check_range("target_au", target_au, 1.1, 5, "the craft climbs, and sunlight is too faint beyond")

# %%
sketch.geometry(final_radius)
figure(
    1,
    f"The craft leaves the circle r = 1 for the circle of radius {final_radius:g}. The steering "
    "angle β is measured from the local horizontal, and is positive outward.",
    alt="Two circles round the Sun, and between them a craft at radius r and polar angle phi. "
    "Arrows show its outward speed, its sideways speed, and its thrust at the angle beta to the "
    "sideways direction.",
)

# %% [markdown]
# ## Part 1. The conditions for the least time
#
# ### The model
#
# Figure 1 shows the geometry. We use the canonical units of lesson 0, in which the first orbit has
# $r = 1$ and the Sun's gravity is $1/r^2$. Sunlight also falls off as $1/r^2$, and the thrust is
# proportional to the power of the panels. So the thrust acceleration is $a = a_0/r^2$, and the
# constant $a_0$ is the ratio of thrust to gravity at every distance. We take the mass as constant.
# The equations of motion are then
#
# $$\dot r = v_r, \qquad \dot\phi = \frac{v_\phi}{r}, \qquad
# \dot v_r = \frac{v_\phi^2}{r} - \frac{1}{r^2} + \frac{a_0}{r^2}\sin\beta, \qquad
# \dot v_\phi = -\frac{v_r v_\phi}{r} + \frac{a_0}{r^2}\cos\beta. \tag{1}$$
#
# The craft starts at $(r, \phi, v_r, v_\phi) = (1, 0, 0, 1)$. It may end anywhere on the circular
# orbit of radius $r_f$, so the end conditions are
#
# $$r = r_f, \qquad v_r = 0, \qquad v_\phi = 1/\sqrt{r_f}. \tag{2}$$
#
# The cost is the duration $T = \int_0^T 1\,dt$. In the notation of lesson 1, the running cost is
# $L = 1$ and the terminal cost is $K = 0$.
#
# The problem comes from an unsigned paper that survives as a damaged scan. Its example has a final
# radius of 0.6 and an acceleration of 0.6, and it calls the acceleration dimensionless, so we ship
# $a_0 = 0.6$. Be warned that the unit is in doubt. Lesson 8 finds that the paper's formulas work
# only if its accelerations are in mm/s² at the Earth's distance. On that reading its example is
# $a_0 = 0.101$, and its largest acceleration is $a_0 = 0.843$ instead of 5. You can put 0.101 into
# the parameters cell. Our conclusions hold on either reading, and the short cut of part 3 fares
# even worse.
#
# ### The Hamiltonian and the costate equations
#
# To form $H = \psi\cdot f - L$, multiply each rate in equation (1) by its costate, add the four
# products, and subtract 1:
#
# $$H = \psi_r v_r + \psi_\phi\frac{v_\phi}{r}
# {}+ \psi_{v_r}\Big(\frac{v_\phi^2}{r} - \frac{1}{r^2}\Big) - \psi_{v_\phi}\frac{v_r v_\phi}{r}
# {}+ \frac{a_0}{r^2}\big(\psi_{v_r}\sin\beta + \psi_{v_\phi}\cos\beta\big) - 1. \tag{3}$$
#
# We have gathered the two thrust terms at the end. Each costate changes at the rate
# $\dot\psi = -\partial H/\partial x$, so we differentiate by one state at a time, holding the other
# states, the costates and $\beta$ fixed.
#
# The radius appears in every term but the first and the last. The derivative of $1/r$ is $-1/r^2$,
# and that of $1/r^2$ is $-2/r^3$. After the change of sign,
#
# $$\dot\psi_r = \psi_\phi\frac{v_\phi}{r^2}
# {}+ \psi_{v_r}\Big(\frac{v_\phi^2}{r^2} - \frac{2}{r^3}\Big) - \psi_{v_\phi}\frac{v_r v_\phi}{r^2}
# {}+ \frac{2a_0}{r^3}\big(\psi_{v_r}\sin\beta + \psi_{v_\phi}\cos\beta\big). \tag{4}$$
#
# The term with $a_0$ had no counterpart in lesson 2. It is there because being nearer the Sun now
# has a value of its own: the engine is stronger there.
#
# The angle $\phi$ appears nowhere in $H$. The radial speed appears in the first and fourth terms,
# and the sideways speed in the second, third and fourth. So
#
# $$\dot\psi_\phi = 0, \qquad
# \dot\psi_{v_r} = -\psi_r + \psi_{v_\phi}\frac{v_\phi}{r}, \qquad
# \dot\psi_{v_\phi} = -\frac{\psi_\phi}{r} - 2\psi_{v_r}\frac{v_\phi}{r} + \psi_{v_\phi}\frac{v_r}{r}. \tag{5}$$
#
# ### The control law
#
# Only the last bracket in equation (3) contains $\beta$. It is the dot product of the thrust's
# direction, $(\sin\beta, \cos\beta)$, with the **primer vector**
# $\mathbf p = (\psi_{v_r}, \psi_{v_\phi})$. The factor $a_0/r^2$ is positive, so $H$ is greatest
# when the thrust points along the primer vector:
#
# $$\sin\beta = \frac{\psi_{v_r}}{|\mathbf p|}, \qquad \cos\beta = \frac{\psi_{v_\phi}}{|\mathbf p|}. \tag{6}$$
#
# The bracket then equals $|\mathbf p|$. Now we give the problem to the package, and ask whether it
# derives the same equations. We make $r_f$ and $a_0$ parameters, so that we can change them later.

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
    parameters={r_f: final_radius, a_0: accel},
)

# %%
psi_r, psi_phi, psi_v_r, psi_v_phi = transfer.costates
coasting = psi_phi * v_phi + psi_v_r * (v_phi**2 - 2 / r) - psi_v_phi * v_r * v_phi
bracket = psi_v_r * sp.sin(beta) + psi_v_phi * sp.cos(beta)
by_hand = {
    psi_r: coasting / r**2 + 2 * a_0 / r**3 * bracket,
    psi_phi: 0,
    psi_v_r: -psi_r + psi_v_phi * v_phi / r,
    psi_v_phi: (-psi_phi - 2 * psi_v_r * v_phi + psi_v_phi * v_r) / r,
}
agree(by_hand, transfer.costate_equations)

# %% [markdown]
# ### From five unknowns to three
#
# Shooting has five unknowns here: the four initial costates and $T$. It needs five equations, and
# three of them are the end conditions (2). The other two are transversality conditions, one for
# each freedom. The final angle is free, so $\psi_\phi(T) = 0$. The final time is free, so
# $H(T) = 0$.
#
# We can meet both of these by hand. By equation (5), $\psi_\phi$ is constant. So is $H$, because
# nothing in it depends explicitly on time. It is therefore enough to make both zero at the *start*,
# where we know the state.
#
# Put $\psi_\phi = 0$ and the starting state into equation (3). The first and fourth terms vanish
# because $v_r = 0$. The third vanishes because, on a circular orbit, gravity cancels the
# centrifugal term. All that remains is $H = a_0|\mathbf p| - 1$. So the primer vector must start
# with the length $1/a_0$. Only its direction is unknown, and by equation (6) that direction is the
# initial steering angle $\beta_0$. Nothing has fixed $\psi_r(0)$, which we write as $q/a_0$. Every
# candidate thus starts with
#
# $$(\psi_r, \psi_\phi, \psi_{v_r}, \psi_{v_\phi}) = \frac{(q,\ 0,\ \sin\beta_0,\ \cos\beta_0)}{a_0}. \tag{7}$$
#
# We are left with three unknowns, $(\beta_0, q, T)$, for the three equations (2).
#
# What does $q$ mean? A costate is a price, or **sensitivity**: $q/a_0$ is the time saved, per unit
# of radius, by starting slightly further out. With weak thrust it is positive for a climb and
# negative for a descent, as you would expect. With strong thrust a long climb can have a negative
# $q$, because a start further out also weakens the engine. We shall meet such a climb in part 2.
# Through $\dot\psi_{v_r}$ in equation (5), $q$ also sets how fast the thrust turns at first.


# %%
def guess(strength, beta0, q, time):
    """The problem's five unknowns, by equation (7). The arguments may be arrays."""
    parts = q / strength, 0, np.sin(beta0) / strength, np.cos(beta0) / strength, time
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


# %% [markdown]
# ## Part 2. Finding the flight
#
# Newton's method needs a guess for $(\beta_0, q, T)$. A good way to get one is to look for a limit
# in which the problem is easy. This problem has two.
#
# ### Weak thrust: the slow spiral
#
# If the thrust is weak, the orbit changes little in one revolution, and it stays nearly circular. A
# circular orbit of radius $r$ has the speed $r^{-1/2}$ and the energy $E = -1/(2r)$, so
# $\dot E = \dot r/(2r^2)$. The engine supplies that energy. Its power, per unit mass, is the
# forward part of its acceleration times the speed, which is $(a_0/r^2)\cos\beta \cdot r^{-1/2}$.
# Equating the two rates gives
#
# $$\dot r = \frac{2a_0\cos\beta}{\sqrt r}. \tag{8}$$
#
# The radius changes fastest with $\beta = 0$ on a climb, and with $\beta = 180^\circ$ on a descent.
# For either, $\sqrt r\,dr = \pm 2a_0\,dt$, which integrates to $r^{3/2} = 1 \pm 3a_0t$. This flight
# is the **slow spiral**.
#
# To find the angle that it sweeps, divide $\dot\phi = r^{-3/2}$ by equation (8). That gives
# $d\phi/dr = \pm 1/(2a_0r)$, whose integral is a logarithm. So the spiral's time and angle are
#
# $$T_\text{spiral} = \frac{|r_f^{3/2} - 1|}{3a_0}, \qquad \phi_\text{spiral} = \frac{|\ln r_f|}{2a_0}. \tag{9}$$
#
# The spiral supplies the costate as well, because each costate is the time saved by a small change
# of one state. Write the energy in full, as $E = (v_r^2 + v_\phi^2)/2 - 1/r$. At the start, raising
# $r$ by $\varepsilon$ adds $\varepsilon$ to the energy, and so does raising $v_\phi$ by
# $\varepsilon$. Raising $v_r$ from zero adds nothing, to first order. The engine at first adds
# energy at the rate $a_0$, so on a climb a gift of the energy $\varepsilon$ saves the time
# $\varepsilon/a_0$. Hence $\psi_r = \psi_{v_\phi} = 1/a_0$ and $\psi_{v_r} = 0$. By equation (7),
# that is $\beta_0 = 0$ and $q = 1$.
#
# Let us test these ideas on a climb to $1/r_f$, with a weak engine. First we fly the spiral itself:
# `with_control` replaces the optimal steering by a law of our own. Then we let Newton's method
# start from the spiral's $(\beta_0, q, T)$. Will the spiral end on a circular orbit? Predict before
# you run the cells.

# %%
weak, top = 0.004, 1 / final_radius
slow = transfer.with_parameters(r_f=top, a_0=weak)
spiral_time = (top**1.5 - 1) / (3 * weak)
constant = ol.shoot(slow.with_control({beta: 0}), {"T": spiral_time}).path
steered = ol.solve(slow, guess(weak, 0, 1, spiral_time), rtol=1e-12)
print(f"spiral: T = {spiral_time:.3f}    least time: T = {steered.final_time:.3f}")

# %%
_, (left, right) = plt.subplots(1, 2, figsize=(8.6, 3.2))
optimal = steered.at(np.linspace(0, steered.final_time, 1000))
for path, color, name in [(constant, COLOR.miss, "β = 0"), (optimal, COLOR.path, "optimal")]:
    left.plot(path.t, path[v_r], color=color, label=name)
left.set(xlabel="time $t$, canonical units", ylabel="radial speed $v_r$, canonical units")
left.legend(ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
right.plot(optimal.t, np.degrees(optimal[beta]), color=COLOR.control)
right.set(xlabel="time $t$, canonical units", ylabel=r"optimal steering $\beta$, degrees")
figure(
    2,
    f"A weak engine climbs to r = {top:.3f}. The optimal flight takes "
    f"{steered.final_time / spiral_time - 1:.2%} longer than the spiral's formula, and ends with "
    "no radial speed.",
    alt="Left: the radial speed oscillates once in each revolution, under horizontal thrust and "
    "under optimal steering. Right: the optimal steering angle rocks about zero with the same "
    "period.",
)

# %% [markdown]
# Horizontal thrust makes the orbit slightly elliptic. So in Figure 2 the radial speed oscillates
# once in each revolution, and in general it is not zero at the end. The optimal control rocks the
# thrust with the same period, just enough to arrive on a circle. The rocking costs very little
# time.
#
# ### Strong thrust: the dash
#
# Now let the thrust be much stronger than gravity. The flight is then so short that gravity and the
# sideways motion hardly count. What remains is the docking problem of lesson 1, along the radius:
# push towards the target, and then brake. We call this flight the **dash**.
#
# If the two orbits are close, the acceleration is nearly constant. The craft covers half of the gap
# $|r_f - 1|$ in half of the time, so $|r_f - 1|/2 = a_0(T/2)^2/2$, and $T = 2\sqrt{|r_f - 1|/a_0}$.
# The time of a dash therefore falls as $1/\sqrt{a_0}$, while the spiral's falls as $1/a_0$.
#
# For a wider gap we must allow for the fading of the thrust. Take a climb. While the craft pushes,
# $\ddot r = a_0/r^2$. Multiply by $\dot r$ and integrate from the start, where $r = 1$ and
# $\dot r = 0$. While it brakes, $\ddot r = -a_0/r^2$, and we integrate back from the end, where
# $r = r_f$ and $\dot r = 0$. The two results are
#
# $$\text{push: } \dot r^2 = 2a_0\Big(1 - \frac1r\Big), \qquad \text{brake: } \dot r^2 = 2a_0\Big(\frac1r - \frac1{r_f}\Big).$$
#
# The craft must turn round where these two speeds are equal, which is at $1/r = (1 + 1/r_f)/2$.
#
# The time of each arc is $\int dr/\dot r$. For the push, substitute $\xi^2 = 1 - 1/r$. Then
# $\dot r = \sqrt{2a_0}\,\xi$ and $dr = 2\xi\,d\xi/(1 - \xi^2)^2$, and $\xi$ runs from 0 to
# $\xi_1 = \sqrt{(r_f - 1)/(2r_f)}$. For the brake, substitute $\xi^2 = r_f/r - 1$. Then
# $\dot r = \sqrt{2a_0/r_f}\,\xi$ and $dr = -2r_f\xi\,d\xi/(1 + \xi^2)^2$, and $\xi$ runs from
# $\xi_2 = \sqrt{(r_f - 1)/2}$ down to 0. Adding the arcs,
#
# $$\sqrt{2a_0}\;T_\text{dash} = \int_0^{\xi_1}\frac{2\,d\xi}{(1 - \xi^2)^2} + r_f^{3/2}\int_0^{\xi_2}\frac{2\,d\xi}{(1 + \xi^2)^2}.$$
#
# Both integrals are standard, and you can check the result by differentiating it:
#
# $$\sqrt{2a_0}\;T_\text{dash} = \frac{\xi_1}{1 - \xi_1^2} + \operatorname{artanh}\xi_1 + r_f^{3/2}\Big(\frac{\xi_2}{1 + \xi_2^2} + \arctan\xi_2\Big). \tag{10}$$
#
# The package has equation (9) as `low_thrust.spiral`, and equation (10) as `low_thrust.dash_time`.
# Both handle descents too, by a symmetry that comes next.
#
# ### Every descent is a climb in a mirror
#
# Film a climb from 1 to $r_f$, and run the film backwards. Newton's laws hold just as well in
# reverse, so you see a possible descent from $r_f$ to 1, although it circles the Sun the wrong way.
# Watch the film in a mirror, and it circles the right way again. This descent has the same $a_0$
# and the same duration as the climb. So the quickest descent is the mirror image of the quickest
# climb.
#
# To compare it with our other descents, we express it in the canonical units of its own first
# orbit. The unit of length is then $r_f$, so the target is at $1/r_f$. By Kepler's third law the
# unit of time is $r_f^{3/2}$. The ratio $a_0$ has no unit, and does not change. Hence the **mirror
# symmetry**
#
# $$T(1/r_f) = \frac{T(r_f)}{r_f^{3/2}}. \tag{11}$$
#
# ### A failure, and its cure
#
# By the mirror symmetry, we can find the time of our descent from the climb to $1/r_f$, which the
# code calls `top`. Our engine is strong, but the spiral is the only limit for which we have worked
# out a costate. Let us try its guess anyway. The function `low_thrust.newton_free_time` is Newton's
# method with step halving, on the three unknowns $(\beta_0, q, T)$. It returns the history of its
# iterates, and raises `ol.NotConverged` if it finds no root.

# %%
too_short = (top**1.5 - 1) / (3 * accel)
try:
    low_thrust.newton_free_time(final_radius=top, accel=accel, guess=[0, 1, too_short])
    print("With these numbers, Newton's method finds a root from the spiral's guess.")
except ol.NotConverged:
    print(f"Newton's method finds no root from the spiral's guess, T = {too_short:.3f}.")
print(f"The dash would take T = {low_thrust.dash_time(final_radius=top, accel=accel):.3f}.")

# %% [markdown]
# With the shipped numbers the spiral's time is about a quarter of the dash's, and its thrust is
# horizontal where it should point outward. The guess is too far from the answer.
#
# The cure is **continuation**, also called homotopy. We start with a weak engine, for which the
# spiral is good. Then we raise $a_0$ in small steps, and let each answer be the guess for the next.
# It helps to carry quantities that change slowly from step to step. We carry $\beta_0$, $q$ and the
# product $a_0T$, since by equation (9) that product is constant on a spiral. (Wrapping a loop's
# values in `shown` only adds a progress bar.)

# %%
carried = np.array([0, 1, (top**1.5 - 1) / 3])  # beta0, q and a0 T
for strength in shown(np.geomspace(weak, accel, 300), "steps"):
    start = carried / [1, 1, strength]
    step = low_thrust.newton_free_time(final_radius=top, accel=strength, guess=start)
    carried = step.guesses[-1] * [1, 1, strength]

climb_time = carried[2] / accel
print(f"the climb takes {climb_time:.5f}, so the descent should take {climb_time / top**1.5:.5f}")

# %% [markdown]
# The function `low_thrust.solve` finds such flights for any $r_f$ and $a_0$, and lesson 8 explains
# how it does so without a chain of steps. We ask it for the descent's $(\beta_0, q, T)$, and hand
# those to `ol.solve`, which confirms that they solve the problem as we stated it in part 1.

# %%
case = {"final_radius": final_radius, "accel": accel}
known = low_thrust.solve(**case)
beta0, q = known.beta0, known.q
best = ol.solve(transfer, guess(accel, beta0, q, known.time))
print(f"β0 = {np.degrees(beta0):.2f}°, q = {q:.4f}, T = {best.final_time:.5f}")

# %%
_, row = plt.subplots(1, 3, figsize=(9, 3.2))
for axes, strength in zip(row, [0.006, 0.05, accel], strict=True):
    plot.flight(axes, low_thrust.solve(final_radius=final_radius, accel=strength))
figure(
    3,
    f"The quickest descents to r = {final_radius:g} for three engines. Arrows show the direction "
    f"of the thrust. The last flight takes T = {known.time:.5f}.",
    alt="Three descents between two circles. The weakest engine spirals many times with its "
    "thrust backwards. The strongest flies a short arc, thrusting first inward and then outward.",
)

# %% [markdown]
# In Figure 3 the weak engine brakes along its path, and spirals in. The strong engine pushes
# inward, and then turns round to stop the fall. The explorer lets you watch either happen: press
# the play button, or drag the time slider. Where the curve of $\beta$ leaves the top at 360° and
# comes back at 0°, the thrust does not jump, since those are one direction.
#
# - Play the flight. How far through it does the thrust swing from inward to outward? Why is that
#   later than halfway?
# - Type 0.01 for $a_0$, and play it again. Compare the time and the revolutions with equation (9).
# - Find the $a_0$ for which the flight makes one revolution. Does the steering look more like the
#   spiral's or the dash's?

# %%
explore.flight(final_radius, accel)

# %% [markdown]
# ### Is it right?
#
# As usual, `verify` flies the extremal again with another integrator, and tests the conditions of
# the maximum principle.

# %%
best.verify()

# %% [markdown]
# This problem also has two exact properties that the solver was never told. The first comes from
# $H = 0$ on the final circle. The argument that led to equation (7) works there too, with the
# thrust $a_0/r_f^2$, so the primer vector must end with the length $r_f^2/a_0$. The second is the
# mirror symmetry (11), which we can now test to many more digits.

# %%
length = np.hypot(best.end[psi_v_r], best.end[psi_v_phi])
print("error in the primer's final length:", small(length - final_radius**2 / accel))
print("error in the mirror symmetry:      ", small(best.final_time - climb_time / top**1.5))

# %% [markdown]
# The spiral and the dash were found with no costates at all, so they give an independent check at
# both ends of the range of thrust. We solve 120 descents to compare them with. (Wherever you see
# `have_numba()`, we take fewer cases on a computer that lacks the compiler numba, because flights
# are much slower there.)

# %%
line = {"final_radius": final_radius, "accel": np.geomspace(0.002, 5, 120 if have_numba() else 30)}
times = np.array([low_thrust.solve(final_radius=final_radius, accel=a).time for a in line["accel"]])
spiral, dash = low_thrust.spiral(**line).time, low_thrust.dash_time(**line)
ratios = times / np.maximum(spiral, dash)
print(f"weakest engine:   T / spiral = {times[0] / spiral[0]:.4f}")
print(f"strongest engine: T / dash   = {times[-1] / dash[-1]:.4f}")
print(f"in between: T / the longer of the two = {ratios.min():.2f} to {ratios.max():.2f}")

# %%
plt.loglog(line["accel"], times, color=COLOR.path, lw=3, label="least time")
plt.loglog(line["accel"], spiral, "--", color=COLOR.reference, lw=1.2, label="spiral")
plt.loglog(line["accel"], dash, ":", color=COLOR.reference, lw=1.2, label="dash")
plt.gca().set(xlabel="thrust / gravity, $a_0$", ylabel="time $T$, canonical units")
plt.legend()
figure(
    4,
    f"The least time to r = {final_radius:g} follows the spiral for weak thrust and the dash for "
    "strong. Between them, near one revolution, neither is accurate.",
    alt="Time against thrust on logarithmic axes. The least time runs along the spiral's line, "
    "of slope minus one, and then bends on to the dash's line, of slope minus one half.",
)

# %% [markdown]
# The logarithmic scale of Figure 4 hides errors of a tenth or so, which is why we printed the
# ratios too.
#
# ### The whole range, and a rival (optional)
#
# The function `low_thrust.sweep` repeats our continuation, with steps that adapt, on a grid of 13
# radii and 10 accelerations. The grid covers $0.1 \le r_f \le 5$ and $0.001 \le a_0 \le 5$, which
# holds the paper's range on either reading of its unit, but for the very weakest engines.

# %%
fewer = {"final_radii": [0.3, 0.95, 1.05, 3], "accels": [0.01, 0.1, 1, 5]}
grid = low_thrust.sweep() if have_numba() else low_thrust.sweep(**fewer)
plot.surfaces(plt.figure(figsize=(9.4, 4.3)), grid)
figure(
    5,
    "The least time and the swept angle over the whole grid, with logarithmic axes. Both fall "
    "into a crease at a final radius of 1, where there is nothing to do.",
    alt="Two surfaces over final radius and thrust. Each rises steadily towards weak thrust, and "
    "has a sharp valley along the final radius 1.",
)

# %% [markdown]
# Continuation has a second merit: it stays on one family of extremals. There are others. To climb
# to $r_f = 10$ with $a_0 = 5$, a craft can first dive towards the Sun, where its engine is far
# stronger. We found that flight by trying many random guesses, and the guess below is its rounded
# answer. It meets every condition of the maximum principle, and yet it is slower than the direct
# climb.

# %%
direct = low_thrust.solve(final_radius=10, accel=5)
dive = ol.solve(transfer.with_parameters(r_f=10, a_0=5), guess(5, -2.2817, -4.4276, 15.95))
print(f"direct: T = {direct.time:.3f}, with q = {direct.q:.2f}")
print(f"dive:   T = {dive.final_time:.3f}, by way of r = {dive.path[r].min():.2f}")
print("the dive is an extremal:", dive.verify().passed)
print("its second-order test says:", dive.second_order().verdict)

# %% [markdown]
# Notice that even the direct climb has $q < 0$. It would be quicker from a start nearer the Sun,
# and the dive takes that hint too far. In fact the dive is not even the quickest among the flights
# close to it. The maximum principle, like a zero derivative, cannot tell a minimum from a saddle.
# The method `second_order` can, and [lesson 13](13-calculus-of-variations.ipynb) explains how.
#
# Our searches have found no rival that wins within the grid of Figure 5. That is evidence, not
# proof, and the margin is thin. So `low_thrust.solve` accepts a root only if it belongs to the
# family that we have followed. It refuses a ratio of radii above 10, and an $a_0$ above 5.
#
# ### The ion craft
#
# At 1 AU the Sun's gravity is 5.93 mm/s². The shipped thrust of 0.25 N on 1,000 kg gives 0.25
# mm/s², so $a_0 = 0.042$, in the awkward middle of the range. The function `solve_spacecraft` makes
# that conversion, calls `solve`, and converts the answer to days.

# %%
trip = low_thrust.solve_spacecraft(mass_kg=mass_kg, thrust_n=thrust_n, final_radius_au=target_au)
_, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.6), width_ratios=[1, 1.2])
plot.flight(left, trip.transfer, arrows=20)
plot.steering(right, trip.transfer)
figure(
    6,
    f"With {thrust_n:g} N on {mass_kg:g} kg, the climb to {target_au:.3f} AU takes "
    f"{trip.time_days:.1f} days, and a Δv of {trip.delta_v_km_s:.2f} km/s.",
    alt="Left: the climb from the Earth's orbit to the target circle, with thrust arrows. Right: "
    "its steering angle against time.",
)

# %% [markdown]
# The trip in Figure 6 ignores where the planet is on arrival, the eccentricities of both orbits,
# and the propellant that the craft sheds. [Lesson 12](12-your-own-mission.ipynb) puts back the last
# two.
#
# ## Part 3. A tempting short cut
#
# ### Stopping at the target circle
#
# Our source gets down to *two* unknowns. One is the initial angle, which it measures from the
# radius, so that its angle is $90^\circ - \beta_0$. The other is, as we reconstruct it,
# $B = 1/|q|$. A descent then has $q = -1/B$.
#
# To be rid of $T$, the paper must have a rule for ending a flight. That passage is illegible, so we
# assume the natural rule: stop when $r$ first reaches $r_f$. A moment that the state defines in
# this way is called an **event**, and [lesson 5](05-lunar-ascent.ipynb) shows how an integrator
# finds one. Now $T$ needs no guess, and the first of the end conditions (2) holds by construction.
# The residual $\chi$ is just the miss in the two speeds. With two unknowns, we can even draw
# $|\chi|$ as a map.
#
# We know the answer from part 2, so we can test the short cut beside it. The next cell fires two
# shots, with $\beta_0$ a quarter of a degree below the right value and a quarter of a degree above
# it. The option `until` stops a flight when an expression passes through zero, and $T = 10$ is then
# only a time limit. Before you run it, predict how different the two residuals can be.

# %%
_, row = plt.subplots(1, 2, figsize=(7.4, 3.6))
for axes, angle in zip(row, beta0 + np.radians([-0.25, 0.25]), strict=True):
    shot = ol.shoot(transfer, guess(accel, angle, q, 10), until=r - r_f)
    plot.orbits(axes, final_radius)
    axes.plot(*plot.xy(shot.path), "o-", color=COLOR.miss, markevery=[-1])
    axes.set_title(rf"$\beta_0$ = {np.degrees(angle):.2f}°")
    miss = f"|χ| = {np.linalg.norm(shot.residual[:3]):.2f}" if shot.stopped else "no crossing"
    print(f"β0 = {np.degrees(angle):.2f}°: ends at t = {shot.final_time:.2f}, with {miss}")
figure(
    7,
    f"Two shots at the circle r = {final_radius:g}, whose initial angles differ by half a "
    "degree. A dot marks the end of each.",
    alt="Two almost identical descents. One crosses the target circle and stops. The other "
    "passes just outside the circle, and flies on further.",
)

# %% [markdown]
# With the shipped numbers, the first shot in Figure 7 crosses the target circle and stops. The
# second flies almost the same path, but levels out just above the circle. Nothing stops it there,
# so it carries on until it crosses somewhere else, or runs out of time. Its residual tells us
# nothing about how close it came.
#
# The example is no accident. To arrive on a circular orbit is to arrive with $v_r = 0$. So the
# answer only *touches* the circle at which we stop, as Figure 8 shows. It lies exactly on the
# border between flights that cross and flights that do not. A stopping rule is safe when the
# quantity that it watches is still changing at the stop.

# %%
sketch.touching()
figure(
    8,
    "Near its end, the radius of a descent is a parabola in time. The answer touches the target "
    "radius. Its neighbours either cut the target, having sunk by δ, or miss it altogether.",
    alt="Three parabolas of radius against time. The lowest cuts the line of the target radius, "
    "the middle one touches it, and the highest passes above it.",
)

# %% [markdown]
# The next explorer shows the whole landscape, with a star at the answer's $(\beta_0, B)$. The left
# map is $|\chi|$ under the stopping rule, and is grey where there is no crossing by $t = 10$. The
# middle map is $|\chi|$ for flights that simply last for the time $T$, and it follows the slider
# for $T$. On the right, a dot ends the flight under the first rule, and a square under the second.
# A click on either map sets the guess. The first guess is deliberately off. With the shipped
# numbers it errs by about 6° in $\beta_0$, 12% in $B$ and 8% in $T$.
#
# - Raise $\beta_0$ or $B$ slowly, and watch the flight as the dot goes over the cliff in the left
#   map.
# - Reset, and press **one Newton step** several times. By what factor does $|\chi|$ fall near the
#   root? Do the same under the other formulation.
# - Choose the stopping rule, click in the grey region close to the star, and press **30 Newton
#   steps**. Then change the formulation, and press it again.

# %%
explore.shooting_parameters(final_radius, accel)

# %% [markdown]
# ### Racing the two formulations
#
# The function `low_thrust.newton_crossing` is Newton's method on $(\beta_0, B)$ under the stopping
# rule. We race it against `newton_free_time`. Both get exact Jacobians and step halving. They take
# the same random starts, each within 0.1 of the root in $\beta_0$ (in radians), $B$ and $T$. We are
# generous to the stopping rule, and count $|\chi| < 10^{-4}$ as a success for it.

# %%
root = np.array([beta0, -1 / q, best.final_time])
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
plt.gca().set(xlabel="iteration", ylabel=r"$|\chi|$", ylim=(1e-10, 5), xticks=range(0, 31, 5))
plt.legend()
wins = [sum(run.converged for run in runs) for runs in (crossing, free)]
figure(
    9,
    f"Of {count} starts, {wins[0]} converge under the stopping rule, and {wins[1]} with T as an "
    "unknown.",
    alt="The residual against the iteration, on a logarithmic scale. Runs with T as an unknown "
    "plunge within a few steps. Runs under the stopping rule descend slowly along straight "
    "lines, or stall.",
)

# %% [markdown]
# With the shipped numbers, the stopping rule loses some starts outright in Figure 9, and the rest
# mostly just halve their miss at each step. Newton's method has lost its quadratic convergence,
# because the residual has no derivative at the root.
#
# To see why, go back to Figure 8. Suppose that an error in the guess sinks the parabola by a small
# depth $\delta$, proportional to that error. Then $r = r_f - \delta + b\,(t - T)^2/2$, where $b$ is
# the radial acceleration. The flight crosses $r_f$ when $(t - T)^2 = 2\delta/b$, and its radial
# speed there has the size $b\,|t - T| = \sqrt{2b\delta}$. The miss is thus proportional to the
# *square root* of the error. A guess that is 100 times better should miss by only 10 times less. On
# the other side of the root there is no nearby crossing, so the miss should not shrink at all. We
# test both predictions with `crossing_residual`, which flies many guesses under the stopping rule.
# Its argument `size` is $B$.

# %%
errors = np.array([1e-2, 1e-4, 1e-6])
sides = beta0 + np.outer(errors, [-1, 1])
misses = np.linalg.norm(low_thrust.crossing_residual(**case, beta0=sides, size=-1 / q), axis=-1)
words = [["no crossing" if np.isnan(miss) else f"{miss:.2g}" for miss in pair] for pair in misses]
rows = [[f"{error:.0e}", *pair] for error, pair in zip(errors, words, strict=True)]
ol.Table(["error in β0, rad", "|χ| if too small", "|χ| if too large"], rows)

# %% [markdown]
# The square root also explains the slow descent in Figure 9. The tangent to $\sqrt\delta$ reaches
# zero at $-\delta$, so a full Newton step goes over the cliff, and has to be halved. Half a step
# brings $\delta$ nearly to zero, which is the edge of the cliff. But the guess also has an error
# *along* that edge, and half a step removes only half of it.
#
# It can be worse. The edge is curved, and Newton's steps are straight. If the edge curves the wrong
# way, every step along it leads over it, and the method stalls just short of the root. That is the
# fate of the starts that get near when $r_f = 0.6$ and $a_0 = 0.101$.
#
# ### False minima (optional)
#
# The paper reports a ravine in its map, and a second local minimum near the solution. But a thin
# valley that runs across a grid shows a false minimum wherever a grid point happens to lie near its
# floor. The test is to **polish** each minimum, that is, to start Newton's method from it and see
# where it goes.
#
# We take every grid point that is lower than its eight neighbours and has $|\chi| < 0.5$, or the
# lowest point if none is so low. SciPy's `minimum_filter` finds the least value in each block of
# nine. Then `ol.solve_many` polishes all these points at once, with $T$ as an unknown.

# %%
for points in (40, 120) if have_numba() else (40,):
    offsets = np.linspace(-0.3, 0.3, points)
    b0, B = np.meshgrid(root[0] + offsets, root[1] * (1 + offsets / 0.6))
    miss = np.linalg.norm(low_thrust.crossing_residual(**case, beta0=b0, size=B), axis=-1)
    miss = np.nan_to_num(miss, nan=np.inf)
    dips = (miss == minimum_filter(miss, size=3)) & (miss <= max(0.5, miss.min()))
    ends = ol.solve_many(transfer, guess(accel, b0[dips], -1 / B[dips], best.final_time))
    same = ends.converged & np.isclose(ends.guesses[:, -1], best.final_time)
    print(
        f"{points} × {points} grid: {dips.sum()} deep minima, and {same.sum()} polish to our root"
    )

# %% [markdown]
# With the shipped numbers, a finer grid gives more minima, and all of them are the same root. So we
# find the ravine, but we cannot confirm the second minimum. It may have been of this false kind, or
# the paper's stopping rule may have differed from ours.

# %% [markdown]
# ## Recap
#
# - Two transversality conditions can be met by hand, which leaves the three unknowns
#   $(\beta_0, q, T)$.
# - A limit that can be solved on paper gives both a guess and a check. Continuation carries the
#   guess to where the limit no longer holds.
# - Never end a flight on a surface that the answer only touches. The residual becomes infinitely
#   steep on one side of its root, and jumps on the other. One more unknown is a small price for a
#   smooth residual.
# - A minimum on a plot is only a candidate until Newton's method has polished it.
#
# Now do the [exercises](../exercises/07-low-thrust.ipynb). [Lesson 8](08-low-thrust-fits.ipynb)
# turns the two surfaces of Figure 5 into formulas.

# %% [markdown]
# ## Problems on paper
#
# All are in canonical units, and about the solar engine of this lesson.
#
# **Problem 1.** A craft with $a_0 = 0.02$ climbs on the slow spiral to $r_f = 9$. Find the time,
# the swept angle, and $\Delta v = \int a\,dt$. Compare $\Delta v$ with the speeds of the two
# orbits.
#
# <details><summary>Answer</summary>
#
# $T = 1300/3$, and the angle is $50\ln 3$ radians. $\Delta v = 2/3$, which is the difference of the
# two circular speeds.
#
# </details>
#
# **Problem 2.** The quickest climb to $r_f = 9/4$ takes the time $T$ and uses $\Delta v$. Find the
# time and the $\Delta v$ of the quickest descent to $r_f = 4/9$, with the same $a_0$.
#
# <details><summary>Answer</summary>
#
# $8T/27$, and $3\Delta v/2$.
#
# </details>
#
# **Problem 3.** Use equations (5) to (7) to find the rate $\dot\beta$ at which the thrust turns at
# the start. Check that the spiral's guess for a climb makes it zero.
#
# <details><summary>Answer</summary>
#
# $\dot\beta(0) = 1 + \sin^2\beta_0 - q\cos\beta_0$.
#
# </details>
#
# **Problem 4.** Under the stopping rule, the miss is $\chi = \sqrt{2b\delta}$ for $\delta > 0$, and
# there is no crossing for $\delta < 0$. Where does one full Newton step on $\chi(\delta)$ lead?
# Suppose that half of the step just goes over the cliff too, so that step halving accepts a quarter
# each time. By what factor does $\chi$ fall at each iteration?
#
# <details><summary>Answer</summary>
#
# The full step leads to $-\delta$, over the cliff. A quarter of it leads to $\delta/2$, so $\chi$
# is divided by $\sqrt2$.
#
# </details>
#
# **Problem 5.** (Hard.) Let $C = r\psi_r - (v_r\psi_{v_r} + v_\phi\psi_{v_\phi})/2$. Use equations
# (1) and (3) to (5) to find $\dot C$ on an extremal. Hence express the least time by the values of
# $C$ at the two ends.
#
# <details><summary>Answer</summary>
#
# $\dot C = \tfrac32(H + 1) = \tfrac32$, so $T = \tfrac23\,[C(T) - C(0)]$.
#
# </details>

# %% [markdown]
# ## References
#
# - An unsigned Russian-language paper on approximating coplanar low-thrust transfers between
#   circular orbits, known to us only as a damaged scan. The problem, its range and the example are
#   read from it. The equations of motion and the stopping rule are our reconstruction.
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control*, Hemisphere, 1975, chapter 2, for further
#   reading on low-thrust transfers and free final times.
