# %% [markdown]
# # 13. The calculus of variations
#
# A bead slides from rest down a smooth wire, to a point 10 m across and 5 m below. What shape of
# wire gets it there soonest? Johann Bernoulli set this problem in 1696, and called the answer the
# **brachistochrone**, Greek for "shortest time". The unknown is not a number but a whole curve, as
# it is for every trajectory in this course.
#
# The method that grew from his challenge is the ancestor of the maximum principle. It also answers
# a question that the maximum principle leaves open. After this lesson you will be able to
#
# - derive the Euler–Lagrange equation, and solve it for the brachistochrone;
# - translate between that equation and the maximum principle;
# - decide whether an extremal is a minimum, by finding its conjugate point.
#
# **Part 1 needs only [lesson 0](00-start-here.ipynb)**, and makes a gentle way into lesson 1. Come
# back for parts 2 and 3 when you have read [lesson 1](01-pontryagin.ipynb) and
# [lesson 2](02-newton-shooting.ipynb).

# %%
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize

import orbitlab as ol
from orbitlab.missions.brachistochrone import Cycloid
from orbitlab.views import use_style
from orbitlab.views.explorers import variations as explore
from orbitlab.views.lesson import agree, check_range, figure
from orbitlab.views.plots import variations as plot
from orbitlab.views.sketches import variations as sketch

use_style()

# %% [markdown]
# You may change these numbers, and run the lesson again.

# %% tags=["parameters"]
run_m = 10  # how far across the wire ends; from 5 to 20
drop_m = 5  # how far down it ends; from 2 to 10
half_gap = 0.5  # between the rings of part 3, in ring radii; from 0.4 to 0.65

# %%
check_range("run_m", run_m, 5, 20, "the pictures are drawn for a wire of about this size")
check_range("drop_m", drop_m, 2, 10, "the pictures are drawn for a wire of about this size")
check_range(
    "half_gap", half_gap, 0.4, 0.65, "closer, one film is too thin; past 0.663, none exists"
)

sketch.wire()
figure(
    1,
    "A wire y(x), with y measured downward, and a short piece of it. The dashed wire is a "
    "neighbour with the same ends, made by adding a bump.",
    alt="A curve falls from the origin to an end point. A small right triangle on it has the sides "
    "dx, y' dx and ds. A dashed curve between the same ends sags below it.",
)

# %% [markdown]
# ## Part 1. The quickest wire
#
# ### The time along any wire
#
# Measure $x$ across and $y$ *downward* from the start, as in Figure 1. A prime means $d/dx$. The
# wire ends at $x = X$, $y = Y$. There is no friction, so the bead's energy is conserved:
# $v^2/2 = g\,y$. Its speed thus depends only on its depth. By Pythagoras, a short piece of wire has
# the length $ds = \sqrt{1 + y'^2}\,dx$, and the bead crosses it in the time $ds/v$. Add up the
# pieces:
#
# $$J = \int_0^X \sqrt{\frac{1 + y'^2}{2g\,y}}\;dx. \tag{1}$$
#
# A rule like this, which takes a whole function and returns one number, is a **functional**. The
# number that we want to make small is the **cost**, and we always call it $J$.
#
# To compute it, make the wire of straight pieces. Along each the acceleration is constant, so the
# bead's mean speed is the average of its speeds at the two ends. We try a straight ramp, and a wire
# that plunges first and then runs level.

# %%
g = 9.80665


def descent_time(x, y):
    speed = np.sqrt(2 * g * np.asarray(y))
    return np.sum(np.hypot(np.diff(x), np.diff(y)) / ((speed[:-1] + speed[1:]) / 2))


print(f"straight ramp:    {descent_time([0, run_m], [0, drop_m]):.4f} s")
print(f"plunge, then run: {descent_time([0, 0, run_m], [0, drop_m, drop_m]):.4f} s")

# %% [markdown]
# With the shipped numbers, the longer wire is the quicker. An early plunge buys speed that serves
# for all the rest of the way, but it also adds distance. The best wire must strike a balance.
#
# In the explorer you bend a wire by two square handles, each of which pulls the wire towards
# itself. The dashed curve is Bernoulli's answer, a *cycloid*. Try to beat it.
#
# - Press Play, to race the straight ramp against the cycloid.
# - Make your wire start steeply, and get within 0.1% of the cycloid's time. How closely do the two
#   curves have to agree for that?
# - Press **optimise**, which finds the best places for the handles. Does it win?

# %%
explore.bead(run_m, drop_m)

# %% [markdown]
# ### The first variation
#
# You could not win, but you tried only four numbers' worth of curves. We need an argument that
# covers them all. It costs nothing to make it general, so take any functional of the form
#
# $$J = \int_0^X L(x, y, y')\,dx,$$
#
# with both ends of the curve fixed. The function $L$ is called the **Lagrangian**.
#
# The idea is to turn the problem into ordinary calculus. Suppose that $y(x)$ is the best curve.
# Pick any smooth bump $\eta(x)$ that is zero at both ends, and form the neighbour
# $y + \varepsilon\,\eta$ of Figure 1. The change $\varepsilon\,\eta$ is called a **variation**.
# With the bump's shape held fixed, $J$ is a plain function of one number, $\varepsilon$. That
# function is least at $\varepsilon = 0$, so its slope there must vanish.
#
# Differentiate under the integral sign. The neighbour's height changes at the rate $\eta$, and its
# slope at the rate $\eta'$, so the chain rule gives
#
# $$\frac{dJ}{d\varepsilon} = \int_0^X \Big(\frac{\partial L}{\partial y}\,\eta + \frac{\partial L}{\partial y'}\,\eta'\Big)\,dx.$$
#
# Here $\partial L/\partial y'$ means: treat $y'$ as one more variable of the formula $L$, and
# differentiate by it. This slope of $J$ is the **first variation**. It is awkward that both $\eta$
# and $\eta'$ appear, since we cannot choose them separately. So integrate the second term by parts:
#
# $$\frac{dJ}{d\varepsilon} = \Big[\frac{\partial L}{\partial y'}\,\eta\Big]_0^X + \int_0^X \Big(\frac{\partial L}{\partial y} - \frac{d}{dx}\frac{\partial L}{\partial y'}\Big)\,\eta\,dx. \tag{2}$$
#
# The first term is zero, because $\eta$ vanishes at both ends. The integral must then be zero for
# *every* bump. Suppose that the large bracket were positive at some point. Being continuous, it
# would be positive on a little interval. A bump that is positive inside that interval, and zero
# elsewhere, would make the integral positive. The same goes for a negative bracket. So it is zero
# everywhere:
#
# $$\frac{d}{dx}\frac{\partial L}{\partial y'} = \frac{\partial L}{\partial y}. \tag{3}$$
#
# This is the **Euler–Lagrange equation**, and its solutions are called **extremals**. A search
# among all curves has become a differential equation. It is of the second order, so its solution
# has two constants, and the two ends fix them.
#
# Try it on the length of a curve, $L = \sqrt{1 + y'^2}$. The right side is zero, so
# $\partial L/\partial y' = y'/\sqrt{1 + y'^2}$ is constant. Then $y'$ is constant, and the
# extremals are straight lines.
#
# Equation (2) also tells us what to do if the height at the far end is *free*. The best curve still
# obeys equation (3), since bumps that vanish at both ends are still allowed. But now $\eta(X)$ may
# be anything, and the first term must vanish too. So $\partial L/\partial y' = 0$ at a free end.
# This **natural boundary condition** takes the place of the height that we no longer know.
#
# ### A short cut
#
# The bead's Lagrangian does not contain $x$ itself. Whenever that is so, we can integrate equation
# (3) once without any work. Consider $y'\,\partial L/\partial y' - L$, and differentiate it along
# the curve, by the product rule and the chain rule:
#
# $$\frac{d}{dx}\Big(y'\frac{\partial L}{\partial y'} - L\Big) = y''\frac{\partial L}{\partial y'} + y'\frac{d}{dx}\frac{\partial L}{\partial y'} - \frac{\partial L}{\partial y}\,y' - \frac{\partial L}{\partial y'}\,y''.$$
#
# The first and last terms cancel. On an extremal the middle two cancel as well, by equation (3). So
#
# $$y'\,\frac{\partial L}{\partial y'} - L = \text{constant}, \tag{4}$$
#
# which is **Beltrami's identity**. Every extremal obeys it. But so does any level line, on which
# nothing changes at all, and such a line counts only if it obeys equation (3) too.
#
# ### The cycloid
#
# For the bead, put the two terms of equation (4) over one denominator:
#
# $$\frac{y'^2}{\sqrt{2gy}\,\sqrt{1 + y'^2}} - \frac{1 + y'^2}{\sqrt{2gy}\,\sqrt{1 + y'^2}} = -\frac1{\sqrt{2gy\,(1 + y'^2)}}.$$
#
# So $y\,(1 + y'^2)$ is a constant, which we call $2R$. At the start $y = 0$, so the slope must be
# infinite: the best wire begins straight down, as you may have found by hand.
#
# Solving for the slope gives $y' = \pm\sqrt{(2R - y)/y}$. The sign is plus while the wire falls,
# and minus if it rises again after the depth $2R$. The substitution $y = 2R\sin^2(\phi/2)$ removes
# the root and covers both signs, since it makes $y' = \cot(\phi/2)$. Then
#
# $$dx = \frac{dy}{y'} = \frac{2R\sin(\phi/2)\cos(\phi/2)}{\cot(\phi/2)}\,d\phi = 2R\sin^2(\phi/2)\,d\phi = R\,(1 - \cos\phi)\,d\phi.$$
#
# Integrating from the start, where $\phi = 0$,
#
# $$x = R\,(\phi - \sin\phi), \qquad y = R\,(1 - \cos\phi). \tag{5}$$
#
# This is the **cycloid**, the track of a point on the rim of a rolling wheel. The time is simple
# too. A piece has the length $ds = dx/\sin(\phi/2) = 2R\sin(\phi/2)\,d\phi$, and the speed on it is
# $v = 2\sqrt{gR}\,\sin(\phi/2)$. So $dt = \sqrt{R/g}\,d\phi$, and the wheel turns at a steady rate.
#
# It remains to pass through the end point. Dividing $x$ by $y$ in equation (5) removes $R$, and
# leaves one equation for the final angle. The root finder `brentq` solves it between two bounds.
# Then the drop gives $R$.

# %%
angle = brentq(lambda phi: (phi - np.sin(phi)) / (1 - np.cos(phi)) - run_m / drop_m, 0.1, 6.2)
radius = drop_m / (1 - np.cos(angle))
least_time = angle * np.sqrt(radius / g)
print(f"R = {radius:.4f} m, final angle {np.degrees(angle):.2f}°, time {least_time:.7f} s")

sketch.wheel(Cycloid(radius, angle))
figure(
    2,
    f"A wheel of radius {radius:.2f} m rolls under the level of the start, and a point on its rim "
    "draws the brachistochrone. "
    + ("The wire dips below its end." if angle > np.pi else "The wire falls all the way."),
    alt="A circle hangs from a level line. A point on its rim lies on a curve that leaves the "
    "start straight downward and flattens towards the end.",
)

# %% [markdown]
# ### Is it right?
#
# The shipped wire is a standard test of trajectory software, and its known time is 1.8016031 s. We
# make two more tests, which work for any wire. The first goes back to the definition. We add the
# bump $\eta = \sin(\pi x/X)$ to the ramp and to the cycloid, and plot the time against
# $\varepsilon$. The pieces are shortest near the start, where the bead is slow.

# %%
share = np.linspace(0, 1, 2001)
phi = angle * share
wires = {
    "The straight ramp": (run_m * share**2, drop_m * share**2),
    "The cycloid": (radius * (phi - np.sin(phi)), radius * (1 - np.cos(phi))),
}
sizes = np.linspace(-0.2, 0.2, 41) * drop_m
times = {
    name: np.array([descent_time(x, y + size * np.sin(np.pi * x / run_m)) for size in sizes])
    for name, (x, y) in wires.items()
}
plot.bumped(sizes, times)
figure(
    3,
    "The first variation is the slope at the dot. On the ramp it is not zero, so a sag helps. On "
    "the cycloid it is zero, and a bump of either sign loses time.",
    alt="Two plots of time against the bump's size. The left curve slopes down through the dot. "
    "The right one is a valley with the dot at its bottom.",
)

# %% [markdown]
# Notice the scales in Figure 3. Near the best curve the cost is flat, so a visibly wrong wire loses
# very little. That is why you came so close by hand.
#
# The second test uses no theory at all. We make a wire of a few straight pieces, and let SciPy's
# `minimize` choose the depths of its corners, starting from the ramp. With more pieces, its time
# should fall towards the cycloid's, and never below.


# %%
def best_of_pieces(count):
    x = run_m * np.linspace(0, 1, count + 1) ** 2
    ramp, below = x[1:-1] * drop_m / run_m, [(1e-6, None)] * (count - 1)
    return minimize(lambda y: descent_time(x, [0, *y, drop_m]), ramp, bounds=below, tol=1e-12).fun


rows = [[count, f"{best_of_pieces(count):.4f}"] for count in (2, 4, 8, 16)]
ol.Table(["pieces", "least time, s"], rows, f"The cycloid takes {least_time:.4f} s.")

# %% [markdown]
# These are the two ways of solving any trajectory problem. An **indirect method** derives
# conditions that the best curve must meet, and solves them. A **direct method** replaces the curve
# by a list of numbers, and searches.
#
# The Euler–Lagrange equation has a limit, though. We assumed that the slope could be varied freely,
# both ways. A rocket's thrust cannot: it has a greatest value, and the best flight usually runs the
# engine right at it. [Lesson 1](01-pontryagin.ipynb) removes that limit. **If you have not read
# lessons 1 and 2, go there now.** You can already do problems 1 to 3 below, and questions 1 to 3 of
# the exercises.
#
# ## Part 2. From Euler and Lagrange to Pontryagin
#
# ### The same problem in new words
#
# Let $x$ play the part of time. Call the height $y$ the state, and its slope the control. Then
# $y' = u$, the running cost is $L(x, y, u)$, and the Hamiltonian of lesson 1 is
#
# $$H = \psi\,u - L(x, y, u).$$
#
# The control has no bounds, so at the maximum of $H$ its slope in $u$ is zero. That condition and
# the costate equation read
#
# $$\psi = \frac{\partial L}{\partial u}, \qquad \psi' = -\frac{\partial H}{\partial y} = \frac{\partial L}{\partial y}. \tag{6}$$
#
# Put the first into the second, and you have the Euler–Lagrange equation. So the costate was in
# part 1 all along, as $\partial L/\partial y'$. The other results translate as well.
#
# | The calculus of variations says | The maximum principle says |
# |---|---|
# | the Euler–Lagrange equation | $\partial H/\partial u = 0$, with the costate equation |
# | Beltrami's identity | $H$ is constant, if it does not contain the time |
# | the natural boundary condition | $\psi = 0$ at a free end |
# | $\partial L/\partial y'$ does not jump, if the curve has a corner (we did not prove this) | the costate is continuous |
#
# But the principle asks for a *maximum* of $H$, which is more than a zero slope. At a maximum,
# $\partial^2H/\partial u^2 \le 0$. In the old words that is **Legendre's condition**,
#
# $$\frac{\partial^2L}{\partial y'^2} \ge 0. \tag{7}$$
#
# And the maximum must be the highest of all, so $H(y') \ge H(u)$ for every other slope $u$. Write
# both sides out, with $\psi$ from equation (6), and you have **Weierstrass's condition**:
#
# $$L(x, y, u) \ge L(x, y, y') + (u - y')\,\frac{\partial L}{\partial y'}.$$
#
# It says that the graph of $L$ against the slope lies above its tangent. The bead's $L$ is a
# positive multiple of $\sqrt{1 + u^2}$, which curves upward everywhere, so both conditions hold.
# Weierstrass's condition is the one that Pontryagin's school kept, since it needs no derivative of
# $H$ in $u$ and still makes sense at a bound.
#
# ### The bead as a craft
#
# The new words also free us from writing the path as $y(x)$, with its infinite first slope. Use the
# real time, and steer by the wire's angle $\beta$ below the horizontal. Gravity's part along the
# wire changes the speed:
#
# $$\dot x = v\cos\beta, \qquad \dot y = v\sin\beta, \qquad \dot v = g\sin\beta, \qquad L = 1.$$
#
# Collect the Hamiltonian's terms by the cosine and the sine:
#
# $$H = \psi_x v\cos\beta + (\psi_y v + \psi_v g)\sin\beta - 1.$$
#
# Neither $x$ nor $y$ appears, so $\psi_x$ and $\psi_y$ are constant. The speed appears twice, which
# gives $\dot\psi_v = -\psi_x\cos\beta - \psi_y\sin\beta$. The best $(\cos\beta, \sin\beta)$ points
# along the vector of their coefficients, and $H$ is then that vector's length minus 1. The final
# time is free, so $H = 0$, and the length is 1. Hence
#
# $$\cos\beta = \psi_x\,v, \qquad \sin\beta = \psi_y\,v + \psi_v\,g. \tag{8}$$
#
# The first of these is our cycloid, since
# $\cos\beta/v = 1/\sqrt{2gy\,(1 + y'^2)} = 1/(2\sqrt{gR})$. That gives us $\psi_x$. At the start
# $v = 0$ and $\beta = 90°$, so the second gives $\psi_v(0) = 1/g$. The final speed is free, so
# $\psi_v(T) = 0$, and dividing the two equations there gives
# $\psi_y = \psi_x\tan\beta = \psi_x\cot(\phi/2)$, at the final angle. We have all four unknowns of
# shooting, so one shot should hit.

# %%
x, y, v, beta = sp.symbols("x y v beta")
bead = ol.Problem(
    {x: v * sp.cos(beta), y: v * sp.sin(beta), v: g * sp.sin(beta)},
    controls=[ol.Angle(beta)],
    start={x: 0, y: 0, v: 0},
    end={x: run_m, y: drop_m},
    running_cost=1,
)
psi_x, psi_y, psi_v = bead.costates
by_hand = {psi_x: 0, psi_y: 0, psi_v: -psi_x * sp.cos(beta) - psi_y * sp.sin(beta)}
agree(by_hand, bead.costate_equations)

price_of_x = 1 / (2 * np.sqrt(g * radius))
shot = ol.shoot(bead, [price_of_x, price_of_x / np.tan(angle / 2), 1 / g, least_time])
print(f"the shot ends at x = {shot.end[x]:.6f} m, y = {shot.end[y]:.6f} m")
print(f"its largest residual: {np.abs(shot.residual).max():.6f}")

# %% [markdown]
# ## Part 3. Is an extremal a minimum?
#
# ### The long way round
#
# An aircraft flies east along the equator. It never turns left or right, so its path is an extremal
# of length. Is it the shortest way between its ends? For a short flight, surely. For three quarters
# of the way round the world, surely not. Where does the change come, and could a *nearby* path
# reveal it?
#
# Take the Earth's radius as 1. Let $x$ be the longitude and $y$ the latitude, in radians. A step
# $dx$ to the east covers the distance $\cos y\,dx$, because the circles of latitude shrink towards
# the poles. So
#
# $$L = \sqrt{\cos^2 y + y'^2}.$$
#
# On the equator, $y = 0$, both sides of equation (3) vanish. The graph of $L$ against the slope
# curves upward, so Legendre's and Weierstrass's conditions hold too. The equator meets the whole
# maximum principle, however long the flight. We need a new test.
#
# ### The second variation
#
# In ordinary calculus, when the first derivative is zero we look at the second. Let us do the same.
# Put $y = \varepsilon\,\eta$ into $L$, and use $\cos^2 y \approx 1 - y^2$ and
# $\sqrt{1 + z} \approx 1 + z/2$. For a flight through the longitude $X$, the length changes by
#
# $$\Delta J \approx \frac{\varepsilon^2}2\int_0^X (\eta'^2 - \eta^2)\,dx.$$
#
# This is the **second variation**. It is a contest between two effects. Swerving adds distance,
# through $\eta'^2$. Being nearer a pole saves distance, through $\eta^2$. The longer the flight,
# the more gently we can swerve. For the bump $\eta = \sin(\pi x/X)$, the squared sine and cosine
# both average one half, and
#
# $$\Delta J \approx \frac{\varepsilon^2 X}4\Big(\frac{\pi^2}{X^2} - 1\Big). \tag{9}$$
#
# - Predict from equation (9) the length of flight at which the valley on the right turns into a
#   hill. Then lengthen the flight, and watch.
# - At 200°, make the bulge as small as you can. Does the neighbour still win? Does it matter
#   whether it bulges north or south?

# %%
explore.equator()

# %% [markdown]
# Beyond 180°, paths as near to the equator as you please are shorter. The extremal is no longer
# even a **local minimum**, which is a path that beats all those near it. What is special about
# 180°? Figure 4 shows other extremals from the same start. They spread out at first, and then all
# come back to meet the equator at the antipode.

# %%
sketch.great_circles()
figure(
    4,
    "Great circles that leave one point in slightly different directions meet again after 180°.",
    alt="On a map, four sine-like curves fan out from a point on the equator, and cross it "
    "together at the longitude 180 degrees.",
)

# %% [markdown]
# ### Jacobi's condition
#
# That picture is the general rule. Expand any Lagrangian to the second order about an extremal.
# With subscripts for partial derivatives, the terms in $\varepsilon^2/2$ are
# $L_{yy}\,\eta^2 + 2L_{yy'}\,\eta\,\eta' + L_{y'y'}\,\eta'^2$. In the middle one, $2\eta\,\eta'$ is
# the derivative of $\eta^2$, so we can integrate it by parts. That leaves
#
# $$\Delta J \approx \frac{\varepsilon^2}2\int (P\,\eta'^2 + Q\,\eta^2)\,dx, \qquad P = L_{y'y'}, \qquad Q = L_{yy} - \frac{d}{dx}L_{yy'}. \tag{10}$$
#
# Here $P$ and $Q$ are known functions of $x$, evaluated along the extremal. A short, steep bump has
# a large $\eta'$ and a small $\eta$. So $P$ must not be negative, which is Legendre's condition
# again. We assume from here on that $P > 0$.
#
# Now let $y + \varepsilon\,w$ be a neighbouring *extremal*. Put it into equation (3), and keep the
# terms in $\varepsilon$. They are $(L_{y'y'}\,w' + L_{yy'}\,w)' = L_{yy}\,w + L_{yy'}\,w'$. The
# terms $L_{yy'}\,w'$ on the two sides cancel, and what remains is **Jacobi's equation**:
#
# $$(P\,w')' = Q\,w. \tag{11}$$
#
# Take the solution that leaves the start with $w = 0$ and $w' = 1$. The next place where $w = 0$ is
# the **conjugate point** of the start: there the neighbouring extremals meet ours again. On the
# equator $P = 1$ and $Q = -1$, so $w = \sin x$, and the conjugate point is at $\pi$.
#
# > **Jacobi's condition.** Let $P > 0$ along an extremal with fixed ends. If there is no conjugate
# > point up to and including its end, it beats all curves whose heights and slopes are near its
# > own. If there is one before its end, it is not a minimum.
#
# Here is why. Suppose first that there is no conjugate point. By starting a hair earlier, we get a
# solution $w$ that is nowhere zero. Use the product rule and equation (11) to check that
#
# $$P\,\eta'^2 + Q\,\eta^2 = P\,\Big(\eta' - \frac{w'}{w}\,\eta\Big)^2 + \frac{d}{dx}\Big(\frac{P\,w'}{w}\,\eta^2\Big).$$
#
# The last term integrates to nothing, since $\eta$ vanishes at both ends. What is left is the
# integral of a square, so every bump raises the cost.
#
# Now suppose that there is a conjugate point before the end. Take the bump that equals $w$ up to
# that point, and is zero afterwards. By equation (11), $P\,w'^2 + Q\,w^2$ is the derivative of
# $P\,w\,w'$, which is zero at both ends of the bump. So this detour costs nothing, to the second
# order. But it rejoins the extremal at an angle, and a corner can be cut. Cutting it makes the
# second variation negative.
#
# ### How it goes wrong
#
# On the globe, common sense would have warned us. Here is a case where it does not. Two rings of
# radius 1 stand on one axis, at $x = \pm b$, where $b$ is `half_gap`. A soap film joins them, and
# takes the shape with the least area. If its radius is $y(x)$, a strip of it has the area
# $2\pi y\,ds$. We drop the $2\pi$, so that
#
# $$L = y\,\sqrt{1 + y'^2}.$$
#
# Beltrami's identity gives $y/\sqrt{1 + y'^2} = c$, a constant. Since $1 + \sinh^2 = \cosh^2$, the
# symmetric solution is the **catenary** $y = c\cosh(x/c)$, whose waist has the radius $c$. To reach
# the rings it needs $c\cosh(b/c) = 1$. The left side is large for both small and large $c$, and is
# least at $c = b/1.2$, nearly. So there are *two* roots, one on each side of that value.
#
# We give both to the package. Its guess is the first costate, which by equation (6) is
# $y\,y'/\sqrt{1 + y'^2} = -\sqrt{1 - c^2}$. Its clock starts at zero on the first ring.

# %%
u = sp.Symbol("u")
film = ol.Problem(
    {y: u},
    controls=[ol.Free(u)],
    start={y: 1},
    end={y: 1},
    running_cost=y * sp.sqrt(1 + u**2),
    final_time=2 * half_gap,
)
brackets = {"shallow": (half_gap / 1.2, 1), "deep": (0.01, half_gap / 1.2)}
waists, extremals = {}, {}
for name, bracket in brackets.items():
    waists[name] = brentq(lambda c: c * np.cosh(half_gap / c) - 1, *bracket)
    best = extremals[name] = ol.solve(film, [-np.sqrt(1 - waists[name] ** 2)])
    print(
        f"{name:7}  c = {waists[name]:.4f}  J = {best.cost:.4f}  verified: {best.verify().passed}"
    )

plot.films(half_gap, waists)
figure(
    5,
    "Both films are extremals. The shallow one's neighbours never cross it. Those of the deep one "
    "cross it before they reach the second ring.",
    alt="Two hanging curves between the same two points, each in a fan of thin curves. The fan "
    "opens about the shallow curve, and folds over the deep one.",
)

# %% [markdown]
# Newton's method accepts both, and so does `verify`, which tests the maximum principle and no more.
# The deep film has the larger area. But it might still be a local minimum, which a real film could
# rest in. And in a harder problem we might have found only that one, with nothing to compare it
# with.
#
# The cure is Jacobi's test, which needs no rival. Write $s = x/c$. On the catenary $y = c\cosh s$
# and $\sqrt{1 + y'^2} = \cosh s$. Also $L_{yy} = 0$, and $L_{yy'} = y'/\sqrt{1 + y'^2} = \tanh s$.
# So equation (10) gives
#
# $$P = \frac{y}{(1 + y'^2)^{3/2}} = \frac{c}{\cosh^2 s}, \qquad Q = -\frac{d}{dx}\tanh s = -\frac1{c\cosh^2 s}.$$
#
# We integrate equation (11) as two equations of the first order, for $w$ and $P\,w'$. The
# integrator's `events` reports where $w$ comes back to zero. Only the zeros matter, so the size of
# the first slope is ours to choose, and we take $P\,w' = 1$.


# %%
def jacobi(c):
    def rates(x, z):
        P, Q = c / np.cosh(x / c) ** 2, -1 / (c * np.cosh(x / c) ** 2)
        return [z[1] / P, Q * z[0]]

    def returns(x, z):
        return z[0]

    returns.direction = -1  # from above, so that the start does not count
    span, precise = (-half_gap, half_gap), {"rtol": 1e-10, "atol": 1e-12}
    return solve_ivp(rates, span, [0, 1], events=returns, dense_output=True, **precise)


solutions = {name: jacobi(c) for name, c in waists.items()}
conjugate = {name: solution.t_events[0] for name, solution in solutions.items()}
for name, points in conjugate.items():
    print(f"{name:7}  conjugate points at x =", points.round(5))

# %% [markdown]
# We can check that in closed form. The gap between two neighbouring catenaries solves Jacobi's
# equation. Sliding the catenary along the axis gives the gap $\sinh s$, and changing $c$ gives
# $\cosh s - s\sinh s$. A mixture of these two vanishes at two places only if their ratio,
# $\coth s - s$, is the same at both.
#
# The test also promises a cheaper neighbour of the deep film, so we look for one. We try the bump
# $\eta = s_b\tanh s_b - s\tanh s$, where $s_b = b/c$, scaled to the height 1. It vanishes at the
# rings, and is highest at the waist, where $Q$ is most negative.

# %%
first = -half_gap / waists["deep"]
meeting = brentq(lambda s: 1 / np.tanh(s) - s - (1 / np.tanh(first) - first), 1e-6, 10)
print(f"in closed form, the deep film's is at x = {meeting * waists['deep']:.5f}")

along = np.linspace(-half_gap, half_gap, 4001)
bump_sizes = np.linspace(-0.005, 0.005, 41)


def area(radii):
    return np.sum((radii[:-1] + radii[1:]) / 2 * np.hypot(np.diff(along), np.diff(radii)))


changes = {}
for name, c in waists.items():
    bump = half_gap * np.tanh(half_gap / c) - along * np.tanh(along / c)
    shape, bump = c * np.cosh(along / c), bump / bump.max()
    changes[name] = np.array([area(shape + size * bump) for size in bump_sizes]) - area(shape)

gaps = {name: solution.sol(along)[0] for name, solution in solutions.items()}
plot.jacobi_test(along, gaps, bump_sizes, changes)
figure(
    6,
    f"Left: for the deep film, w returns to zero at x = {conjugate['deep'][0]:.3f}, before the "
    "second ring. Right: a bump of either sign lowers its area, and raises the shallow film's.",
    alt="Left: one curve rises and stays positive, and the other rises and then falls through "
    "zero. Right: a valley and a hill that touch at the origin.",
)

# %% [markdown]
# The deep film is a **saddle**: some bumps raise its area, and others lower it. A real film of that
# shape would at once fatten into the shallow one, or pinch off. The shallow film is a true local
# minimum.
#
# Even that is not the last word. A film that breaks into two flat discs, one in each ring, has
# $J = 1$. For $b$ above 0.528 the discs beat the shallow film. No test on an extremal's neighbours
# can see a rival so far away.
#
# ### The same test, from shooting
#
# For a spacecraft we would not want to work out $P$ and $Q$. Nor do we need to. In lesson 2's
# terms, a neighbouring extremal from the same start is a shot with a slightly different first
# costate. So $w$ is the sensitivity $\partial y/\partial\psi(0)$, which the variational equations
# already compute. Indeed, since $w = 0$ at the start, equation (6) gives $\delta\psi(0) = P\,w'$,
# which we set to 1. Our $w$ at the second ring should therefore be the very Jacobian that Newton's
# method used.

# %%
for name, extremal in extremals.items():
    print(
        f"{name:7}  w at the end: {gaps[name][-1]:+.3f}  Jacobian: {extremal.jacobian[0, 0]:+.3f}"
    )

# %% [markdown]
# So a conjugate point is a place where the shooting Jacobian would be singular, if the flight ended
# there. With several states, $\partial x(t)/\partial\psi(0)$ is a matrix, and a conjugate point is
# a zero of its determinant. It is not enough to look at the sign at the end, which two conjugate
# points would restore. Two can even fall together, and then the determinant touches zero without
# changing sign. When an end is free to slide on a surface the test changes a little, and the place
# where it fails is called a **focal point**.
#
# An extremal's `second_order` method takes care of all that. From the variational equations it
# builds the second variation itself, and asks whether any bump that the ends allow makes it
# negative. It should confirm what we found by hand. Remember that the package's clock starts on the
# first ring, so its times are our $x$ plus $b$.

# %%
extremals["shallow"].second_order()

# %%
print(f"by hand, the conjugate point is at x + b = {conjugate['deep'][0] + half_gap:.5f}")
extremals["deep"].second_order()

# %% [markdown]
# A bang-bang control cannot take a small bump. It sits on a bound, and its $H$ is linear, so there
# is no $P$. What can change a little is the *time* of each switch. With the order of the arcs kept,
# the cost is an ordinary function of those few times. The test is then the one from calculus: the
# second derivative of the cost must be positive, along every change of the times that still meets
# the end conditions. `second_order` does that too, and combines the two tests for an engine that is
# both switched and steered.
#
# Its third verdict is "undecided", which always comes with a reason. You will see it when a
# conjugate point lies at the very end, as on a flight to the antipode. The second variation can
# then be zero, and only higher orders could decide. You will also see it where this theory does not
# apply: on a singular arc, along the boundary of a constraint, and for an abnormal extremal.
# "Undecided" says nothing against a flight. It may well be the best.
#
# ## Recap
#
# - A functional is stationary where its first variation vanishes for every bump. That gives the
#   Euler–Lagrange equation, and a natural boundary condition at a free end.
# - If $L$ does not contain $x$, Beltrami's identity integrates the equation once. For the bead it
#   gives the cycloid.
# - With $u = y'$ and $\psi = \partial L/\partial y'$, all this is the maximum principle. Maximising
#   $H$ adds the conditions of Legendre and Weierstrass.
# - An extremal stops being a minimum at its first conjugate point, where neighbouring extremals
#   from the same start meet it again. Jacobi's equation finds that point, and so does
#   `second_order`.
# - Passing every test makes a local minimum. A distant rival may still be better.
#
# Now do the [exercises](../exercises/13-calculus-of-variations.ipynb).
#
# ## Problems on paper
#
# **Problem 1.** Find the extremal of $J = \int_0^1 \tfrac12(y'^2 + y^2)\,dx$ with $y(0) = 0$ and
# $y(1) = 1$, and its cost. Compare the straight line.
#
# <details><summary>Answer</summary>
#
# $y = \sinh x/\sinh 1$, with $J = \tfrac12\coth 1 \approx 0.657$. The line costs $2/3$.
#
# </details>
#
# **Problem 2.** Minimise $J = \int_0^1 (\tfrac12 y'^2 + y)\,dx$ with $y(0) = 0$, when $y(1)$ is
# free.
#
# <details><summary>Answer</summary>
#
# $y = x^2/2 - x$, with $J = -1/6$.
#
# </details>
#
# **Problem 3.** A bead is released from rest at any point $\phi_0$ of the cycloid of equation (5).
# Show that its time to the lowest point does not depend on $\phi_0$. (Use the distance along the
# wire from the lowest point as your coordinate.)
#
# <details><summary>Answer</summary>
#
# That distance obeys $\ddot s = -g\,s/(4R)$, so the time is always $\pi\sqrt{R/g}$.
#
# </details>
#
# **Problem 4.** The curve $y = 0$ is an extremal of $J = \int_0^X \tfrac12(y'^2 - 4y^2)\,dx$. Find
# its conjugate point. From which $X$ does the bump $\eta = x\,(X - x)$ lower the cost? Why do the
# two answers differ?
#
# <details><summary>Answer</summary>
#
# $\pi/2 \approx 1.571$, and $\sqrt{10}/2 \approx 1.581$. A parabola is not quite the best bump.
#
# </details>
#
# **Problem 5.** For $J = \int_0^1 y'^3\,dx$ with $y(0) = 0$ and $y(1) = 1$, show that $y = x$
# passes the tests of Euler and Lagrange, of Legendre, and of Jacobi. For which slopes $u$ does
# Weierstrass's condition fail? Use such a slope to build a cheaper curve that stays as near to
# $y = x$ as you please.
#
# <details><summary>Answer</summary>
#
# It fails for $u < -2$. Take the slope $-3$ for a short distance $\varepsilon$, and then go
# straight to the end: $J \approx 1 - 16\,\varepsilon$.
#
# </details>

# %% [markdown]
# ## References
#
# - I. M. Gelfand and S. V. Fomin, *Calculus of Variations*, Prentice-Hall, 1963. Chapter 1 for the
#   first variation, and chapter 5 for Jacobi's condition, with full proofs.
# - D. Liberzon, *Calculus of Variations and Optimal Control Theory*, Princeton, 2012, chapters 2
#   and 3. The road from there to the maximum principle.
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control*, 1975, chapter 6. Conjugate points in
#   control problems.
# - R. Falck and others, "Dymos", *Journal of Open Source Software* 6, 2021. The shipped wire is one
#   of its examples.
