# %% [markdown]
# # 1. Pontryagin's maximum principle
#
# A craft at rest in empty space must climb to a given height and level off at a given speed, as
# soon as it can. Its engine gives a steady acceleration, and all that we choose is where to point
# it. That is one number for every instant of the flight. How do you optimise over infinitely many
# numbers?
#
# The maximum principle trades that question for one about a handful of numbers. After this lesson
# you will be able to state the principle, say why it holds, write down its equations for a new
# problem, and read its multipliers as prices.
#
# You need [lesson 0](00-start-here.ipynb), and the sympy of its exercises. You do not need the
# calculus of variations. But if you would like to meet that older and gentler theory first, the
# first part of [lesson 13](13-calculus-of-variations.ipynb) can be read before this lesson.
#
# Allow two sittings. The first, as far as the end of "The theorem", explains why the principle is
# true. The second uses it to solve two problems completely, by hand.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.optimize import brentq

import orbitlab as ol
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import principle as explore
from orbitlab.views.lesson import agree, check_range, figure
from orbitlab.views.plots import principle as plot
from orbitlab.views.sketches import principle as sketch

use_style()

# %% tags=["parameters"]
height_m = 5000  # at which the climb ends; from 2000 to 8000
speed_m_s = 450  # at which it levels off; from 300 to 600
accel_m_s2 = 10  # that the engine gives; from 5 to 15
distance = 4  # to the port, in the docking problem; from 0.5 to 10

# %%
in_view = "a much steeper or flatter climb would not fit the figures"
check_range("height_m", height_m, 2000, 8000, in_view)
check_range("speed_m_s", speed_m_s, 300, 600, in_view)
check_range("accel_m_s2", accel_m_s2, 5, 15, in_view)
check_range("distance", distance, 0.5, 10, "the ferry starts to the left of the port, not far off")

# %% [markdown]
# ## A plan to beat
#
# Let $x$ run along the ground and $y$ upward. There is no gravity. The craft must reach the height
# $y_f$, moving horizontally at the speed $v_f$, and its engine gives the acceleration $a$.
#
# Here is a simple plan. Tilt the thrust up by an angle $\beta$ for half the time, and down by as
# much for the other half, so that the second half cancels the upward speed of the first. The
# horizontal acceleration is $a\cos\beta$ throughout, so the flight lasts $T = v_f/(a\cos\beta)$.
# Each half gains the height $\frac12 a\sin\beta\,(T/2)^2$, so the two together gain
# $a\sin\beta\,T^2/4$. We need the tilt that makes this equal to $y_f$. SciPy's `brentq` finds a
# root of a function between two given values, here 0 and 1.5 radians.


# %%
def simple_time(tilt):
    return speed_m_s / (accel_m_s2 * np.cos(tilt))


tilt = brentq(
    lambda tilt: accel_m_s2 * np.sin(tilt) * simple_time(tilt) ** 2 / 4 - height_m, 0, 1.5
)
plot.simple_climb(tilt, simple_time(tilt), accel_m_s2)
figure(
    1,
    f"A simple plan for climbing {height_m:g} m and levelling off at {speed_m_s:g} m/s. A tilt of "
    f"{np.degrees(tilt):.1f}° arrives in {simple_time(tilt):.2f} s.",
    alt="A path rises in a straight line, then bends over to meet the target height. The thrust "
    "arrows tilt up on the first half and down on the second.",
)

# %% [markdown]
# The plan in Figure 1 works, but we have no reason to think that it is the quickest. We shall come
# back to it when we have a theory.
#
# ## A multiplier is a price
#
# Start with two unknown numbers, in place of infinitely many. Minimise the cost
# $J = (u_1^2 + u_2^2)/2$, subject to the constraint $g = 2u_1 + u_2 - c = 0$, where $c$ is a
# constant.

# %%
plot.multiplier()
figure(
    2,
    "Contours of the cost, and the constraint for c = 5. At the cheapest point they touch.",
    alt="Circular contours about the origin, and a straight line that touches one of them at the "
    "point (2, 1). An arrow there is perpendicular to both.",
)

# %% [markdown]
# Walk along the constraint in Figure 2. As long as you are crossing contours of $J$, one direction
# leads downhill. You can do no better only where the constraint touches a contour. A gradient is
# perpendicular to its contour, so at that point the gradients of $J$ and $g$ are parallel:
#
# $$\nabla J = \nu\,\nabla g.$$
#
# The factor $\nu$ is the **Lagrange multiplier**. Put another way, $J - \nu g$ is *stationary*: all
# its partial derivatives are zero. So we may forget the constraint while we differentiate, provided
# that we subtract $\nu g$ from the cost.
#
# In our example the condition reads $(u_1, u_2) = \nu\,(2, 1)$. The constraint then says
# $4\nu + \nu = c$, so $\nu = c/5$. The least cost, which we mark with a star, is
# $J^* = (4\nu^2 + \nu^2)/2 = c^2/10$. Now notice that
#
# $$\frac{dJ^*}{dc} = \frac{c}{5} = \nu.$$
#
# That is no accident. If $c$ rises by $dc$, the best point moves by some $du$, and to keep the
# constraint we need $\nabla g\cdot du = dc$. The cost changes by
# $\nabla J\cdot du = \nu\,\nabla g\cdot du = \nu\,dc$. So the multiplier says what it costs to ask
# for one unit more. Textbooks call it a **sensitivity** or a **shadow price**, and we shall say
# *price*.
#
# ## A multiplier for every instant
#
# Now take a flight. From here on, $x$ stands for the whole **state**, a vector that holds such
# things as position and velocity. The **control** $u$ is what we choose. The state starts from a
# given value and obeys the **dynamics** $\dot x = f(x, u, t)$. We want the least **cost**
#
# $$J = K\big(x(T), T\big) + \int_0^T L(x, u, t)\,dt. \tag{1}$$
#
# The **terminal cost** $K$ scores the ending, and the **running cost** $L$ is charged along the
# way. For the least time, take $L = 1$ and $K = 0$. To make something as *large* as possible,
# minimise its negative. Books say that a cost is in **Mayer form** if it has only $K$, in
# **Lagrange form** if it has only $L$, and in **Bolza form** if it has both.
#
# For now, let $T$ be fixed and let the flight end wherever it likes. Cut it into $N$ short steps of
# length $\Delta t$. The unknowns are then the controls $u_k$ and the states $x_k$, which are
# finitely many. The dynamics become one constraint for each step,
#
# $$x_k + f(x_k, u_k, t_k)\,\Delta t - x_{k+1} = 0.$$
#
# Each constraint gets its own multiplier, a vector $\psi_{k+1}$ with one entry for each entry of
# the state. As before, we subtract multiplier times constraint from the cost. Writing $f_k$ and
# $L_k$ for the values at step $k$, we get
#
# $$K(x_N) + \sum_{k=0}^{N-1} \Big[\psi_{k+1}\cdot(x_{k+1} - x_k) - \big(\psi_{k+1}\cdot f_k - L_k\big)\,\Delta t\Big].$$
#
# The combination in the last round bracket will be with us for the whole course. It is the
# **Hamiltonian**,
#
# $$H(x, \psi, u, t) = \psi\cdot f(x, u, t) - L(x, u, t). \tag{2}$$
#
# The sum must be stationary in every unknown. A state $x_k$ in mid-flight appears in two of its
# terms: as the end of step $k - 1$, and as the start of step $k$. Differentiating with respect to
# $x_k$ gives
#
# $$\psi_k - \psi_{k+1} - \frac{\partial H}{\partial x}\,\Delta t = 0.$$
#
# The last state $x_N$ appears in $K$ and in the last step, which gives
# $\partial K/\partial x + \psi_N = 0$. Now divide the first of these results by $\Delta t$, and let
# the steps shrink. The multipliers merge into a function of time, $\psi(t)$, which obeys
#
# $$\dot\psi = -\frac{\partial H}{\partial x}, \qquad \psi(T) = -\frac{\partial K}{\partial x}. \tag{3}$$
#
# This function is the **costate**, or **adjoint variable**. Equation (3) is shorthand for one
# equation for each entry: if the state holds a speed $v$, then the costate holds a $\psi_v$, and
# $\dot\psi_v = -\partial H/\partial v$.
#
# Differentiating the sum with respect to $u_k$ gives $\partial H/\partial u = 0$. But that
# condition is not good enough, for two reasons. An engine at full throttle cannot be varied both
# ways, so the slope there need not be zero. And a zero slope does not tell the best control from
# the worst. Pontryagin and his colleagues found a better way to vary the control.
#
# ## The needle
#
# Do not change the control a little for a long time. Change it *a lot, for a moment*. At some time
# $\tau$, for a short while $\varepsilon$, use any other allowed value $\tilde u$, and then go back
# to the old control. This is a **needle variation**. It never leaves the allowed set, and yet its
# effect is small, because it is brief.
#
# To see one we need a problem. A ferry moves on a straight line, with position $x$ and speed $v$.
# Its control is its acceleration, which is bounded:
#
# $$\dot x = v, \qquad \dot v = u, \qquad -1 \le u \le 1. \tag{4}$$
#
# Textbooks call this system the **double integrator**. (In examples, $x$ is often just one entry of
# the state, which here is the pair $(x, v)$.) The ferry starts from rest at $x = -1$. It has two
# units of time to go far and to end slow, so we take $K = v - x$ and $L = 0$. In orbitlab we state
# such a problem with sympy's symbols. The argument `dynamics` gives the rate of each state, and
# `ol.Bounded` gives the control its limits.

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
# braking into it at $\tau = 0.4$. In the code, `sp.Piecewise` takes pairs of a value and a
# condition, and uses the first whose condition holds. The method `with_control` imposes such a
# control on the problem, and `ol.shoot` integrates the equations.

# %%
tau, width = 0.4, 0.05
plain = sp.Piecewise((1, t < 1.6), (-1, True))
needled = sp.Piecewise((-1, (t > tau) & (t < tau + width)), (plain, True))

before = ol.shoot(ferry.with_control({u: plain}))
after = ol.shoot(ferry.with_control({u: needled}))
plot.needle(before, after)
figure(
    3,
    "A needle of braking, and the changes δx and δv that it makes in the position and the speed.",
    alt="On the left, the control drops briefly from 1 to −1 at time 0.4. On the right, the speed "
    "falls by 0.1 there and stays lower, while the loss of position grows steadily.",
)

# %% [markdown]
# In Figure 3 the needle takes away a little speed, and the lost speed then grows into a lost
# distance. We shall now work out what any needle costs, in any problem. Write $\delta x(t)$ for the
# **perturbation**: the state with the needle, minus the state without it. We keep only terms of
# first order in $\varepsilon$.
#
# **Step 1: during the needle.** For a time $\varepsilon$, the state moves at the rate $f(\tilde u)$
# in place of $f(u)$. So the needle leaves it displaced by
#
# $$\delta x(\tau) = \varepsilon\,\big[f(\tilde u) - f(u)\big]. \tag{5}$$
#
# **Step 2: after the needle.** The two flights now have the same control, and slightly different
# states. Their rates differ by $f(x + \delta x) - f(x)$, and we expand that by Taylor's theorem.
# Entry by entry, the perturbation obeys the **linearised dynamics**
#
# $$\frac{d}{dt}\,\delta x_i = \sum_j \frac{\partial f_i}{\partial x_j}\,\delta x_j. \tag{6}$$
#
# **Step 3: bring in the costate.** We could solve equation (6) afresh for every needle, but the
# costate saves us the trouble. Let $\psi$ be the solution of equation (3) along the flight without
# the needle. Written out with the Hamiltonian (2), its equation is
#
# $$\dot\psi_j = -\sum_i \psi_i\,\frac{\partial f_i}{\partial x_j} + \frac{\partial L}{\partial x_j}.$$
#
# Differentiate $\psi\cdot\delta x$ by the product rule, and put in both differential equations:
#
# $$\begin{aligned} \frac{d}{dt}(\psi\cdot\delta x) &= \sum_j \dot\psi_j\,\delta x_j + \sum_i \psi_i\,\frac{d}{dt}\,\delta x_i \\ &= -\sum_{i,j} \psi_i\,\frac{\partial f_i}{\partial x_j}\,\delta x_j + \sum_j \frac{\partial L}{\partial x_j}\,\delta x_j + \sum_{i,j} \psi_i\,\frac{\partial f_i}{\partial x_j}\,\delta x_j \\ &= \frac{\partial L}{\partial x}\cdot\delta x. \end{aligned}$$
#
# The two double sums have cancelled. That cancellation is the purpose of the costate equation.
#
# **Step 4: add up what follows the needle.** Integrate the last line from $\tau$ to $T$, and use
# $\psi(T) = -\partial K/\partial x$:
#
# $$-\frac{\partial K}{\partial x}\cdot\delta x(T) - \psi(\tau)\cdot\delta x(\tau) = \int_\tau^T \frac{\partial L}{\partial x}\cdot\delta x\,dt.$$
#
# The first term is minus the extra terminal cost, and the integral is the extra running cost. Move
# them to one side, and we have the price of a displacement:
#
# $$\text{extra cost from } \tau \text{ onward} = -\psi(\tau)\cdot\delta x(\tau). \tag{7}$$
#
# So $\psi(\tau)$ says how much cost is *saved* by one more unit of each state at the time $\tau$.
#
# **Step 5: add the needle itself.** While it lasts, the needle also changes the running cost, by
# $\varepsilon\,[L(\tilde u) - L(u)]$ in all. Add that to equation (7), with the displacement (5):
#
# $$\Delta J = -\varepsilon\,\psi\cdot\big[f(\tilde u) - f(u)\big] + \varepsilon\,\big[L(\tilde u) - L(u)\big].$$
#
# The Hamiltonian has appeared again, once for each control. With everything taken at the time
# $\tau$,
#
# $$\Delta J = -\varepsilon\,\big[H(\tilde u) - H(u)\big]. \tag{8}$$
#
# One costate prices every possible needle, with no further flying. Let us test that on the ferry.
# Its Hamiltonian is $H = \psi_x v + \psi_v u$, so equation (3) gives
#
# $$\dot\psi_x = -\frac{\partial H}{\partial x} = 0, \qquad \dot\psi_v = -\frac{\partial H}{\partial v} = -\psi_x.$$
#
# With $K = v - x$, the final values are $\psi_x(2) = 1$ and $\psi_v(2) = -1$. So $\psi_x = 1$
# throughout, and $\psi_v$ falls at the rate 1 to end at $-1$, which makes $\psi_v = 1 - t$.
# Equation (8) becomes $\Delta J = -\varepsilon\,\psi_v\,(\tilde u - u)$. Our needle has
# $\tilde u = -1$ where $u = 1$. It has some width, so we take $\psi_v$ at its middle.

# %%
predicted = -width * (1 - (tau + width / 2)) * (-1 - 1)
print(f"ΔJ predicted by the costate: {predicted:.4f}")
print(f"ΔJ between the two flights:  {after.cost - before.cost:.4f}")

# %% [markdown]
# That needle raised the cost. Is there one that lowers it? Decide where you would put it, and then
# look. In the right-hand panel, the curve is the costate's prediction for a needle at each time.
# The dot is the change in cost when your needle is really flown.
#
# - Slide the needle along the flight. Does the dot stay on the curve?
# - Find the stretch where the curve dips into the shaded region. What is the sign of $\psi_v$
#   there, and what is the ferry doing?
# - Move the braking time until no needle helps, whether it pushes or brakes.

# %%
explore.needle()

# %% [markdown]
# By equation (8), a needle that raises $H$ lowers $J$. If the control is the best one, no such
# needle can exist. So **the best control makes $H$ as large as it can be, at every instant**. That
# is the whole idea. For the ferry it means pushing while $\psi_v > 0$ and braking while
# $\psi_v < 0$, so the best time to start braking is $t = 1$.
#
# ## Conditions at the end
#
# So far the flight could end anywhere, at a fixed time. Most missions have a target, which we write
# as **end conditions** $g(x(T), T) = 0$. There may be several, so $g$ is a vector. The final time
# may be ours to choose as well. What becomes of the condition on $\psi(T)$?
#
# **A target.** End conditions are constraints, and we know what to do with those. Give them
# multipliers $\nu$, and subtract $\nu\cdot g$ from the cost. That is the same as replacing $K$ by
# $K - \nu\cdot g$ and leaving the end free. So equation (3) now ends in
#
# $$\psi(T) = -\frac{\partial K}{\partial x} + \sum_i \nu_i\,\frac{\partial g_i}{\partial x}. \tag{9}$$
#
# Figure 4 shows what this means when $K = 0$. The gradient of $g$ is normal to the target, so
# equation (9) says that the final costate is normal to the target too. Suppose that it were not.
# The costate is the value of each state, so sliding the end along the target by $\delta x$ would
# save $\psi\cdot\delta x$. For one direction of slide that saving is positive, and the trajectory
# could be improved.

# %%
sketch.transversality()
figure(
    4,
    "The final costate must be normal to the target, when there is no terminal cost.",
    alt="Two panels, in each of which a trajectory ends on a curve. On the left the costate leans "
    "along the curve, and on the right it meets the curve at a right angle.",
)

# %% [markdown]
# Two special cases come up all the time. If a final state $x_i$ is *fixed*, one end condition is
# $x_i$ minus a constant. Its multiplier appears in $\psi_i(T)$ and is unknown, so we learn nothing
# about $\psi_i(T)$. If $x_i$ is *free*, it appears in no end condition, and
# $\psi_i(T) = -\partial K/\partial x_i$. For each state we know either its final value or that of
# its costate.
#
# **A free final time.** First let the end be free, and fly on for a further time $dT$. The running
# cost grows by $L\,dT$. The state moves by $f\,dT$ and the clock by $dT$, and both change $K$. In
# all,
#
# $$dJ = \Big(L + \frac{\partial K}{\partial x}\cdot f + \frac{\partial K}{\partial t}\Big)\,dT = \Big(\frac{\partial K}{\partial t} - H\Big)\,dT,$$
#
# where we have used $\partial K/\partial x = -\psi$. At the best final time, neither a longer nor a
# shorter flight can be cheaper, so the bracket is zero. With a target, we again replace $K$ by
# $K - \nu\cdot g$:
#
# $$H(T) = \frac{\partial K}{\partial t} - \sum_i \nu_i\,\frac{\partial g_i}{\partial t}. \tag{10}$$
#
# Equations (9) and (10) are the **transversality conditions**. Both say the same thing. If we are
# free to change something at the end, a small change in it cannot alter the cost to first order.
# Otherwise we could improve the trajectory.
#
# ## The theorem
#
# Our argument with the multipliers $\nu$ took for granted that they exist. A full proof must
# combine many needles, since a single one would spoil the arrival. Liberzon's book, listed below,
# gives that proof. It finds one thing that we missed: in rare cases the cost must be given the
# weight zero. Here is the result.
#
# > **The maximum principle.** Let $f$ and $L$ be continuous, together with their derivatives in $x$
# > and $t$, and let $K$ and $g$ be smooth. Allow any piecewise continuous control with values in a
# > closed set $U$ that depends on neither $x$ nor $t$. Suppose that $u(t)$ and $x(t)$ minimise $J$,
# > and that the gradients $\partial g_i/\partial x$ of the end conditions are linearly independent at
# > the point of arrival. Then there are a constant $\psi_0 \le 0$ and a costate $\psi(t)$, not both
# > zero, such that with $H = \psi\cdot f + \psi_0 L$:
# >
# > 1. the costate obeys $\dot\psi = -\partial H/\partial x$;
# > 2. wherever it is continuous, the control $u(t)$ maximises $H$ over all of $U$;
# > 3. the transversality conditions (9) and (10) hold, with $-\psi_0 K$ in place of $K$. Equation
# >    (10) applies only if $T$ is free.
#
# A trajectory that meets all these conditions is an **extremal**. Five remarks will help you to use
# the theorem.
#
# **The weight of the cost.** Do not confuse the number $\psi_0$ with the initial costate $\psi(0)$.
# Multiplying $\psi_0$, $\psi$ and $\nu$ by one positive number changes none of the conditions. So
# unless $\psi_0$ is zero we may scale it to $-1$, which gives back the Hamiltonian (2). This is the
# **normal** case, and we assume it unless we say otherwise. In the **abnormal** case $\psi_0 = 0$,
# and the cost drops out. It arises when the target can only just be reached, and we shall meet it
# in lesson 3.
#
# **Independent end conditions.** Write the target plainly. To stop the ferry at the origin in the
# least time, ask for $x = 0$ and $v = 0$. The conditions $x^2 = 0$ and $v^2 = 0$ describe the same
# point, but their gradients vanish there. Equation (9) would then give $\psi(T) = 0$, and
# equation (10) would give $\psi_0 = 0$. The costate would be zero all the way back, and the
# theorem's conclusion would be false.
#
# **When $H$ is constant.** Along an extremal, the chain rule gives
#
# $$\frac{dH}{dt} = \frac{\partial H}{\partial x}\cdot\dot x + \frac{\partial H}{\partial\psi}\cdot\dot\psi + \frac{\partial H}{\partial u}\cdot\dot u + \frac{\partial H}{\partial t}.$$
#
# The first term is $-\dot\psi\cdot f$ and the second is $f\cdot\dot\psi$, so they cancel. The third
# is zero as well, since either the control is at a flat maximum of $H$ or it is resting on a bound.
# Nor does $H$ jump when the control does, because at that instant the two controls tie for the
# maximum. Hence $dH/dt = \partial H/\partial t$, and $H$ is constant if $f$ and $L$ do not mention
# the time. If also $T$ is free, and $K$ and $g$ do not mention the time, then by equation (10) that
# constant is zero.
#
# **Necessary, not sufficient.** Every optimum is an extremal, but an extremal need not be an
# optimum, just as a flat spot on a hillside need not be the summit.
#
# **The other sign convention.** Many books use $\lambda = -\psi$, and *minimise*
# $L + \lambda\cdot f$, which is $-H$. The controls come out the same. This course always maximises,
# so take care when you borrow a formula.
#
# The table collects the transversality conditions for the normal case. Its last row follows from
# equation (7) at $\tau = 0$: no allowed slide of the start may save anything.
#
# | If | then |
# |---|---|
# | $x_i(T)$ is fixed | $\psi_i(T)$ may be anything |
# | $x_i(T)$ is free | $\psi_i(T) = -\partial K/\partial x_i$ |
# | the end lies on $g = 0$ | $\psi(T) = -\partial K/\partial x + \nu\cdot\partial g/\partial x$, for some multipliers $\nu$ |
# | $T$ is fixed | $H(T)$ may be anything |
# | $T$ is free | $H(T) = \partial K/\partial t - \nu\cdot\partial g/\partial t$ |
# | the start is free on a surface | $\psi(0)$ is normal to that surface |
#
# ## Docking: a bang-bang control
#
# The theorem gives us a recipe, which we shall follow in every problem from now on.
#
# 1. Write the Hamiltonian.
# 2. Derive the costate equations.
# 3. Find the **control law**: the control that maximises $H$, in terms of the state and costate.
# 4. Write the conditions at the end, and count unknowns against equations.
#
# Our first use of it is to dock the ferry of equation (4). It starts from rest at $x = -d$, where
# $d$ is the parameter `distance`, and must come to rest at $x = 0$ in the least time. So $L = 1$,
# $K = 0$, and $T$ is free. Try the four steps yourself before you read on.
#
# **Hamiltonian.** Multiply each rate by its costate, add, and subtract $L$:
#
# $$H = \psi_x v + \psi_v u - 1.$$
#
# **Costate equations.** The position does not appear in $H$, so $\dot\psi_x = 0$. The speed appears
# in the first term, so $\dot\psi_v = -\psi_x$. Thus $\psi_x$ is a constant, and
# $\psi_v = \psi_v(0) - \psi_x t$ is a straight line in time.
#
# **Control law.** The only term with $u$ in it is $\psi_v u$. It is greatest at $u = 1$ if
# $\psi_v > 0$, and at $u = -1$ if $\psi_v < 0$. A control that jumps between its bounds is called
# **bang-bang**, and the coefficient whose sign decides, here $\psi_v$, is the **switching
# function**. A straight line changes sign once at most, so the thrust reverses once at most.
#
# **End conditions.** Both final states are fixed, so the final costates may be anything. The final
# time is free, so $H(T) = 0$. We have three unknowns, $\psi_x(0)$, $\psi_v(0)$ and $T$, for three
# equations:
#
# $$x(T) = 0, \qquad v(T) = 0, \qquad H(T) = 0. \tag{11}$$
#
# The package follows the same recipe. We state the problem, with the target as `end`, and leave out
# `final_time` to make it free. The function `agree` then compares our Hamiltonian and costate
# equations with the package's, and the last line shows its control law.

# %%
docking = ol.Problem(
    dynamics={x: v, v: u},
    controls=[ol.Bounded(u, -1, 1)],
    start={x: -distance, v: 0},
    end={x: 0, v: 0},
    running_cost=1,
)
psi_x, psi_v = docking.costates
agree(psi_x * v + psi_v * u - 1, docking.hamiltonian)
agree({psi_x: 0, psi_v: -psi_x}, docking.costate_equations)
docking.control_law

# %% [markdown]
# Now we solve equations (11). The ferry must push first and brake afterwards. To end at rest it
# must brake for as long as it pushed, so the switch comes at $T/2$, halfway to the port. That gives
# $\frac12(T/2)^2 = d/2$, and so $T = 2\sqrt d$.
#
# The Hamiltonian is constant, so it is zero at the start too. There $v = 0$ and $u = 1$, so
# $H = \psi_v(0) - 1$, and $\psi_v(0) = 1$. The switching function must fall from 1 to zero by the
# switch, at $t = \sqrt d$. It falls at the rate $\psi_x$, so $\psi_x = 1/\sqrt d$.
#
# Given these three numbers, `ol.shoot` integrates the states and costates together, and steers by
# the control law. It takes them as a list, in the order that `unknowns` shows: the initial
# costates, in the order of the states in `dynamics`, and then $T$ if it is free. The result's
# `residual` holds the three left-hand sides of equations (11), which should all be zero.

# %%
docked = ol.shoot(docking, [1 / np.sqrt(distance), 1, 2 * np.sqrt(distance)])
print("unknowns:", docking.unknowns, "=", docked.guess.round(4))
print("residual:", *(f"{each:z.6f}" for each in docked.residual))
plot.docking(docked)
figure(
    5,
    f"The quickest docking from a distance of {distance:g}. The thrust reverses at "
    f"t = {docked.switch_times[0]:.2f}, where the switching function changes sign.",
    alt="On the left, a falling straight line crosses zero just as the control jumps from 1 to −1. "
    "On the right, speed against position: one parabola rises, and a second falls to the origin.",
)

# %% [markdown]
# The right-hand panel of Figure 5 plots speed against position, a view called the **phase plane**.
# The ferry pushes until it meets the curve $x = -v^2/2$, from which full braking just stops it at
# the port.
#
# ## A costate is a sensitivity
#
# Equation (7) says that a displacement $\delta x$ costs $-\psi\cdot\delta x$. A different start is
# a displacement at time zero. We would also change the control to suit the new start. But the old
# control was the best, so the gain from a small change in it is of second order, just as a function
# hardly changes near its minimum. (If there is a target, the multipliers $\nu$ in equation (9) have
# already priced the correction that the arrival needs.) So wherever the least cost $J^*$ depends
# smoothly on the start,
#
# $$\psi(0) = -\frac{\partial J^*}{\partial x(0)}. \tag{12}$$
#
# We can check this without the principle. Let the ferry start at $x_0$ with the speed $v_0$, push
# until its speed is $v_1$, and then brake. At unit acceleration, pushing covers the distance
# $(v_1^2 - v_0^2)/2$, and braking covers $v_1^2/2$. These must add up to $-x_0$, so
# $v_1 = \sqrt{v_0^2/2 - x_0}$. Pushing takes the time $v_1 - v_0$, and braking takes $v_1$. We
# differentiate their sum numerically.


# %%
def least_time(x0, v0):
    return 2 * np.sqrt(v0**2 / 2 - x0) - v0


step = 1e-5
saved_by_x = (least_time(-distance - step, 0) - least_time(-distance + step, 0)) / (2 * step)
saved_by_v = (least_time(-distance, -step) - least_time(-distance, step)) / (2 * step)
print(f"time saved per unit of x and of v: {saved_by_x:.6f} {saved_by_v:.6f}")
print("the initial costate:              ", *(f"{each:.6f}" for each in docked.at(0).costate))

# %% [markdown]
# Prices also explain the switch. Early on, more speed would save time, so $\psi_v > 0$ and the
# ferry buys speed. Late in the flight it has speed to get rid of, so $\psi_v < 0$. And they explain
# the Hamiltonian. The term $\psi\cdot f$ is the rate at which the state gains value, and $L$ is the
# rate at which we pay. The principle tells us to make the net gain as fast as we can.
#
# ## The climb
#
# We return to the opening question, in metres and seconds. The state is $(x, y, v_x, v_y)$, and the
# control is the angle $\beta$ of the thrust above the horizontal:
#
# $$\dot x = v_x, \qquad \dot y = v_y, \qquad \dot v_x = a\cos\beta, \qquad \dot v_y = a\sin\beta.$$
#
# All four states start at zero. We want $y = y_f$, $v_x = v_f$ and $v_y = 0$ in the least time, and
# we do not care about the final $x$.
#
# **Hamiltonian.** With $L = 1$,
#
# $$H = \psi_x v_x + \psi_y v_y + a\,(\psi_{v_x}\cos\beta + \psi_{v_y}\sin\beta) - 1.$$
#
# **Costate equations.** Neither $x$ nor $y$ appears in $H$, and each speed appears once:
#
# $$\dot\psi_x = 0, \qquad \dot\psi_y = 0, \qquad \dot\psi_{v_x} = -\psi_x, \qquad \dot\psi_{v_y} = -\psi_y.$$
#
# **Control law.** The bracket in $H$ is the dot product of the unit vector $(\cos\beta, \sin\beta)$
# with the vector $\mathbf p = (\psi_{v_x}, \psi_{v_y})$. A dot product is greatest when the two
# vectors point the same way, so
#
# $$\cos\beta = \frac{\psi_{v_x}}{|\mathbf p|}, \qquad \sin\beta = \frac{\psi_{v_y}}{|\mathbf p|}. \tag{13}$$
#
# The costate of the velocity, $\mathbf p$, is called the **primer vector**. *Point the thrust along
# the primer vector*: that rule will steer nearly every craft in this course. In code it is
# `atan2(psi_v_y, psi_v_x)`, the angle of the vector with those two parts.
#
# **End conditions.** The final $x$ is free, so $\psi_x(T) = 0$. The final time is free, so
# $H(T) = 0$. With the three conditions of the target, these make five equations. The unknowns are
# the four initial costates and $T$, which are also five.
#
# For the package, `ol.Angle` is a control that may point anywhere, and $x$ is left out of `end`.

# %%
y, v_x, v_y, beta = sp.symbols("y v_x v_y beta")
climb = ol.Problem(
    dynamics={x: v_x, y: v_y, v_x: accel_m_s2 * sp.cos(beta), v_y: accel_m_s2 * sp.sin(beta)},
    controls=[ol.Angle(beta)],
    start={x: 0, y: 0, v_x: 0, v_y: 0},
    end={y: height_m, v_x: speed_m_s, v_y: 0},
    running_cost=1,
)
psi_x, psi_y, psi_v_x, psi_v_y = climb.costates
agree({psi_x: 0, psi_y: 0, psi_v_x: -psi_x, psi_v_y: -psi_y}, climb.costate_equations)
agree({beta: sp.atan2(psi_v_y, psi_v_x)}, climb.control_law)
climb.transversality

# %% [markdown]
# The package's two transversality conditions are ours: $\psi_x = 0$, and $H = 0$ written out, with
# all its signs changed.
#
# Now see how much they tell us. The costate $\psi_x$ is constant and ends at zero, so it is always
# zero. Therefore $\psi_{v_x}$ is constant, and it must be positive, or the craft would gain no
# forward speed. The costate $\psi_y$ is constant too, so $\psi_{v_y}$ is a straight line in time.
# By equation (13),
#
# $$\tan\beta = \frac{\psi_{v_y}(0) - \psi_y\,t}{\psi_{v_x}}.$$
#
# The tangent of the steering angle is a straight line in time. This is the **linear tangent law**,
# which is at the heart of the guidance of real launchers. An unknown function has shrunk to two
# numbers, the first and last values of $\tan\beta$. With $T$, that makes three numbers for the
# three conditions of the target. Try to find them. The right-hand panel shows the velocity, which
# must end on the green dot.
#
# - The first setting thrusts upward throughout. Predict the sign of the miss in $v_y$.
# - Make the craft end level. How are the two tangents related?
# - Keep that relation, and meet all three conditions to within 2%. Use $T$ to correct the speed,
#   and the tangents to correct the height. Have you beaten the simple plan?

# %%
explore.climb(height_m, speed_m_s, accel_m_s2)

# %% [markdown]
# ## Solving the climb by hand
#
# We can finish this problem exactly. Write $\xi = \tan\beta$, so that
#
# $$\cos\beta = \frac{1}{\sqrt{1 + \xi^2}}, \qquad \sin\beta = \frac{\xi}{\sqrt{1 + \xi^2}}.$$
#
# Let $\xi$ start at the value $b$ and fall at a steady rate. We can then use $\xi$ in place of the
# time as our variable of integration.
#
# **The upward speed.** The integral of $\xi/\sqrt{1 + \xi^2}$ is $\sqrt{1 + \xi^2}$. So the final
# $v_y$ is proportional to the difference between the first and last values of $\sqrt{1 + \xi^2}$.
# It is zero only if $\xi$ ends at $-b$, as you found in the explorer. Hence
#
# $$\xi = b\,\Big(1 - \frac{2t}{T}\Big), \qquad dt = -\frac{T}{2b}\,d\xi,$$
#
# and at any moment of the flight
#
# $$v_y = \int_0^t a\sin\beta\,dt = \frac{aT}{2b}\int_\xi^b \frac{\xi\,d\xi}{\sqrt{1 + \xi^2}} = \frac{aT}{2b}\Big(\sqrt{1 + b^2} - \sqrt{1 + \xi^2}\Big).$$
#
# **The forward speed.** The substitution $\xi = \sinh\eta$ turns $\sqrt{1 + \xi^2}$ into
# $\cosh\eta$, and $d\xi$ into $\cosh\eta\,d\eta$. So the integral of $1/\sqrt{1 + \xi^2}$ is
# $\eta$, which is $\operatorname{arsinh}\xi$, the inverse of $\sinh$. Then
#
# $$v_x(T) = \frac{aT}{2b}\int_{-b}^{b}\frac{d\xi}{\sqrt{1 + \xi^2}} = aT\,\frac{\operatorname{arsinh} b}{b}. \tag{14}$$
#
# **The height.** To integrate $v_y$ we need the integral of $\sqrt{1 + \xi^2}$. The same
# substitution gives
#
# $$\int\cosh^2\eta\,d\eta = \frac{\sinh\eta\cosh\eta + \eta}{2} = \frac{\xi\sqrt{1 + \xi^2} + \operatorname{arsinh}\xi}{2}.$$
#
# Between $-b$ and $b$ this comes to $b\sqrt{1 + b^2} + \operatorname{arsinh} b$. The constant term
# in $v_y$ contributes $2b\sqrt{1 + b^2}$, and so
#
# $$y(T) = \frac{aT^2}{4b^2}\int_{-b}^{b}\Big(\sqrt{1 + b^2} - \sqrt{1 + \xi^2}\Big)\,d\xi = aT^2\,\frac{b\sqrt{1 + b^2} - \operatorname{arsinh} b}{4b^2}. \tag{15}$$
#
# For any $b$, equation (14) gives the $T$ that reaches the required speed. Equation (15) then gives
# the height reached, and `brentq` finds the $b$ that makes it right.


# %%
def quickest_climb(height, speed, a):
    def duration(b):
        return speed * b / (a * np.arcsinh(b))

    def reached(b):
        return a * duration(b) ** 2 * (b * np.sqrt(1 + b**2) - np.arcsinh(b)) / (4 * b**2)

    b = brentq(lambda b: reached(b) - height, 0.01, 100, xtol=1e-14)
    return b, duration(b)


b, T = quickest_climb(height_m, speed_m_s, accel_m_s2)
print(f"b = {b:.6f}, T = {T:.5f} s, which beats the simple plan by {simple_time(tilt) - T:.2f} s")

# %% [markdown]
# With the shipped numbers, this is a test problem from the COPS collection of benchmarks. Its least
# time, in our units, is 55.457 s.
#
# It remains to find the costates. At the start the velocity is zero and the thrust lies along
# $\mathbf p$, so $H = a\,|\mathbf p| - 1$. That must be zero, so the primer vector starts with the
# length $1/a$. Its direction is $(1, b)$, and therefore
#
# $$\psi_{v_x} = \frac{1}{a\sqrt{1 + b^2}}, \qquad \psi_{v_y}(0) = b\,\psi_{v_x}.$$
#
# During the flight $\psi_{v_y}$ falls from $b\,\psi_{v_x}$ to $-b\,\psi_{v_x}$, at the rate
# $\psi_y$. So $\psi_y = 2b\,\psi_{v_x}/T$. We now have all five unknowns, and can fly them.

# %%
forward = 1 / (accel_m_s2 * np.sqrt(1 + b**2))
costate = np.array([0, 2 * b * forward / T, forward, b * forward])  # of x, y, v_x and v_y
climbed = ol.shoot(climb, [*costate, T])
plot.climb(climbed)
figure(
    6,
    f"The quickest climb takes {T:.2f} s. The tangent of its steering angle falls in a straight "
    f"line from {b:.2f} to −{b:.2f}.",
    alt="On the left, a smooth path rises to the target height, with thrust arrows that turn "
    "steadily from upward to downward. On the right, tan β against time is a straight line.",
)

# %% [markdown]
# Figure 6 looks right, but a good picture is no proof. We make two checks. The first is of
# equation (12): starting one metre higher is the same as having one metre less to climb, so it
# should save the time $\psi_y$. The second is the method `verify`, which flies the answer again
# with a different integrator, and tests each condition of the theorem.

# %%
higher, lower = (quickest_climb(height_m + each, speed_m_s, accel_m_s2)[1] for each in (1, -1))
print(
    f"a metre saves {1000 * (higher - lower) / 2:.4f} ms, and ψ_y is {1000 * costate[1]:.4f} ms/m"
)
climbed.verify()

# %% [markdown]
# ## How it goes wrong
#
# It is tempting to replace "maximise $H$" by "set $\partial H/\partial\beta = 0$". For the climb
# that gives $-\psi_{v_x}\sin\beta + \psi_{v_y}\cos\beta = 0$, or
# $\tan\beta = \psi_{v_y}/\psi_{v_x}$. But a tangent repeats every half turn, so this equation has
# two solutions. Figure 7 shows $H$ against the angle, at the start of our flight.

# %%
angles = np.radians(np.arange(-180, 181))
H = accel_m_s2 * (costate[2] * np.cos(angles) + costate[3] * np.sin(angles)) - 1
best_deg = np.degrees(np.arctan(b))
plt.plot(np.degrees(angles), H, color=COLOR.costate)
plt.plot(best_deg, H.max(), "o", color=COLOR.path, label="the maximum: the right control")
plt.plot(best_deg - 180, H.min(), "X", color=COLOR.miss, ms=8, label="also ∂H/∂β = 0")
plt.gca().set(xlabel="steering angle β, degrees", ylabel="H", xticks=range(-180, 181, 90))
plt.legend()
figure(
    7,
    f"H is flat at {best_deg:.1f}°, which is the best direction, and again at "
    f"−{180 - best_deg:.1f}°, which is the worst.",
    alt="One period of a sine wave, with a summit where H is 0 and, half a turn away, a trough "
    "where H is −2.",
)

# %% [markdown]
# The second solution points the thrust exactly the wrong way. In code, `arctan` of the ratio picks
# it whenever $\psi_{v_x}$ is negative, and gives no warning. For the docking problem the shortcut
# does no better: $\partial H/\partial u = \psi_v$ is zero for one instant only, and tells us
# nothing about $u$.
#
# The cure is the same in both cases. Look at $H$ as a function of the control, over the whole
# allowed set, and take its greatest value. Testing that also catches other slips.
# [Lesson 4](04-replaying-1973.ipynb) follows a real computation whose steering had a sign error,
# and so did not maximise $H$.
#
# ## Recap
#
# - The costate is a Lagrange multiplier for the dynamics. It says how much cost is saved by one
#   more unit of each state.
# - A needle that raises $H$ lowers the cost, so an optimal control maximises $H = \psi\cdot f - L$.
# - Whatever is free at the end brings one transversality condition with it.
# - The recipe: write $H$, derive $\dot\psi = -\partial H/\partial x$, maximise $H$, add the end
#   conditions, and count unknowns against equations.
# - What comes out is an extremal, which is a candidate for the optimum.
#
# Both problems here could be finished by hand. With the Sun's gravity that is no longer possible,
# and we must search for the initial costate. That is [lesson 2](02-newton-shooting.ipynb). First do
# the [exercises](../exercises/01-pontryagin.ipynb).

# %% [markdown]
# ## Problems on paper
#
# **Problem 1.** Minimise $J = (u_1^2 + u_2^2)/2$ subject to $3u_1 + 4u_2 - c = 0$. Find the best
# point, the multiplier and the least cost, and check that the multiplier is the price of $c$.
#
# <details><summary>Answer</summary>
#
# $u = (3c/25,\ 4c/25)$, $\nu = c/25$ and $J^* = c^2/50$.
#
# </details>
#
# **Problem 2.** The ferry of equation (4) starts from rest, and has a fixed time $T$. Its cost is
# $K = cv - x$, where $c$ is a positive constant. Find the switching function and the best control.
# When does the ferry never push at all?
#
# <details><summary>Answer</summary>
#
# $\psi_v = T - c - t$. The ferry pushes until $t = T - c$, and then brakes. If $c \ge T$, then
# $u = -1$ throughout.
#
# </details>
#
# **Problem 3.** A state obeys $\dot x = u$ from $x(0) = x_0$, and $u$ has no bounds. The final time
# is fixed, the end is free, $K = x^2/2$ and $L = u^2/2$. Find the best control and the least cost,
# and check equation (12).
#
# <details><summary>Answer</summary>
#
# $u = \psi = -x_0/(1 + T)$, a constant, and $J^* = x_0^2/(2 + 2T)$.
#
# </details>
#
# **Problem 4.** A boat moves at unit speed through water that flows along the $x$ axis at the speed
# $c \ge 0$. So $\dot x = c + \cos\beta$ and $\dot y = \sin\beta$. It starts at the origin, and must
# reach any point of the straight shore $x + y = d$, with $d > 0$, in the least time. Find its
# heading, the time and the costate. Does the heading allow for the current?
#
# <details><summary>Answer</summary>
#
# $\beta = 45°$, straight at the shore, whatever the current. $T = d/(c + \sqrt2)$, and
# $\psi_x = \psi_y = 1/(c + \sqrt2)$.
#
# </details>
#
# **Problem 5.** A swing obeys $\dot x = v$ and $\dot v = -x + u$, with $|u| \le 1$, and starts from
# rest at $x = 0$. Make $x(T)$ as large as possible, for a fixed $T$. Find the switching function.
# For $T = 3\pi/2$, find the control, $x(T)$ and the constant value of $H$. What is $H$ the price
# of?
#
# <details><summary>Answer</summary>
#
# $\psi_v = \sin(T - t)$. The control is $-1$ until $t = \pi/2$, and $+1$ afterwards. $x(T) = 3$,
# and $H = 1$, which is the rate at which the greatest $x(T)$ grows with $T$.
#
# </details>

# %% [markdown]
# ## References
#
# - L. S. Pontryagin, V. G. Boltyanskii, R. V. Gamkrelidze and E. F. Mishchenko, *The Mathematical
#   Theory of Optimal Processes*, 1962. The theorem, and the docking problem.
# - D. Liberzon, *Calculus of Variations and Optimal Control Theory*, 2012, chapter 4. A readable
#   proof.
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control*, 1975, chapter 2. The linear tangent law.
# - E. D. Dolan, J. J. Moré and T. S. Munson, *Benchmarking Optimization Software with COPS 3.0*,
#   2004. The climb's numbers, to which we have given units.
