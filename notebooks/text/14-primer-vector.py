# %% [markdown]
# # 14. The primer vector
#
# In lesson 0 we went to Mars with two impulses, by Hohmann's transfer. Could three impulses have
# done it for less? And if Mars is in the wrong place and we cannot wait, when should the engine
# fire, and how many times?
#
# It seems that we must try every number of impulses at every possible time. We need not. One curve,
# computed along the flight that we already have, says whether that flight can be improved, and
# how. After this lesson you will be able to
#
# - derive Lawden's conditions for a flight made of impulses;
# - test Hohmann's transfer with them, and say what the test does not prove;
# - read from the primer vector where to add an impulse or a coast, and what that will save;
# - estimate what a real engine loses by not being impulsive.
#
# You need the maximum principle of [lesson 1](01-pontryagin.ipynb), and shooting and the
# variational equations from [lesson 2](02-newton-shooting.ipynb). Parts 1 and 2 make one sitting,
# and part 3 another. Part 4 may be skipped.

# %%
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import orbitlab as ol
from orbitlab.missions import impulsive
from orbitlab.views import use_style
from orbitlab.views.explorers import primer as explore
from orbitlab.views.lesson import agree, check_range, figure
from orbitlab.views.plots import primer as plot
from orbitlab.views.sketches import primer as sketch

use_style()

# %% [markdown]
# Units are canonical: the first orbit has the radius 1, and its speed and its gravity are 1. About
# the Sun, a unit of time is 58.1 days and a unit of speed is 29.8 km/s. The target's circle has the
# radius $r_f$, which is `final_radius`. You may change these numbers and run the lesson again.

# %% tags=["parameters"]
final_radius = 1.524  # of the target's circle; from 1.2 to 2
sweep_deg = 270  # the polar angle between departure and rendezvous; from 240 to 300
flight_time = 5  # allowed for the rendezvous; from 4 to 7
accel = 0.08  # of the weakest engine in part 4; from 0.07 to 0.3

# %%
check_range("final_radius", final_radius, 1.2, 2, "the times and engines below suit these orbits")
check_range("sweep_deg", sweep_deg, 240, 300, "part 3 needs a flight that a third impulse helps")
check_range("flight_time", flight_time, 4, 7, "part 3 needs a flight that a third impulse helps")
check_range("accel", accel, 0.07, 0.3, "the burns must be neither merged nor too short to see")

sweep = np.radians(sweep_deg)
sketch.missions(final_radius, sweep, flight_time)
figure(
    1,
    "The two missions. Left: reach the outer circle, by Hohmann's transfer. Right: meet a target "
    f"{sweep_deg:g}° further on, at the time {flight_time:g}. The arrows are impulses.",
    alt="Two pairs of concentric circles. On the left half an ellipse joins them, with an impulse "
    "along the motion at each end. On the right a longer arc joins them, with slanting impulses.",
)

# %% [markdown]
# ## Part 1. From a throttle to impulses
#
# ### The model
#
# An impulse is an infinite thrust for no time, and the maximum principle does not allow that. So
# we begin with an engine of finite strength, and let it grow afterwards.
#
# We use Cartesian coordinates, with the position $\mathbf r = (x, y)$ and the velocity $\mathbf v$.
# At full power the engine gives the acceleration $a$. There are two controls. The **throttle** $u$,
# between 0 and 1, says how hard to push, and the unit vector $\mathbf n$ says which way:
#
# $$\dot{\mathbf r} = \mathbf v, \qquad \dot{\mathbf v} = \mathbf g(\mathbf r) + a\,u\,\mathbf n, \qquad \mathbf g = -\frac{\mathbf r}{r^3}.$$
#
# By the rocket equation of lesson 0, the least propellant means the least total $\Delta v$. So the
# cost is $J = \int a\,u\,dt$, and $L = a\,u$.
#
# ### The costate equations
#
# The position has a vector of costates $\boldsymbol\psi_r$. The velocity has another, so important
# that it has a name and a letter of its own: the **primer vector** $\mathbf p$. Multiply each rate
# by its costate, add, and subtract $L$:
#
# $$H = \boldsymbol\psi_r\cdot\mathbf v + \mathbf p\cdot\mathbf g(\mathbf r) + a\,u\,(\mathbf p\cdot\mathbf n - 1). \tag{1}$$
#
# The velocity appears in the first term alone, so
# $\dot{\mathbf p} = -\partial H/\partial\mathbf v = -\boldsymbol\psi_r$. The position appears in
# the second term alone, through gravity. We need the derivative of each component of gravity by
# each coordinate. Since $\partial r/\partial x = x/r$,
#
# $$\frac{\partial g_x}{\partial x} = -\frac1{r^3} + \frac{3x^2}{r^5}, \qquad \frac{\partial g_x}{\partial y} = \frac{3xy}{r^5} = \frac{\partial g_y}{\partial x}, \qquad \frac{\partial g_y}{\partial y} = -\frac1{r^3} + \frac{3y^2}{r^5}.$$
#
# These four make a symmetric matrix, the **gravity gradient**
# $G = 3\,\mathbf r\mathbf r^{\mathsf T}/r^5 - I/r^3$. In terms of it,
# $\dot{\boldsymbol\psi}_r = -\partial H/\partial\mathbf r = -G\,\mathbf p$. Differentiate
# $\dot{\mathbf p} = -\boldsymbol\psi_r$ once more, and the two minus signs cancel:
#
# $$\ddot{\mathbf p} = G(\mathbf r)\,\mathbf p. \tag{2}$$
#
# This is the **primer equation**. It is linear, and the engine does not appear in it. Let the
# package confirm the algebra. The control `ol.Direction` is a unit vector. The package calls the
# primer's components `psi_v_x` and `psi_v_y`. The ends that we give it here play no part in the
# costate equations.

# %%
x, y, v_x, v_y, u, n_x, n_y = sp.symbols("x y v_x v_y u n_x n_y")
position, distance = sp.Matrix([x, y]), sp.sqrt(x**2 + y**2)
pull = -position / distance**3
problem = ol.Problem(
    {x: v_x, y: v_y, v_x: pull[0] + accel * u * n_x, v_y: pull[1] + accel * u * n_y},
    controls=[ol.Direction(n_x, n_y), ol.Bounded(u, 0, 1)],
    start={x: 1, y: 0, v_x: 0, v_y: 1},
    end=[distance - final_radius],
    running_cost=accel * u,
    final_time=flight_time,
)
psi_x, psi_y, p_x, p_y = problem.costates
G = 3 * position * position.T / distance**5 - sp.eye(2) / distance**3
Gp = G * sp.Matrix([p_x, p_y])
agree({psi_x: -Gp[0], psi_y: -Gp[1], p_x: -psi_x, p_y: -psi_y}, problem.costate_equations)

# %% [markdown]
# ### The control law
#
# The controls are in the last term of equation (1). Whatever the throttle, the product
# $\mathbf p\cdot\mathbf n$ is greatest when $\mathbf n$ points along $\mathbf p$, and it then
# equals $|\mathbf p|$. What is left is $a\,u\,(|\mathbf p| - 1)$, which is linear in $u$. So the
# engine is full on where $|\mathbf p| > 1$, and off where $|\mathbf p| < 1$.
#
# Remember that a costate is a price. A small gift of velocity $\delta\mathbf v$ would save
# $\mathbf p\cdot\delta\mathbf v$ of the cost still to come. Buying that velocity with the engine
# costs $|\delta\mathbf v|$. The law says to buy when the velocity is worth more than it costs.
#
# ### Lawden's conditions
#
# Now let $a$ grow. A burn must deliver some finite $\Delta v$, so its duration $\Delta v/a$ shrinks
# to nothing. What happens to the primer? By equation (2) its second derivative stays finite, so
# neither $\mathbf p$ nor $\dot{\mathbf p}$ has time to change during the burn. The burn began and
# ended with $|\mathbf p| = 1$, so the little hump above 1 flattens to a point at which
# $|\mathbf p|$ just touches 1. In the limit we have **Lawden's conditions**. On an optimal
# impulsive flight:
#
# 1. $\mathbf p$ and $\dot{\mathbf p}$ are continuous, and obey equation (2);
# 2. $|\mathbf p| \le 1$ at all times;
# 3. at each impulse, $\mathbf p$ is the unit vector in the direction of that impulse;
# 4. at an impulse whose time we were free to choose, $d|\mathbf p|/dt = 0$.
#
# The fourth follows from the others: a smooth curve that touches its ceiling is level there. It
# need not hold at the very start or end of the time allowed. In part 3 we shall reach the same
# conditions by another road, with no limit to take.
#
# ## Part 2. Is Hohmann's transfer the best?
#
# ### Two solutions for free
#
# To test a flight we must solve equation (2) along it. For Hohmann's transfer we can do so on
# paper, because we have met the equation before. Take a coast $\mathbf r(t)$, and a neighbouring
# coast $\mathbf r + \delta\mathbf r$. Both obey $\ddot{\mathbf r} = \mathbf g$. Subtract one
# equation from the other, and keep the first order:
#
# $$\delta\ddot{\mathbf r} = G\,\delta\mathbf r. \tag{3}$$
#
# This is the primer equation again. So *the gap between any two neighbouring coasts is a possible
# primer*, and two such neighbours are easy to think of.
#
# - The same orbit, flown a moment earlier. The gap is proportional to the velocity, whose outward
#   and forward parts are $(v_r, v_\phi)$.
# - The same orbit, turned a little about the Sun. The gap points forward, and is proportional to
#   the radius: its parts are $(0, r)$.
#
# The equation is linear, so any mixture of the two is a solution:
#
# $$p_r = c_1 v_r, \qquad p_\phi = c_1 v_\phi + c_2\,r. \tag{4}$$
#
# Both of Hohmann's impulses point straight ahead, so condition 3 asks for $(p_r, p_\phi) = (0, 1)$
# at both ends. There $v_r = 0$, so $p_r = 0$ holds already. Let $h$ be the ellipse's angular
# momentum, so that $v_\phi = h/r$. At $r = 1$ it equals the speed, and vis-viva gives
# $h^2 = 2r_f/(r_f + 1)$. Setting $p_\phi = 1$ at $r = 1$ and at $r = r_f$ gives
#
# $$c_1 h + c_2 = 1, \qquad \frac{c_1 h}{r_f} + c_2\,r_f = 1.$$
#
# Multiply the second by $r_f$ and subtract the first: $c_2\,(r_f^2 - 1) = r_f - 1$. Hence
#
# $$c_2 = \frac1{r_f + 1}, \qquad c_1 = \frac{r_f}{(r_f + 1)\,h} = \frac h2.$$
#
# ### On the circles
#
# We were free to leave earlier or to go on firing later, so the test must cover the circles too.
# On a circle of radius $r$ the outward and forward directions turn at the steady rate
# $\omega = r^{-3/2}$. A vector with the parts $(p_r, p_\phi)$ therefore has a rate with the parts
# $(\dot p_r - \omega p_\phi,\ \dot p_\phi + \omega p_r)$. (We found the rates of the two unit
# vectors in lesson 0.) Apply that rule again, and $\ddot{\mathbf p}$ has the parts
#
# $$\big(\ddot p_r - 2\omega\,\dot p_\phi - \omega^2 p_r,\quad \ddot p_\phi + 2\omega\,\dot p_r - \omega^2 p_\phi\big).$$
#
# For the right side of equation (2), lay the $x$ axis through the craft, so that $x = r$ and
# $y = 0$ in $G$. Since $1/r^3 = \omega^2$, the parts of $G\,\mathbf p$ are
# $(2\omega^2 p_r,\ -\omega^2 p_\phi)$. Equating the two sides gives
#
# $$\ddot p_r - 2\omega\,\dot p_\phi = 3\omega^2 p_r, \qquad \ddot p_\phi + 2\omega\,\dot p_r = 0.$$
#
# These are the **Clohessy–Wiltshire equations**. Let $\theta$ be the angle travelled since the
# impulse, so that $\dot\theta = \omega$. By substituting, you can check that for any number $k$
#
# $$p_r = k\sin\theta, \qquad p_\phi = 1 - 2k\,(1 - \cos\theta) \tag{5}$$
#
# is a solution, and that it starts from $(0, 1)$ as it must. We find $k$ from condition 1, which
# says that $\dot{\mathbf p}$ does not jump at the impulse. On the circle, the rule above gives
# $\dot{\mathbf p}$ the parts $(\omega k - \omega,\ 0)$. On the ellipse, differentiate each vector
# in equation (4). The velocity's rate is gravity, $(-1/r^2, 0)$. The vector $(0, r)$ is the
# position turned through a right angle, so its rate is the velocity turned likewise, $(-h/r, 0)$.
# The forward parts are zero on both sides, and the outward parts agree if
#
# $$\omega\,(k - 1) = -\frac{c_1}{r^2} - \frac{c_2 h}{r}, \qquad\text{that is,}\qquad k = 1 - \frac{c_1 + c_2 h\,r}{\sqrt r}. \tag{6}$$
#
# That was a long chain, so let us test it. We integrate equation (2) numerically, beside the
# flight itself: from the first impulse along the ellipse, and then for half a lap of the final
# circle. Equation (5) says that $p_\phi$ should end at $1 - 4k$. In the code, `z` holds the
# Cartesian parts of $\mathbf r$, $\mathbf v$, $\mathbf p$ and $\dot{\mathbf p}$, in that order.


# %%
def rates(t, z):
    r, v, p, p_rate = z.reshape(4, 2)
    size = np.hypot(*r)
    return np.concatenate([v, -r / size**3, p_rate, 3 * r * (r @ p) / size**5 - p / size**3])


def coast(z, duration):
    return solve_ivp(rates, (0, duration), z, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]


def k_on_circle(r, r_f):
    h = np.sqrt(2 * r_f / (r_f + 1))
    return 1 - (h / 2 + h * r / (r_f + 1)) / np.sqrt(r)


h = np.sqrt(2 * final_radius / (final_radius + 1))
half_period = np.pi * ((1 + final_radius) / 2) ** 1.5
z = coast([1, 0, 0, h, 0, 1, k_on_circle(1, final_radius) - 1, 0], half_period)
print(f"|p| at the second impulse: {np.hypot(*z[4:6]):.6f}")
z[3] = -(final_radius**-0.5)  # the second impulse, on the far side, where forward is -y
z = coast(z, np.pi * final_radius**1.5)
foretold = 1 - 4 * k_on_circle(final_radius, final_radius)
print(f"forward part half a lap later: {z[5]:.6f}, and by equation (5): {foretold:.6f}")

# %% [markdown]
# The explorer draws equations (4) and (5). On the left is the tip of the primer as the pilot sees
# it, which must stay inside the unit circle. On the right is its length. Before you move the
# slider, guess: if a very distant target breaks condition 2, will that happen on the ellipse or
# on one of the circles?
#
# - Check all four conditions at the radius 5, and then at that of Mars, 1.524. The touch at 540°
#   only says that part of the second impulse could be kept for the next lap.
# - Raise the final radius until $|\mathbf p|$ first passes 1. Where does it happen, and which way
#   does the primer point there?

# %%
explore.hohmann()

# %% [markdown]
# The ellipse never fails. The final circle does, half a lap after arrival, where
# $p_\phi = 1 - 4k$ falls below $-1$. So the limit is $k = 1/2$. Put $r = r_f$ and the values of
# $c_1$, $c_2$ and $h$ into equation (6), and it becomes
#
# $$k = 1 - \frac{3r_f + 1}{\sqrt2\,(r_f + 1)^{3/2}}.$$
#
# Setting $k = 1/2$ and squaring gives $(r_f + 1)^3 = 2\,(3r_f + 1)^2$, or
# $r_f^3 - 15r_f^2 - 9r_f - 1 = 0$.

# %%
lawden_limit = brentq(lambda r_f: k_on_circle(r_f, r_f) - 0.5, 2, 100)
print(f"Hohmann's transfer fails the test beyond r_f = {lawden_limit:.4f} (published: 15.5817)")

# %% [markdown]
# The primer does more than fail the flight. It asks for a *backward* impulse, half a lap after the
# second one, and so it describes a better flight. Overshoot the target, out to a far radius $r_b$.
# Push forward there, to lift the low point of the orbit to $r_f$. Fall back for half a lap, and
# brake. That is the **bi-elliptic transfer** of Figure 2. It can win because the first impulse is
# made where the craft is fast, which buys much energy, and the second where a long lever arm buys
# much angular momentum.

# %%
sketch.bi_elliptic()
figure(
    2,
    "A bi-elliptic transfer: two forward impulses and a backward one. The radii are drawn far "
    "closer together than those at which it pays.",
    alt="Half an ellipse runs from the inner circle to a point well beyond the outer circle. A "
    "second, wider half ellipse comes back to the outer circle, where an arrow points backward.",
)

# %% [markdown]
# ### How it goes wrong
#
# It is tempting to conclude that Hohmann's transfer is the best one up to 15.58. Let us check by
# computing the rival's cost. On an ellipse whose low and high points are $r$ and $r'$, vis-viva
# gives the speed at $r$. Each impulse is a difference of two such speeds. Taking $r_b = r_f$ gives
# Hohmann's transfer, and $r_b \to \infty$ gives the **bi-parabolic transfer**. In that limit the
# middle impulse vanishes, and each of the others is the gap between a circular speed and the speed
# of escape, which is $\sqrt2$ times as great.


# %%
def speed(r, other):
    return np.sqrt(2 / r - 2 / (r + other))


def three_impulses(r_f, r_b):
    leave = speed(1, r_b) - 1
    lift = speed(r_b, r_f) - speed(r_b, 1)
    brake = speed(r_f, r_b) - speed(r_f, r_f)
    return leave + lift + brake


costs = {
    "Hohmann": lambda r_f: three_impulses(r_f, r_f),
    "bi-elliptic, out to 40": lambda r_f: three_impulses(r_f, 40),
    "bi-parabolic": lambda r_f: (np.sqrt(2) - 1) * (1 + r_f**-0.5),
}
true_limit = brentq(lambda r_f: costs["Hohmann"](r_f) - costs["bi-parabolic"](r_f), 2, 100)
print(f"Hohmann's transfer is beaten beyond r_f = {true_limit:.4f} (published: 11.9388)")
plot.families(costs, [true_limit, lawden_limit])
figure(
    3,
    f"Between r_f = {true_limit:.2f} and {lawden_limit:.2f}, Hohmann's transfer meets all of "
    "Lawden's conditions, and a flight that goes far enough out is cheaper.",
    alt="Three curves of cost against final radius. Hohmann's rises and levels off. The other two "
    "fall, and cross it near the radii 12 and 13.",
)

# %% [markdown]
# In the shaded band of Figure 3 the primer finds no fault with a flight that is not the best.
# Nothing is wrong with the theory. The primer prices *small* changes, and at $r_f = 13$ a small
# overshoot does make matters worse. Only an overshoot to nearly four times the target's radius
# begins to pay. Hohmann's transfer is there a **local minimum**: the bottom of its own valley,
# with a deeper valley over the hill.
#
# The cure is what we have just done. Use the primer to reach the bottom of each kind of flight
# that you can think of, and then compare the kinds by their costs. Look at the scale, too. The
# saving is a few per cent at most here, and it makes the flight many times longer.
#
# ## Part 3. Improving a rendezvous
#
# ### Two impulses
#
# Now take the mission on the right of Figure 1. We leave the point $(1, 0)$ at the time $t_1 = 0$,
# and must be beside the target, with its velocity, at a given place and a given time $t_2$.
#
# The plain way uses two impulses. Finding the coast that joins two points in a given time is
# **Lambert's problem**. You could solve it by shooting, with the two components of the first
# velocity as the unknowns and the miss in position as the residual. The function
# `impulsive.rendezvous` uses a special method that needs no guess. The impulses are then the
# differences between the coast's velocities and those of the two circles.

# %%
two = impulsive.rendezvous(final_radius, sweep, flight_time)
hohmann_cost = costs["Hohmann"](final_radius)
print("impulses:", *two.impulses.round(4))
print(f"cost: {two.cost:.4f}, where Hohmann's transfer costs {hohmann_cost:.4f}")

# %% [markdown]
# ### The primer of any two-impulse flight
#
# This flight may not be optimal, but we can still give it a primer. We *define* $\mathbf p$ as the
# solution of equation (2) that meets condition 3: it equals $\mathbf n_1$, the first impulse's
# unit vector, at $t_1$, and $\mathbf n_2$ at $t_2$.
#
# We know $\mathbf p(t_1)$, but to integrate we need $\dot{\mathbf p}(t_1)$ as well. That is a
# shooting problem with a linear equation, so one Newton step solves it exactly, as in lesson 2. The
# final primer is a linear function of the first values:
#
# $$\mathbf p(t_2) = M\,\mathbf p(t_1) + N\,\dot{\mathbf p}(t_1), \qquad\text{so}\qquad \dot{\mathbf p}(t_1) = N^{-1}(\mathbf n_2 - M\,\mathbf n_1).$$
#
# The $2 \times 2$ matrices $M$ and $N$ are the upper blocks of the coast's **state transition
# matrix**. We get $M\,\mathbf n_1$ by integrating once with $\dot{\mathbf p}(t_1) = 0$, and each
# column of $N$ by integrating from $\mathbf p(t_1) = 0$ with a unit rate. Afterwards we compare
# with the package's method `primer`, which does the same and keeps the whole curve: at each of its
# times `t` it has the `vector`, its `rate`, its `length`, and the `slope` of that length.

# %%
n_1, n_2 = (impulse / np.hypot(*impulse) for impulse in two.impulses)
departure = [1, 0, *([0, 1] + two.impulses[0])]


def final_primer(p, p_rate):
    return coast([*departure, *p, *p_rate], flight_time)[4:6]


N = np.column_stack([final_primer([0, 0], unit) for unit in np.eye(2)])
first_rate = np.linalg.solve(N, n_2 - final_primer(n_1, [0, 0]))

primer = two.primer()
print(
    "the primer's first rate, by hand:", first_rate.round(5), " package:", primer.rate[0].round(5)
)
peak = primer.length.argmax()
plot.transfer(two)
figure(
    4,
    f"The two-impulse rendezvous costs {two.cost:.4f}. Its primer reaches the length "
    f"{primer.length[peak]:.2f} at t = {primer.t[peak]:.2f}, so it is not optimal.",
    alt="Left: an arc from the inner circle to the outer, with an impulse at each end. Right: the "
    "primer's length starts and ends at 1, and between them makes a hump above 1.",
)

# %% [markdown]
# ### What an added impulse saves
#
# Figure 4 breaks condition 2. Lion and Handelsman showed in 1968 how to turn such a failure into
# a better flight. Add a small **midcourse impulse** $\Delta\mathbf v_m$ at a time $t_m$, as in
# Figure 5. We must still arrive at the same place, so the first and last impulses have to change
# too. What is the net effect on the cost?

# %%
sketch.midcourse()
figure(
    5,
    "A neighbour of the old coast, with the same ends. The gap δr is zero at both ends and "
    "continuous between them, while the velocity jumps at the midcourse impulse.",
    alt="A smooth arc, and above it a second path between the same two points, with a kink.",
)

# %% [markdown]
# Let $\delta\mathbf r$ and $\delta\mathbf v = \delta\dot{\mathbf r}$ be the gaps between the new
# flight and the old one. The key is the quantity
#
# $$C = \mathbf p\cdot\delta\mathbf v - \dot{\mathbf p}\cdot\delta\mathbf r, \tag{7}$$
#
# which is lesson 1's product of the costate with the perturbation. Differentiate it. The two terms
# $\dot{\mathbf p}\cdot\delta\mathbf v$ cancel, and equations (2) and (3) leave
# $\dot C = \mathbf p\cdot G\,\delta\mathbf r - (G\,\mathbf p)\cdot\delta\mathbf r$. That is zero,
# because $G$ is symmetric. So $C$ is constant along a coast. At $t_m$ only $\delta\mathbf v$ jumps,
# so $C$ jumps by $\mathbf p(t_m)\cdot\Delta\mathbf v_m$. At both ends $\delta\mathbf r = 0$, and
# $\mathbf p$ is the impulse's unit vector. Following $C$ from one end to the other gives
#
# $$\mathbf n_2\cdot\delta\mathbf v(t_2) = \mathbf n_1\cdot\delta\mathbf v(t_1) + \mathbf p(t_m)\cdot\Delta\mathbf v_m.$$
#
# Now count the cost. When a vector changes slightly, its length changes by the part of the change
# that lies along it. The first impulse gains $\delta\mathbf v(t_1)$, so it lengthens by
# $\mathbf n_1\cdot\delta\mathbf v(t_1)$. The craft arrives with $\delta\mathbf v(t_2)$ more, which
# the last impulse need not supply, so that one shortens by $\mathbf n_2\cdot\delta\mathbf v(t_2)$.
# Add the new impulse's own size, and use the line above:
#
# $$\delta J = |\Delta\mathbf v_m| - \mathbf p(t_m)\cdot\Delta\mathbf v_m. \tag{8}$$
#
# An impulse along $\mathbf p$ thus changes the cost by its size times $1 - |\mathbf p|$. It saves
# fuel wherever $|\mathbf p| > 1$, and most where $|\mathbf p|$ peaks. We have found condition 2
# again, with a price attached.
#
# Try it. The light blue curves belong to the two-impulse flight. The others belong to yours, whose
# primer is fitted to each of its two coasts in turn.
#
# - Move the impulse to the peak, and give it the size 0.01. Compare the change in cost with the
#   forecast. Then turn it through 90°. What does equation (8) predict?
# - Turn it back, and make it larger. How far can you trust the forecast? Find the best size.
# - Press **optimise**, and look at the new primer. Which of Lawden's conditions hold?
# - Reset, and change the flight time and the angle swept. Find a rendezvous that no third impulse
#   can improve. (Try less than half a lap.)

# %%
explore.midcourse(final_radius, sweep_deg, flight_time)

# %% [markdown]
# Equation (8) is only the first term of a series, so we measure its error. The method
# `with_impulse` adds an impulse of our choice, and adjusts the other two so that we still arrive.

# %%
t_m, along = primer.t[peak], primer.vector[peak] / primer.length[peak]
rows = []
for size in (0.001, 0.01, 0.05, 0.25):
    flown = two.with_impulse(t_m, size * along).cost - two.cost
    rows.append([size, f"{size * (1 - primer.length[peak]):+.5f}", f"{flown:+.5f}"])
ol.Table(["size of the impulse", "change by equation (8)", "change flown"], rows)

# %% [markdown]
# The forecast is excellent for a small impulse, and far too hopeful for a large one. Like any
# gradient, the primer gives a direction and not a distance. To finish, we hand the small impulse to
# a minimiser. The method `optimised` moves the kink of Figure 5 in time and in space, which is
# three numbers, and solves Lambert's problem on both sides of it. It knows nothing of the primer,
# so the primer of its result is an independent test.

# %%
three = two.with_impulse(t_m, 0.01 * along).optimised()
longest = three.primer().length.max()
three_sizes = np.hypot(*three.impulses.T)
print("sizes of the impulses:", three_sizes.round(3))
print(f"cost: {three.cost:.4f}, greatest |p|: {longest:.3f}")
verdict = "The primer stays within 1." if longest < 1.001 else "The primer asks for more yet."
if three_sizes.min() < 1e-4:
    verdict = "Another has shrunk to nothing, so the flight wants a coast."
plot.transfer(three, before=two)
figure(
    6,
    f"A third impulse, at t = {three.times[1]:.2f}, saves {1 - three.cost / two.cost:.1%}. "
    + verdict,
    alt="Left: the new path beside the old one, with three impulses. Right: the old hump in the "
    "primer's length has gone, and the new curve touches 1 at each impulse.",
)

# %% [markdown]
# With the shipped numbers, the new primer in Figure 6 touches 1 at the middle impulse, smoothly
# and with no slope, and nowhere passes it. All four conditions hold, though we imposed only the
# third. With other numbers it may still pass 1, and ask for a fourth impulse. Or the first or last
# impulse may shrink to nothing, which means that the flight wants a coast at that end.
#
# ### When to coast
#
# The primer can tell us about such coasts directly. Suppose that we stay on the first circle for a
# short time $dt_1$ before the first impulse. We then set off from a point that lags behind the old
# flight, which has had its $\Delta\mathbf v_1$ for that time. So the new coast begins with the gap
# $\delta\mathbf r = -\Delta\mathbf v_1\,dt_1$. There is no midcourse impulse, so $C$ of
# equation (7) is the same at both ends:
#
# $$\mathbf n_1\cdot\delta\mathbf v(t_1) + \dot{\mathbf p}\cdot\Delta\mathbf v_1\,dt_1 = \mathbf n_2\cdot\delta\mathbf v(t_2).$$
#
# During the wait, gravity changes the velocities on the circle and on the old coast alike. So the
# cost changes by $\mathbf n_1\cdot\delta\mathbf v(t_1) - \mathbf n_2\cdot\delta\mathbf v(t_2)$ as
# before, which is $-\dot{\mathbf p}\cdot\Delta\mathbf v_1\,dt_1$. The impulse lies along
# $\mathbf p$, and the part of $\dot{\mathbf p}$ along $\mathbf p$ is the rate of its length. The
# same argument works at the other end, and for either impulse
#
# $$\frac{\partial J}{\partial t_i} = -|\Delta\mathbf v_i|\,\frac{d|\mathbf p|}{dt}\bigg|_{t_i}. \tag{9}$$
#
# *Move an impulse in the direction in which $|\mathbf p|$ rises.* If $|\mathbf p|$ rises from the
# first impulse, wait before leaving: that is an **initial coast**. If it falls into the last
# impulse, arrive early and ride along with the target: a **final coast**. When an impulse is free
# to move both ways, the slope must vanish, which is condition 4. Here is a check of equation (9).

# %%
waited = impulsive.rendezvous(final_radius, sweep, flight_time, wait=1e-6)
foretold = -np.hypot(*two.impulses[0]) * primer.slope[0]
print(f"dJ/dt1 by equation (9): {foretold:.4f}, flown: {(waited.cost - two.cost) / 1e-6:.4f}")

# %% [markdown]
# The next explorer has a different rendezvous, chosen so that a Hohmann transfer fits somewhere
# inside the time allowed.
#
# - Read both slopes, and decide which slider to move before you move it.
# - Bring both slopes to zero. You will have to go back and forth, since each coast changes the
#   other slope too. Compare the cost with Hohmann's, which was printed above.

# %%
explore.coasts(final_radius)

# %% [markdown]
# ## Part 4. Real engines
#
# We reached impulses by arguing that burns shrink as the engine grows. Let us watch them do it, on
# the climb to the circle $r_f$ with a free time and place of arrival.
#
# The flight is a burn, a coast and a burn, steered along $\mathbf p$. We shoot for five unknowns:
# the three durations, the first direction of $\mathbf p$, and the outward part of
# $\dot{\mathbf p}(0)$. The rest of the first costate is known. The engine lights at $t = 0$, so
# $|\mathbf p| = 1$ there. The final time is free, so $H = 0$. At the start $\mathbf v = (0, 1)$ and
# $\mathbf g = (-1, 0)$, so equation (1) reads $-\dot p_y - p_x = 0$, which gives the forward part
# of $\dot{\mathbf p}(0)$.
#
# The five equations are the three that put us on the final circle, and $|\mathbf p| = 1$ at the two
# switches in between. (The free place of arrival also asks for $|\mathbf p| = 1$ at the end. That
# comes out by itself, as you can see in Figure 7, because the problem looks the same from every
# direction.)
#
# For once a good guess is at hand. Centre a burn of duration $\tau = \Delta v/a$ on each of
# Hohmann's impulses, and take the first costate from equation (5). The function
# `impulsive.finite_burns` does so, solves, and checks that the engine is on just where
# $|\mathbf p| > 1$.

# %%
flights = [impulsive.finite_burns(final_radius, factor * accel) for factor in (1, 2, 4, 8)]
plot.shrinking_burns([flights[0], flights[1], flights[3]], final_radius)
figure(
    7,
    "As the engine grows, the burns (amber) shrink, and the humps of |p| above 1 flatten. The "
    f"first burn lasts {flights[0].burn_times[0]:.2f} on the left, and "
    f"{flights[3].burn_times[0]:.2f} on the right.",
    alt="Three transfers with ever shorter burns at their ends. Under each, the primer's length is "
    "above 1 during the burns and dips below 1 between them.",
)

# %% [markdown]
# Now choose the engine yourself. The light blue curve is the primer of Hohmann's transfer, and the
# time is counted from the middle of the first burn. The flight is solved afresh when you let go of
# the slider.
#
# - Press the play button. Where is $|\mathbf p|$ at the moment when the engine stops?
# - Double the engine, and double it again. Each time, by what factor do the burns shorten? By what
#   factor does the extra cost fall?
# - Find the weakest engine that costs less than 0.01% more than Hohmann's impulses.

# %%
explore.burns(final_radius, accel)

# %% [markdown]
# A finite burn costs more than the impulse that it replaces, and the excess is called the
# **gravity loss**. The primer predicts it. By equation (8), a piece $a\,dt$ of the impulse that is
# delivered at the wrong time costs an extra $(1 - |\mathbf p|)\,a\,dt$, where $\mathbf p$ is the
# primer of the impulsive flight. For small $\theta$, equation (5) gives
# $|\mathbf p|^2 \approx k^2\theta^2 + 1 - 2k\theta^2$, and so
# $1 - |\mathbf p| \approx k\,(2 - k)\,\theta^2/2$. The same holds on the ellipse's side of the
# impulse, since $\mathbf p$, $\dot{\mathbf p}$ and $\ddot{\mathbf p}$ are all continuous. Put
# $\theta = \omega t$, and integrate from $-\tau/2$ to $\tau/2$, using $a\,\tau = \Delta v$:
#
# $$\text{loss} \approx k\,(2 - k)\,\frac{(\omega\tau)^2}{24}\,\Delta v. \tag{10}$$

# %%
radii = np.array([1, final_radius])
sizes = np.array([h - 1, final_radius**-0.5 - h / final_radius])
k = k_on_circle(radii, final_radius)
rows = []
for flight in flights:
    turned = radii**-1.5 * sizes / flight.accel  # omega times tau, for both burns
    estimate = np.sum(k * (2 - k) * turned**2 / 24 * sizes)
    loss = flight.cost - hohmann_cost
    rows.append([f"{flight.accel:g}", f"{flight.cost:.6f}", f"{loss:.2e}", f"{estimate:.2e}"])
ol.Table(["a", "Δv", "loss", "by equation (10)"], rows, f"Hohmann's Δv is {hohmann_cost:.6f}.")

# %% [markdown]
# Each doubling of the engine divides the loss by about four, and equation (10) has it closely.
# Notice how small the loss is. With the shipped numbers the weakest engine's first burn lasts a
# fifth of a lap, and yet the flight loses only about 0.1%. That is why mission designers plan with
# impulses first. When the burns grow to whole laps, the plan no longer helps, and we need the
# methods of [lesson 11](11-minimum-fuel.ipynb).
#
# ## Recap
#
# - The primer vector is the costate of the velocity. It obeys $\ddot{\mathbf p} = G\,\mathbf p$,
#   as the gap between two neighbouring coasts does.
# - On an optimal impulsive flight, $|\mathbf p| \le 1$, and $\mathbf p$ is the unit vector of each
#   impulse.
# - On any other flight the primer is a gradient. Add an impulse where $|\mathbf p| > 1$, and move
#   an impulse towards greater $|\mathbf p|$.
# - The test is local. Hohmann's transfer passes it up to the radius ratio 15.58, but is the
#   cheapest only up to 11.94.
# - A finite burn loses a share of its $\Delta v$ that grows as the square of its duration.
#
# Now do the [exercises](../exercises/14-primer-vector.ipynb).
#
# ## Problems on paper
#
# **Problem 1.** At some moment of a coast, the primer is $(1.2, -1.6)$. To first order, what does
# an added impulse of 10 m/s save, if it points along the primer? If it points along $x$? How far
# from the primer may it point, and still save something?
#
# <details><summary>Answer</summary>
#
# 10 m/s; 2 m/s; less than 60°.
#
# </details>
#
# **Problem 2.** Find the primer of Hohmann's transfer to $r_f = 3$, at a quarter of a lap after
# the first impulse. On the ellipse, $r = h^2/(1 + e\cos\phi)$ and $v_r = (e/h)\sin\phi$.
#
# <details><summary>Answer</summary>
#
# $(p_r, p_\phi) = (1/4, 7/8)$, whose length is $\sqrt{53}/8 \approx 0.91$.
#
# </details>
#
# **Problem 3.** Far from any planet, $G = 0$. Show that a midcourse impulse never improves a
# two-impulse flight there. Then, for a move from rest to rest over a distance $d$ in a time $T$,
# find the primer, and use equation (9) to find $dJ/dT$.
#
# <details><summary>Answer</summary>
#
# The primer's tip moves along a chord of the unit circle. For the move, $p = 1 - 2t/T$ and
# $dJ/dT = -2d/T^2$.
#
# </details>
#
# **Problem 4.** If $\mathbf r(t)$ is a coast, show that $s^2\,\mathbf r(t/s^3)$ is one too, for any
# $s > 0$. Use this family to find a third solution of the primer equation.
#
# <details><summary>Answer</summary>
#
# $\mathbf p = 2\,\mathbf r - 3t\,\mathbf v$.
#
# </details>
#
# **Problem 5.** A craft escapes from the circle $r = 1$ with one forward impulse, and is to have
# the speed $v_\infty$ far away, in any direction. Its primer on the hyperbola is then
# $c_1\mathbf v$. Find $c_1$, and find $k$ on the circle. Beyond which $v_\infty$ does the single
# impulse fail Lawden's test, and what does the primer ask for?
#
# <details><summary>Answer</summary>
#
# $c_1 = 1/\sqrt{2 + v_\infty^2}$ and $k = 1 - c_1$. It fails for $v_\infty > \sqrt2$. The primer
# asks for a backward impulse half a lap earlier, so that the main one is made closer in.
#
# </details>

# %% [markdown]
# ## References
#
# - D. F. Lawden, *Optimal Trajectories for Space Navigation*, Butterworths, 1963. The primer vector
#   and its conditions.
# - P. M. Lion and M. Handelsman, "Primer vector on fixed-time impulsive trajectories", *AIAA
#   Journal* 6, 1968. Added impulses and coasts.
# - J. E. Prussing and B. A. Conway, *Orbital Mechanics*. Lambert's problem, and the bi-elliptic
#   transfer with its two limiting ratios.
