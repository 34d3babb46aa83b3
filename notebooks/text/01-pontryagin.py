# %% [markdown]
# # 1. Pontryagin's maximum principle
#
# A craft at rest in empty space must climb 5 km and level off at 450 m/s, as soon as it can. Its
# engine gives a steady 10 m/s², and all that we choose is where to point it. That is one number
# for every instant of the flight. How do you optimise over infinitely many numbers?
#
# The maximum principle trades that question for one about a handful. After this lesson you will be
# able to state the principle, say why it holds, write down its equations for a new problem, and
# read its costates as prices.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.optimize import brentq

import orbitlab as ol
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import principle as explore
from orbitlab.views.plots import principle as plot

use_style()

# %% [markdown]
# Here is a simple plan to beat: tilt the thrust up for half the time, and down by as much for the
# other half. The speed fixes the time for any tilt, and the height then fixes the tilt.

# %%
tilt = brentq(lambda tilt: 10 * np.sin(tilt) * (45 / np.cos(tilt)) ** 2 / 4 - 5000, 0, 1.5)
simple_time = 450 / (10 * np.cos(tilt))
print(f"a tilt of {np.degrees(tilt):.1f}° arrives in {simple_time:.2f} s")
plot.simple_climb(tilt, simple_time)
plt.show()

# %% [markdown]
# ## A multiplier is a price
#
# Start with two numbers. Minimise $J = (u_1^2 + u_2^2)/2$ subject to $g = 2u_1 + u_2 - c = 0$,
# with $c = 5$. Walk along the constraint in the picture. As long as you are crossing contours of
# $J$, one direction leads downhill. You can do no better only where the constraint touches a
# contour, and there the two gradients are parallel: $\nabla J = \nu \nabla g$. The factor $\nu$ is
# the **Lagrange multiplier**.

# %%
plot.multiplier()
plt.show()

# %% [markdown]
# The multiplier looks like scaffolding, but it has a meaning. Solve for any $c$, and ask how the
# least cost $J^*$ changes when the constraint is moved.

# %%
u1, u2, nu, c = sp.symbols("u1 u2 nu c")
J, g = (u1**2 + u2**2) / 2, 2 * u1 + u2 - c
best = sp.solve([sp.diff(J - nu * g, u1), sp.diff(J - nu * g, u2), g], [u1, u2, nu])
print("multiplier:", best[nu], "  dJ*/dc:", sp.diff(J.subs(best), c))

# %% [markdown]
# They are equal. A multiplier is the *price* of its constraint.
#
# Now take a flight. The **state** $x$ is the list of numbers that says where things stand, such as
# position and velocity. The **control** $u$ is what we choose. They obey $\dot x = f(x, u, t)$,
# and we want the least **cost**
#
# $$J = K\big(x(T), T\big) + \int_0^T L(x, u, t)\,dt,$$
#
# where $K$ scores the ending and $L$ is a running charge. For the least time, take $L = 1$.
#
# Cut the flight into short steps. Each step is a constraint, $x_{k+1} = x_k + f_k\,\Delta t$, so
# each gets a multiplier, a vector $\psi_{k+1}$. Adding the constraints to the cost gives
#
# $$K(x_N) + \sum_k \Big[\psi_{k+1}\cdot(x_{k+1} - x_k) - H_k\,\Delta t\Big], \qquad H = \psi\cdot f - L.$$
#
# This must be stationary in every variable. A state $x_k$ in mid-flight appears in two terms of
# the sum, which give $\psi_k - \psi_{k+1} = (\partial H/\partial x)\,\Delta t$. The last state
# gives $\psi_N = -\partial K/\partial x$. As the steps shrink, the multipliers merge into a
# function of time, the **costate** $\psi(t)$, with
#
# $$\dot\psi = -\frac{\partial H}{\partial x}, \qquad \psi(T) = -\frac{\partial K}{\partial x}.$$
#
# The function $H$ is the **Hamiltonian**. Varying $u_k$ gives $\partial H/\partial u = 0$ as well,
# but that is not good enough. An engine at full throttle cannot be varied both ways, and a zero
# slope may be a minimum. Pontryagin's school found a better way to vary the control.
#
# ## The needle
#
# Do not change the control a little for a long time. Change it *a lot, for a moment*: at time
# $\tau$, for a short while $\varepsilon$, use any other allowed value $\tilde u$. This is a
# **needle variation**. It never leaves the allowed set, and yet its effect is small.
#
# To see one we need a problem. A ferry on a straight line has position $x$, speed $v$ and thrust
# $|u| \le 1$. It has two units of time to go far and end slow, so $K = v - x$. This is how a
# problem is stated in orbitlab:

# %%
x, v, u, t = sp.symbols("x v u t")
ferry = ol.Problem(
    dynamics={x: v, v: u},
    controls=[ol.Bounded(u, -1, 1)],
    start={x: -1, v: 0},
    terminal_cost=v - x,
    time=t,
    final_time=2,
)
ferry

# %% [markdown]
# Try a plausible control, which pushes until $t = 1.6$ and then brakes. Then cut a needle of
# braking into it at $\tau = 0.4$. The method `with_control` imposes a control of our own, and
# `ol.shoot` flies it.

# %%
tau, width = 0.4, 0.05
plain = sp.Piecewise((1, t < 1.6), (-1, True))
needled = sp.Piecewise((-1, (t > tau) & (t < tau + width)), (plain, True))

before = ol.shoot(ferry.with_control({u: plain}))
after = ol.shoot(ferry.with_control({u: needled}))
plot.needle(before, after)
plt.show()

# %% [markdown]
# The needle gives the state a small kick, $\delta x = \varepsilon\,[f(x, \tilde u) - f(x, u)]$.
# After that the two flights have the same control, and the kick is carried along by the linearised
# dynamics, $\delta\dot x = (\partial f/\partial x)\,\delta x$. Here a lost bit of speed grows into
# a lost distance.
#
# What does it cost? This is where the costate earns its keep. Differentiate $\psi\cdot\delta x$
# and use both differential equations. The terms in $\partial f/\partial x$ cancel, leaving
#
# $$\frac{d}{dt}(\psi\cdot\delta x) = \frac{\partial L}{\partial x}\cdot\delta x.$$
#
# Integrate from $\tau$ to $T$. The right side becomes the extra running cost, and at $T$ the
# product $\psi\cdot\delta x$ is minus the extra terminal cost. So everything that follows from the
# kick costs $-\psi(\tau)\cdot\delta x(\tau)$. Add the change in $L$ during the needle itself, and
# to first order in $\varepsilon$
#
# $$\Delta J = -\varepsilon\,\big[H(\tilde u) - H(u)\big] \quad\text{at } t = \tau.$$
#
# One costate prices every possible needle, with no further flying. Let us test that. For the ferry
# $H = \psi_x v + \psi_v u$, so $\dot\psi_x = 0$ and $\dot\psi_v = -\psi_x$. The end values are
# $(1, -1)$, which makes $\psi_v = 1 - t$. We evaluate it at the middle of the needle.

# %%
psi_v = 1 - (tau + width / 2)
foretold = -width * psi_v * (-1 - 1)
print(f"ΔJ from the costate: {foretold:.4f}    ΔJ flown: {after.cost - before.cost:.4f}")
assert np.isclose(foretold, after.cost - before.cost)

# %% [markdown]
# That needle made things worse. Is there one that helps? Decide where you would put it, then look.
#
# - Slide the needle along the flight. The dot, which is flown, stays on the curve, which is
#   foretold.
# - Find the stretch where the curve dips into the shaded region. What is the sign of $\psi_v$
#   there?
# - Move the braking time until no needle helps, whether it pushes or brakes.

# %%
explore.needle()

# %% [markdown]
# If any needle raises $H$, it lowers $J$. So a best control must make $H$ as large as it can be,
# at every instant. That is the whole idea. For the ferry it means pushing while $\psi_v > 0$ and
# braking afterwards.
#
# ## The theorem
#
# Our argument left the end free. With **end conditions** $g(x(T), T) = 0$, a single needle would
# spoil the arrival, so the proof combines many. Their effects fill a convex cone, and the costate
# is the normal of a plane that separates this cone from the improvements. Liberzon's book, listed
# below, gives that proof in full. Here is the result.
#
# > **The maximum principle.** Let $f$ and $L$ be continuous, together with their derivatives in
# > $x$ and $t$, and let $K$ and $g$ be smooth. Allow any piecewise continuous control with values
# > in a closed set $U$ that depends on neither $x$ nor $t$. If $u(t)$ and $x(t)$ minimise $J$,
# > then there are a constant $\psi_0 \le 0$ and a costate $\psi(t)$, not both zero, such that with
# > $H = \psi\cdot f + \psi_0 L$:
# >
# > 1. the costate obeys $\dot\psi = -\partial H/\partial x$;
# > 2. at almost every $t$, the control $u(t)$ maximises $H$ over all of $U$;
# > 3. the **transversality conditions** in the table hold.
#
# Do not confuse the number $\psi_0$, which weights the cost, with the first costate $\psi(0)$.
# Only the ratios of $\psi_0$ and $\psi$ matter, so we set $\psi_0 = -1$. This is the **normal**
# case. In the **abnormal** case $\psi_0 = 0$ and the cost drops out. It arises when the target can
# only just be reached, and we shall meet it in lesson 3.
#
# | If | then, with $\psi_0 = -1$ |
# |---|---|
# | $x_i(T)$ is fixed | $\psi_i(T)$ may be anything |
# | $x_i(T)$ is free | $\psi_i(T) = -\partial K/\partial x_i$ |
# | the end lies on $g = 0$ | $\psi(T) = -\partial K/\partial x + \nu\cdot\partial g/\partial x$, for some multipliers $\nu$ |
# | $T$ is free | $H(T) = \partial K/\partial t - \nu\cdot\partial g/\partial t$ |
# | the start is free on a surface | $\psi(0)$ is normal to that surface |
#
# Each row says that a freedom must be worth nothing at the optimum. Sliding the end by $\delta x$
# costs $(\psi + \partial K/\partial x)\cdot\delta x$, so that vector must be normal to the surface
# on which the end may slide. Flying $dT$ longer to a free end costs
# $(\partial K/\partial t - H)\,dT$, so that must vanish too. Thus every freedom brings one
# condition with it. A useful consequence of the theorem is that $dH/dt = \partial H/\partial t$.
# So $H$ is constant if $f$ and $L$ do not mention the time. If also $T$ is free, and $K$ and $g$
# do not mention it, that constant is zero.
#
# A flight that meets all these conditions is an **extremal**. The conditions are necessary only.
# Every optimum is an extremal, but an extremal need not be an optimum, just as a flat spot need
# not be a summit.
#
# Many books use $\lambda = -\psi$ and *minimise* $L + \lambda\cdot f$, which is $-H$. The controls
# come out the same. This course always maximises.
#
# ## Docking: a bang-bang control
#
# Bring the ferry to rest at $x = 0$ in the least time. Now $H = \psi_x v + \psi_v u - 1$. Work out
# the costate equations and the best $u$ before you run the cell, in which orbitlab derives them.

# %%
docking = ol.Problem(
    dynamics={x: v, v: u},
    controls=[ol.Bounded(u, -1, 1)],
    start={x: -1, v: 0},
    end={x: 0, v: 0},
    running_cost=1,
)
display(docking.costate_equations, docking.control_law)

# %% [markdown]
# Since $H$ is linear in $u$, its maximum is always at a bound. Such a control is called
# **bang-bang**, and the coefficient that decides, here $\psi_v$, is the **switching function**. It
# is a straight line in time, so the thrust reverses once at most.
#
# That leaves three unknowns, $\psi_x(0)$, $\psi_v(0)$ and $T$, for three equations: $x(T) = 0$,
# $v(T) = 0$ and $H = 0$. By symmetry the switch comes halfway, when $t^2/2 = 1/2$, so $T = 2$. At
# the start $H = \psi_v - 1$, so $\psi_v(0) = 1$, and it must fall to zero at the switch, so
# $\psi_x = 1$. Given these three numbers, `ol.shoot` integrates states and costates together, and
# steers by the law above. Its `residual` says how far each equation is from holding.

# %%
docked = ol.shoot(docking, [1, 1, 2])
assert np.allclose(docked.residual, 0)  # the three equations
plot.docking(docked)
plt.show()

# %% [markdown]
# ## A costate is a sensitivity
#
# We found that a kick $\delta x$ costs $-\psi\cdot\delta x$. A different start is a kick at time
# zero. So wherever the least cost depends smoothly on the start,
#
# $$\psi(0) = -\frac{\partial J^*}{\partial x(0)}.$$
#
# The costate is what one more unit of each state is worth. We can check this without the
# principle. From $(x_0, v_0)$, the ferry speeds up to $\sqrt{v_0^2/2 - x_0}$ and then brakes, and
# school kinematics gives the time.


# %%
def least_time(x0, v0):
    return 2 * np.sqrt(v0**2 / 2 - x0) - v0


d = 1e-5
saved_by_x = (least_time(-1 - d, 0) - least_time(-1 + d, 0)) / (2 * d)
saved_by_v = (least_time(-1, -d) - least_time(-1, d)) / (2 * d)
print(f"time saved per unit of x: {saved_by_x:.6f}, and of v: {saved_by_v:.6f}")
assert np.allclose([saved_by_x, saved_by_v], docked.at(0).costate)

# %% [markdown]
# This also explains the switch. Early on, speed is an asset and $\psi_v > 0$. Near the port it is
# a liability. The Hamiltonian is the rate at which we gain value, net of the running cost, and the
# principle says to gain it as fast as possible.
#
# ## The climb
#
# Back to the opening question, in metres and seconds. The control is the angle $\beta$ above the
# horizontal. We do not care how far downrange the climb ends, so $x$ is left out of `end`.

# %%
y, v_x, v_y, beta = sp.symbols("y v_x v_y beta")
climb = ol.Problem(
    dynamics={x: v_x, y: v_y, v_x: 10 * sp.cos(beta), v_y: 10 * sp.sin(beta)},
    controls=[ol.Angle(beta)],
    start={x: 0, y: 0, v_x: 0, v_y: 0},
    end={y: 5000, v_x: 450, v_y: 0},
    running_cost=1,
)
display(climb.hamiltonian, climb.costate_equations, climb.control_law, climb.transversality)

# %% [markdown]
# The part of $H$ that holds $\beta$ is the dot product of the thrust with
# $(\psi_{v_x}, \psi_{v_y})$. It is greatest when the two are parallel: *point the thrust along the
# costate of the velocity*. That rule will steer nearly every craft in this course.
#
# The last two lines are the transversality conditions, one for the free $x$ and one for the free
# $T$. With the three end conditions, they make five equations for four costates and $T$. Since
# $\psi_x = 0$, the costate $\psi_{v_x}$ is constant, while $\psi_{v_y}$ is linear in time. So
# $\tan\beta$ is a straight line, which is the **linear tangent law** of rocket guidance. An
# unknown function has shrunk to two numbers.
#
# - The first setting thrusts upward throughout. Predict which end condition it misses worst.
# - Bring the final $v_y$ to zero. How are the two tangents related?
# - Now meet all three conditions. How short can you make $T$?

# %%
explore.climb()

# %% [markdown]
# To end with $v_y = 0$ the line must be symmetric: $\tan\beta = b\,(1 - 2t/T)$. The other two
# conditions can then be integrated by hand. With the acceleration $a$, they are
#
# $$v_x(T) = aT\,\frac{\operatorname{arsinh} b}{b}, \qquad y(T) = aT^2\,\frac{b\sqrt{1 + b^2} - \operatorname{arsinh} b}{4b^2}.$$
#
# The first gives $T$ for any $b$, and a root finder solves the second.


# %%
def quickest_climb(height, speed, a=10):
    def duration(b):
        return speed * b / (a * np.arcsinh(b))

    def reached(b):
        return a * duration(b) ** 2 * (b * np.hypot(1, b) - np.arcsinh(b)) / (4 * b**2)

    b = brentq(lambda b: reached(b) - height, 0.01, 100, xtol=1e-14)
    return b, duration(b)


slope, T = quickest_climb(5000, 450)
print(f"b = {slope:.6f}, T = {T:.5f} s, which beats the simple plan by {simple_time - T:.2f} s")
assert np.isclose(T, 100 * 0.5545708783, rtol=1e-9)  # the COPS benchmark, whose unit is 100 s

# %% [markdown]
# This fixes the costate's direction, since $\psi_y$ is the rate at which $\psi_{v_y}$ falls. Its
# length comes from $H = 0$, which at the start says that $a\,|(\psi_{v_x}, \psi_{v_y})| = 1$. Now
# we have all five unknowns, and can fly them.

# %%
k = 1 / (10 * np.hypot(1, slope))
costate = np.array([0, 2 * k * slope / T, k, k * slope])  # of x, y, v_x and v_y
climbed = ol.shoot(climb, [*costate, T])
plot.climb(climbed)
plt.show()

# %% [markdown]
# A good picture is no proof. The method `verify` flies the answer again with a different
# integrator and tests each condition of the theorem. We can check the prices too: starting one
# metre higher is the same as having one metre less to climb.

# %%
saved = (quickest_climb(5001, 450)[1] - quickest_climb(4999, 450)[1]) / 2
print(f"a metre of height saves {1000 * saved:.4f} ms, and ψ_y is {1000 * costate[1]:.4f} ms/m")
assert np.isclose(saved, costate[1])
climbed.verify()

# %% [markdown]
# ## How it goes wrong
#
# It is tempting to replace "maximise $H$" by "set $\partial H/\partial\beta = 0$". That gives
# $\tan\beta = \psi_{v_y}/\psi_{v_x}$, which has two solutions, half a turn apart. Here is $H$ at
# the start of our flight, against the angle.

# %%
angles = np.radians(np.arange(-180, 181))
H = 10 * (costate[2] * np.cos(angles) + costate[3] * np.sin(angles)) - 1
flat = np.degrees(np.arctan(slope)) - np.array([0, 180])
plt.plot(np.degrees(angles), H, color=COLOR.costate)
plt.plot(flat[0], H.max(), "o", color=COLOR.path, label="the maximum: the right control")
plt.plot(flat[1], H.min(), "X", color=COLOR.miss, ms=8, label="also ∂H/∂β = 0")
plt.gca().set(xlabel="steering angle β, degrees", ylabel="H", xticks=range(-180, 181, 90))
plt.legend()
plt.show()

# %% [markdown]
# The second solution is the *worst* direction. For the docking problem the shortcut does no
# better: $\partial H/\partial u = \psi_v$ is zero for one instant only. The cure is the same in
# both cases. Look at $H$ as a function of the control, over the whole allowed set, and take its
# greatest value. Lesson 4 follows a real computation that took the wrong root.
#
# ## Recap
#
# - The costate is a Lagrange multiplier for the dynamics. It says what a unit of each state is
#   worth.
# - A needle that raises $H$ lowers the cost, so an optimal control maximises
#   $H = \psi\cdot f - L$.
# - The recipe: write $H$, maximise it, derive $\dot\psi = -\partial H/\partial x$, add
#   transversality, and count unknowns against equations.
# - What comes out is an extremal, a candidate for the optimum.
#
# Both problems here could be finished by hand. With gravity they cannot, and the first costate has
# to be searched for. That is [lesson 2](02-newton-shooting.ipynb). First do the
# [exercises](../exercises/01-pontryagin.ipynb).
#
# ## References
#
# - L. S. Pontryagin, V. G. Boltyanskii, R. V. Gamkrelidze and E. F. Mishchenko, *The Mathematical
#   Theory of Optimal Processes*, 1962. The theorem, and the docking problem.
# - D. Liberzon, *Calculus of Variations and Optimal Control Theory*, 2012, chapter 4. A readable
#   proof.
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control*, 1975, chapter 2. The linear tangent law.
# - E. D. Dolan, J. J. Moré and T. S. Munson, *Benchmarking Optimization Software with COPS 3.0*,
#   2004. The climb's numbers, to which we have given units.
