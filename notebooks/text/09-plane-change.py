# %% [markdown]
# # 9. Turning the orbit's plane
#
# A navigation satellite circles the Earth at a radius of 26,000 km, and must move to a plane 16°
# away. Its engine pushes at right angles to the orbit, up or down, with up to about 0.1 m/s². How
# soon can it be there?
#
# The best control is bang-bang, like that of the docking problem in
# [lesson 1](01-pontryagin.ipynb). After this lesson you will be able to describe an orbit's
# orientation by a quaternion, reduce a bang-bang problem to a few algebraic equations, choose among
# rival extremals, and recognise a singular arc, on which the maximum principle seems to say
# nothing.
#
# You need lessons 1 and 2, and the cross product. Part 1 derives the equations, part 2 solves them,
# and part 3 asks for a rendezvous. The section on the paper's method uses steepest descent, from
# [lesson 6](06-lunar-optimization.ipynb), and may be skipped.

# %%
from functools import partial
from itertools import product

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
from orbitlab.views.lesson import agree, check_range, figure
from orbitlab.views.plots import reorientation as plot
from orbitlab.views.sketches import reorientation as sketch

use_style()

# %% [markdown]
# The problem is that of Pankratov and Chelnokov, and the shipped numbers are those of their larger
# example. The craft starts in the plane with node 87° and inclination 80°. We define those two
# angles next.

# %% tags=["parameters"]
radius_km = 26000  # the radius of the circular orbit; from 20000 to 30000
accel_m_s2 = 0.101907  # the engine's greatest acceleration; from 0.08 to 0.15
target_node_deg = 94  # the node of the new plane; from 75 to 100
target_inclination_deg = 65  # the inclination of the new plane; from 60 to 75

# %%
check_range(
    "radius_km",
    radius_km,
    20000,
    30000,
    "gravity there must be a few times the thrust, for the turn to take a few arcs",
)
check_range(
    "accel_m_s2",
    accel_m_s2,
    0.08,
    0.15,
    "a weaker engine needs more arcs than we search, and a stronger one hardly switches",
)
check_range(
    "target_node_deg", target_node_deg, 75, 100, "a larger turn needs more arcs than we search"
)
check_range(
    "target_inclination_deg",
    target_inclination_deg,
    60,
    75,
    "a larger turn needs more arcs than we search, and a smaller one is hard to see",
)

# %% [markdown]
# ## Part 1. The equations
#
# ### Where an orbit lies
#
# Take fixed axes at the Earth's centre, with $z$ pointing north and $x$ towards a chosen star in
# the plane of the equator. Two angles then fix an orbit's plane. The **inclination** $I$ is its
# tilt from the equator. The craft crosses the equator going north at a point called the ascending
# node. The angle $\Omega$ from the $x$ axis to that point is the **right ascension of the ascending
# node**, which we shorten to "the node". A third angle, the **argument of latitude** $\theta$, says
# how far past that point the craft is. Ours starts at $\theta = 0$.

# %%
sketch.orbit_angles()
figure(
    1,
    "The node Ω and the inclination I place the orbit's plane, and the argument of latitude θ "
    "places the craft. The craft carries three axes, and its engine pushes along the third.",
    alt="A tilted circle crosses the equator's disc. Arcs mark the angle from the x axis to the "
    "crossing, the tilt, and the angle on to the craft, which carries three arrows.",
)

# %% [markdown]
# A `Turn` holds the mission's data, and works out the angle between the two planes.

# %%
mission = {
    "radius_km": radius_km,
    "accel_m_s2": accel_m_s2,
    "start_deg": (87, 80),
    "target_deg": (target_node_deg, target_inclination_deg),
}
turn = reorientation.Turn(**mission)
turn

# %% [markdown]
# The direction at right angles to the plane is the orbit's **normal**. Thrust along the normal has
# no outward and no forward part. So it changes neither the radius nor the speed, and the orbit
# stays a circle of the same size. In canonical units the radius and the speed are 1, and the time
# equals the angle $\phi$ that the craft has flown. The thrust acceleration is $au$, where $a$ is in
# the table above and the control $u$ lies between $-1$ and $1$.
#
# Attach three axes to the craft, as in Figure 1: outward, forward and normal. The way that they
# point is the craft's **attitude**. The outward axis is its position, and the forward axis is its
# velocity, so the attitude is our whole state.
#
# How do these axes move? On a coast they spin about the normal, at the rate 1. In a time $dt$,
# thrust adds a velocity $au\,dt$ along the normal. That tips the forward axis towards the normal by
# the angle $au\,dt$, which is a roll about the outward axis. So the angular velocity, in the craft's
# own axes, is
#
# $$\boldsymbol\omega = (au,\ 0,\ 1). \tag{1}$$
#
# ### Quaternions
#
# Our three angles could describe the attitude. But an equatorial orbit has no node, and the
# equations for the angles divide by zero there. A **quaternion** has no such fault. It is a list of
# four numbers, of which the first is called the scalar part and the other three the vector part. A
# rotation by the angle $\sigma$ about the unit vector $\mathbf n$ is stored as
#
# $$q = (q_0,\ \mathbf q) = \left(\cos \tfrac\sigma2, \; \mathbf n \sin \tfrac\sigma2\right). \tag{2}$$
#
# Its four squares add up to 1. Adding a whole turn to $\sigma$ gives $-q$, which is therefore the
# same rotation. We need three more facts, which we quote.
#
# - The rotation $q$, followed by the rotation $p$ about the axes *as they then stand*, is the
#   product in equation (3) below. The order matters, because of the cross product.
# - The **conjugate** $q^* = (q_0, -\mathbf q)$ undoes $q$, so that $q^* \circ q = (1, 0, 0, 0)$.
# - The rotation carries a vector $\mathbf v$ to the vector part of
#   $q \circ (0, \mathbf v) \circ q^*$.
#
# $$q \circ p = (q_0 p_0 - \mathbf q \cdot \mathbf p, \;\; q_0\,\mathbf p + p_0\,\mathbf q + \mathbf q \times \mathbf p). \tag{3}$$
#
# Let our state $q$ be the rotation that carries the fixed axes onto the craft's. Suppose that the
# craft now turns a little further, by the small angles
# $\boldsymbol\delta = (\delta_1, \delta_2, \delta_3)$ about its own three axes. For so small a
# rotation, equation (2) gives $(1, \boldsymbol\delta/2)$. So $q$ becomes
# $q \circ (1, \boldsymbol\delta/2)$, and it has changed by
#
# $$\delta q = \tfrac12\, q \circ (0, \boldsymbol\delta). \tag{4}$$
#
# In a time $dt$ the craft turns by $\boldsymbol\delta = \boldsymbol\omega\,dt$. The equation of
# motion is therefore $\dot q = \tfrac12\, q \circ (0, \boldsymbol\omega)$. Multiplied out by
# equation (3), it reads
#
# $$\begin{aligned}
# \dot q_0 &= \tfrac12(-au\,q_1 - q_3), & \dot q_1 &= \tfrac12(au\,q_0 + q_2), \\
# \dot q_2 &= \tfrac12(au\,q_3 - q_1), & \dot q_3 &= \tfrac12(q_0 - au\,q_2).
# \end{aligned} \tag{5}$$
#
# For the end conditions, take any attitude $q_\text{target}$ that belongs to the target plane. Let
# $e$ be the further rotation that leads from there to our own attitude, so that
# $q = q_\text{target} \circ e$, or $e = q_\text{target}^* \circ q$. We are in the target plane if
# $e$ turns about the normal alone. By equation (2), that means
#
# $$e_1 = 0, \qquad e_2 = 0 \qquad\text{at the final time } T. \tag{6}$$
#
# ### The Hamiltonian and the costate equations
#
# The cost is the time, so $L = 1$. Multiply each rate in equations (5) by its costate, add, and
# subtract 1. Then sort the terms into those with $u$ and those without:
#
# $$H = au\,\nu_1 + \nu_3 - 1, \tag{7}$$
#
# where we have given names to the two groups:
#
# $$\nu_1 = \tfrac12(q_0\psi_{q_1} - q_1\psi_{q_0} + q_3\psi_{q_2} - q_2\psi_{q_3}), \qquad \nu_3 = \tfrac12(q_0\psi_{q_3} - q_3\psi_{q_0} + q_2\psi_{q_1} - q_1\psi_{q_2}).$$
#
# Each $q_i$ appears once in $\nu_1$ and once in $\nu_3$. For example, $q_0$ multiplies
# $\tfrac12 au\,\psi_{q_1} + \tfrac12\psi_{q_3}$ in $H$. Reading off all four such coefficients, and
# changing their signs, gives the costate equations:
#
# $$\begin{aligned}
# \dot\psi_{q_0} &= \tfrac12(-au\,\psi_{q_1} - \psi_{q_3}), & \dot\psi_{q_1} &= \tfrac12(au\,\psi_{q_0} + \psi_{q_2}), \\
# \dot\psi_{q_2} &= \tfrac12(au\,\psi_{q_3} - \psi_{q_1}), & \dot\psi_{q_3} &= \tfrac12(\psi_{q_0} - au\,\psi_{q_2}).
# \end{aligned} \tag{8}$$
#
# These are equations (5) over again, with $\psi$ in place of $q$. So if we regard the four costates
# as a quaternion, $\dot\psi = \tfrac12\,\psi \circ (0, \boldsymbol\omega)$.
#
# ### Three costates in place of four
#
# Multiply out $\tfrac12\,q^* \circ \psi$ by equation (3), and you will find that $\nu_1$ and $\nu_3$
# are the first and third components of its vector part. We call that whole vector
# $\boldsymbol\nu$. (This is the paper's letter. It is not the multiplier of lesson 1.)
#
# The vector has a plain meaning. A change $\delta q$ of the state saves the time
# $\psi\cdot\delta q$. Put in the $\delta q$ of a small turn, from equation (4), and multiply out.
# As in equation (7), the coefficient of $\delta_1$ is $\nu_1$ and that of $\delta_3$ is $\nu_3$.
# The coefficient of $\delta_2$ is the middle component, $\nu_2$, so
# $\psi\cdot\delta q = \boldsymbol\nu\cdot\boldsymbol\delta$. Thus $\nu_i$ is the time that would be
# saved by a free extra turn about the craft's axis $i$, per radian.
#
# To find the rate of $\boldsymbol\nu$, write $N = \tfrac12\,q^* \circ \psi$ and use the product rule.
# Conjugating a product reverses its order, so the equation of motion gives
# $\dot q^* = -\tfrac12\,(0, \boldsymbol\omega) \circ q^*$. Then
#
# $$\dot N = \tfrac12\,\dot q^* \circ \psi + \tfrac12\,q^* \circ \dot\psi = \tfrac12\big[N \circ (0, \boldsymbol\omega) - (0, \boldsymbol\omega) \circ N\big].$$
#
# By equation (3), these two products differ only in the sign of the cross product. Everything else
# cancels, and $\dot{\boldsymbol\nu} = \boldsymbol\nu \times \boldsymbol\omega$. With equation (1),
#
# $$\dot\nu_1 = \nu_2, \qquad \dot\nu_2 = -\nu_1 + au\,\nu_3, \qquad \dot\nu_3 = -au\,\nu_2. \tag{9}$$
#
# The attitude has dropped out, and four costate equations have become three.
#
# ### The control law and the end conditions
#
# In equation (7), $H$ is linear in $u$, so its maximum lies at a bound. The coefficient of $u$,
# which is $a\nu_1$, is the **switching function**. Its sign says which bound:
#
# $$u = \operatorname{sign}\nu_1, \qquad\text{so that}\qquad H = a|\nu_1| + \nu_3 - 1. \tag{10}$$
#
# The final time is free, and nothing in the problem mentions the time. So $H = 0$ throughout, and
#
# $$\nu_3 = 1 - a|\nu_1|. \tag{11}$$
#
# The craft may arrive anywhere on the new orbit. A small turn about the normal only moves it along
# that orbit, so at the end such a turn can save nothing. This is the transversality condition,
# $\nu_3(T) = 0$. By equation (11) we can also write it as
#
# $$a|\nu_1(T)| = 1. \tag{12}$$
#
# Now count. Equation (11) gives $\nu_3(0)$, so three unknowns are left: $\nu_1(0)$, $\nu_2(0)$ and
# $T$. They face three equations, the two in (6) and the one in (12).
#
# Let us state the problem to the package, and check our algebra. Sympy knows the quaternion
# product, and writes it as `*`. A quaternion's `args` are its four components.

# %%
u, a = sp.symbols("u a")
q, omega = sp.Quaternion(*sp.symbols("q_0:4")), sp.Quaternion(0, a * u, 0, 1)
e = sp.Quaternion(*turn.target).conjugate() * q

problem = ol.Problem(
    dynamics=dict(zip(q.args, (q * omega / 2).args, strict=True)),
    controls=[ol.Bounded(u, -1, 1)],
    start=dict(zip(q.args, turn.start, strict=True)),
    end=e.args[1:3],
    running_cost=1,
    parameters={a: turn.accel},
)

# %%
psi = sp.Quaternion(*problem.costates)
nu = sp.Matrix((q.conjugate() * psi / 2).args[1:])
psi_dot = [problem.costate_equations[each] for each in psi.args]
nu_dot = nu.jacobian([*q.args, *psi.args]) * sp.Matrix([*(q * omega / 2).args, *psi_dot])

print("Equation (7):")
agree(a * u * nu[0] + nu[2] - 1, problem.hamiltonian)
print("Equations (8):")
agree(list((psi * omega / 2).args), psi_dot)
print("Equations (9):")
agree([nu[1], -nu[0] + a * u * nu[2], -a * u * nu[1]], list(nu_dot))

# %% [markdown]
# ## Part 2. The quickest turn
#
# ### A wrong shot
#
# Why switch at all? Suppose that the engine pushes upward for a whole revolution. Before you run
# the cell, predict how far the plane turns.
#
# The call `reorientation.shoot(turn, nu, T)` starts from the given $\boldsymbol\nu(0)$, and flies
# equations (5), (9) and (10) for the time $T$. For steady thrust we choose
# $\boldsymbol\nu = (a, 0, 1)$. All three rates in equations (9) are then zero, so $\nu_1$ stays
# positive.

# %%
steady = reorientation.shoot(turn, [turn.accel, 0, 1], 2 * np.pi)
plot.turn(steady)
figure(
    2,
    f"A whole revolution of steady thrust spends {steady.delta_v_m_s:.0f} m/s, and turns the plane "
    f"by only {steady.turned_deg:.1f}°.",
    alt="Three panels. The craft flies once round with all its thrust arrows upward. The orbit's "
    "normal traces a circle back to near its start. The control and switching function are level.",
)

# %% [markdown]
# Very little is gained, and the middle panel of Figure 2 shows why. It follows the tip of the
# orbit's normal across the sky. The grey dot is where the normal began, and the cross is the normal
# of the target plane. To the right means a lean towards the craft's starting point.
#
# With steady thrust the angular velocity in equation (1) is constant. So the craft's axes turn
# about one fixed direction, at the rate
#
# $$k = |\boldsymbol\omega| = \sqrt{1 + a^2}.$$
#
# The normal therefore goes round a cone, and comes back. What the first half of the orbit wins, the
# second half gives away. To keep what it has won, the thrust must reverse about every half
# revolution.
#
# Now choose the costate yourself. The sliders hold $a\nu_1(0)$ and $a\nu_2(0)$, because equation
# (12) suggests that these are of about size 1.
#
# - Drag $T$ up from zero and watch the orbit turn. What does the normal's path do at a switch?
# - Change the signs of both costates. Where does the normal go now?
# - Bring the normal within two degrees of the cross, with $a|\nu_1|$ near 1 at the end. Then press
#   **Newton**. Does it also work after **reset**?
# - With an extremal on the screen, press **Play**, and watch the thrust arrow reverse.

# %%
explore.steer_the_plane(turn)

# %% [markdown]
# ### All interior arcs are equally long
#
# This problem can be solved with no integration at all. Call a stretch of constant $u$ an **arc**.
# On an arc, differentiate the first of equations (9), and substitute the second. Then use equation
# (11), in which $|\nu_1| = u\nu_1$, and remember that $u^2 = 1$:
#
# $$\ddot\nu_1 = -\nu_1 + au\,(1 - au\,\nu_1) = au - k^2\nu_1.$$
#
# Multiply by $u$, and this becomes an equation for $|\nu_1|$. It describes an oscillator of
# frequency $k$, pushed by the constant force $a$. Its solution is a constant plus a cosine:
#
# $$|\nu_1| = D + C\cos k(\phi - \phi_\text{peak}), \qquad D = a/k^2. \tag{13}$$
#
# The amplitude $C$ and the place of the peak depend on how the arc starts. The arc lasts as long as
# the right side of equation (13) is positive. An *interior* arc, which runs from one switch to the
# next, is symmetric about its peak. If its length is $\ell$, its ends lie $\ell/2$ from the peak, so
#
# $$D + C\cos\frac{k\ell}{2} = 0, \qquad\text{that is,}\qquad \ell = \frac2k\arccos\Big(-\frac DC\Big). \tag{14}$$
#
# By the same symmetry, $\nu_1$ comes back to zero as steeply as it left. Its slope $\nu_2$ does not
# jump at a switch, so the next arc starts just as steeply, with the opposite sign. The next arc is
# therefore this one upside down, with the same $C$ and the same $\ell$. The control is a square
# wave.
#
# Let us test equation (14) on a long shot from an arbitrary costate. To find $C$, note that
# equation (13) makes $(|\nu_1| - D)^2 + (\nu_2/k)^2$ equal to $C^2$ at every moment. The first and
# last arcs are cut short by the ends of the flight.

# %%
k = np.hypot(1, turn.accel)
nu_1, nu_2 = 1.0, 0.5
D = turn.accel / k**2
C = np.hypot(nu_1 - D, nu_2 / k)
long_shot = reorientation.shoot(turn, [nu_1, nu_2, 1 - turn.accel * nu_1], 15)

print("arcs flown:   ", *(f"{arc:.4f}" for arc in long_shot.arcs_rad))
print(f"equation (14): {2 / k * np.arccos(-D / C):.4f}")

# %% [markdown]
# ### Three equations in three lengths
#
# However many switches there are, an extremal is fixed by its pattern of signs and by three
# lengths: $\ell_1$ for the first arc, $\ell$ for every interior arc, and $\ell_2$ for the last arc.
# We take these lengths as our unknowns, in place of the costates and $T$.
#
# The two conditions (6) are easy to compute from the lengths. An arc is a rotation about the axis
# $\boldsymbol\omega/k$, by $k$ times its length. Equation (2) gives its quaternion, and flying the
# arc is one multiplication.
#
# Condition (12) needs a little algebra. The last arc peaks $\ell/2$ after its switch, and the
# flight ends $\ell_2$ after that switch. So equations (12) and (13) say that
#
# $$aD + aC\cos k\Big(\ell_2 - \frac\ell2\Big) = 1.$$
#
# From equation (14), $C = -D/\cos(k\ell/2)$. Substitute that, put $aD = a^2/k^2$, and multiply
# through by $k^2\cos(k\ell/2)$:
#
# $$a^2\cos\frac{k\ell}2 - a^2\cos k\Big(\ell_2 - \frac\ell2\Big) = k^2\cos\frac{k\ell}2.$$
#
# Since $k^2 - a^2 = 1$, our three equations are
#
# $$e_1 = 0, \qquad e_2 = 0, \qquad \cos\frac{k\ell}{2} + a^2\cos k\Big(\ell_2 - \frac\ell2\Big) = 0. \tag{15}$$
#
# In the code, `multiply` is the product (3), for any number of quaternions. The attitudes
# `turn.start` and `turn.target` are our first one and $q_\text{target}$.


# %%
def arc(u, length):
    axis = np.array([turn.accel * u, 0, 1]) / k
    return np.array([np.cos(k * length / 2), *(axis * np.sin(k * length / 2))])


def three_equations(signs, lengths):
    first, interior, last = lengths
    arcs = map(arc, signs, [first, *[interior] * (len(signs) - 2), last])
    e = multiply(conjugate(turn.target), turn.start, *arcs)
    return e[1], e[2], np.cos(k * interior / 2) + turn.accel**2 * np.cos(k * (last - interior / 2))


# %% [markdown]
# We do not know the pattern in advance, so we try both first signs, with two to five arcs. For a
# small $a$, the last of equations (15) puts $\ell$ near $\pi$, so that is our guess for it. For each
# end arc we try a short guess and a long one. The function `newton(residual, guess)` is the one
# behind `ol.solve`. It takes any function as the residual, and returns the history of its guesses.
#
# Not every root is an extremal. A length must be positive. An end arc cannot be longer than
# $\ell$, for $\nu_1$ would have changed sign. (That is why we need $\ell$ even with two arcs, when
# no interior arc is flown.) And by equation (14), $k\ell$ is less than $2\pi$. Of the roots that
# pass these tests, we keep the quickest.

# %%
roots = {}
for sign, count, first, last in product((1, -1), (2, 3, 4, 5), (0.7, 2.3), (0.7, 2.3)):
    signs = [sign * (-1) ** j for j in range(count)]
    try:
        run = newton(
            partial(three_equations, signs), [first, np.pi, last], max_iterations=12, halving=3
        )
    except ol.NotConverged:
        continue
    first, interior, last = lengths = run.guesses[-1]
    if 0 < first < interior and 0 < last < interior and k * interior < 2 * np.pi:
        roots[first + (count - 2) * interior + last] = signs, lengths

signs, lengths = roots[by_hand := min(roots)]
print("signs {}, ℓ₁ = {:.6f}, ℓ = {:.6f}, ℓ₂ = {:.6f}".format(signs, *lengths))
print(f"T = {by_hand:.7f}")

# %% [markdown]
# The package's `reorientation.solve` does the same job more thoroughly. It goes through every
# number of arcs that could be quicker, and scans each pattern for all its roots.

# %%
best = reorientation.solve(**mission)
best

# %%
plot.turn(best)
figure(
    3,
    f"The quickest turn of {turn.plane_angle_deg:.1f}° has the thrust pattern {best.pattern}, and "
    f"takes {best.time_s / 3600:.2f} h. The switching function ends with size 1.",
    alt="Three panels. The thrust arrows reverse along the flight. The normal's path has a cusp at "
    "each switch and ends on the target. The control jumps where the switching function is zero.",
)

# %% [markdown]
# ### Is it right?
#
# The general solver, `ol.solve`, knows none of this algebra. It integrates all eight states and
# costates, and locates each switch as it goes. Its unknowns are $\psi(0)$ and $T$, so we must turn
# a guess for $\boldsymbol\nu(0)$ into one for $\psi(0)$.
#
# Multiply $N = \tfrac12\,q^* \circ \psi$ on the left by $2q$, to get $\psi = 2\,q \circ N$. The
# vector part of $N$ is $\boldsymbol\nu$. Its scalar part measures the time saved by changing the
# *length* of $q$. That changes no attitude, so the scalar part is zero, and
# $\psi = 2\,q \circ (0, \boldsymbol\nu)$. For our guess we round the answer above to two decimals,
# as if we had read it off the explorer.

# %%
nu_guess = np.round(turn.accel * best.initial_costate, 2) / turn.accel
psi_guess = 2 * multiply(turn.start, np.array([0, *nu_guess]))
extremal = ol.solve(problem, guess=[*psi_guess, round(best.angle_rad, 2)])
print("switches at", *(f"{each:.6f}" for each in extremal.switch_times))
print(f"T = {extremal.final_time:.7f}")
extremal.verify()

# %% [markdown]
# Both methods rest on the quaternion model, so we should test that too. We fly the same arcs by
# Newton's law of motion, in Cartesian coordinates. The function `rotate` gives the craft's first
# outward and forward axes, which are its position and velocity. At the end we read the plane from
# the angular momentum $\mathbf h = \mathbf r \times \mathbf v$. That lies along the normal, which in
# Figure 1 is $(\sin I\sin\Omega,\ -\sin I\cos\Omega,\ \cos I)$.


# %%
def newtons_law(t, x, u):
    r, v = x[:3], x[3:]
    normal = np.cross(r, v) / np.linalg.norm(np.cross(r, v))
    return [*v, *(-r / np.linalg.norm(r) ** 3 + turn.accel * u * normal)]


x = rotate(turn.start, np.eye(3)[:2]).ravel()
for sign, length in zip(best.signs, best.arcs_rad, strict=True):
    x = solve_ivp(newtons_law, (0, length), x, args=(sign,), rtol=1e-11, atol=1e-12).y[:, -1]
h = np.cross(x[:3], x[3:])
node, inclination = np.degrees([np.arctan2(h[0], -h[1]), np.arccos(h[2])])
print(f"reached: node {node:.5f}°, inclination {inclination:.5f}°")
print(f"wanted:  node {target_node_deg:.5f}°, inclination {target_inclination_deg:.5f}°")
print(f"the radius is {np.linalg.norm(x[:3]):.7f}")

# %% [markdown]
# ### What haste costs
#
# The two planes cross along a line. One impulse there would turn the velocity, and with it the
# plane, by the whole angle $\Theta$ between them. The old and new velocities are two sides of an
# isosceles triangle, so the impulse is its base, $2v\sin(\Theta/2)$. Our engine burns all the way
# round, also far from that line, where it does little good.

# %%
speed_m_s = 1000 * ol.EARTH.units(radius_km).speed_km_s
impulse_m_s = 2 * speed_m_s * np.sin(np.radians(turn.plane_angle_deg) / 2)
print(f"{best.delta_v_m_s:.0f} m/s, against {impulse_m_s:.0f} m/s for one impulse")

# %% [markdown]
# ### The paper's method, and its table
#
# This section uses the paper's own two examples, whatever your numbers are. `reorientation.LARGE`
# is our shipped turn of 16.4°, and `reorientation.SMALL` is a turn of 2.2° by the same craft.
#
# The paper also comes down to three equations $\chi_i = 0$, in $\nu_1(0)$, $\nu_2(0)$ and $T$. It
# solves them by gradient descent, that is, by walking downhill on one measure of the miss. There
# are two such measures. The sum $\sum\chi_i^2$ is smooth, but very flat near a root. The sum
# $\sum|\chi_i|$ stays steep, but it has a sharp crease wherever one $\chi_i$ is zero. For the large
# turn the paper uses two stages, the squares and then the absolute values. For the small turn it
# minimises the absolute values from the start, and reports better convergence.
#
# How do these compare with Newton's method? The paper does not print its equations in full, so we
# must use ours. `shooting_residual` gives the misses of conditions (6) and (12) for the explorer's
# three unknowns, and our guesses are rough settings of the explorer's sliders. `two_stage_descent`
# is the steepest descent of lesson 6. It changes stage when the sum of squares falls below
# `switch_at`, so a huge value skips the first stage.


# %%
def descend(residual, guess, **options):
    try:
        return reorientation.two_stage_descent(residual, guess, **options)
    except ol.NotConverged as failure:
        return failure.history


_, axes = plt.subplots(1, 2, figsize=(8.4, 3.2), sharey=True)
races = {reorientation.LARGE: [-1, 0.5, 3], reorientation.SMALL: [0.5, -2, 1]}
for ax, (case, guess) in zip(axes, races.items(), strict=True):
    residual = partial(reorientation.shooting_residual, case)
    stages, (_, alone) = descend(residual, guess), descend(residual, guess, switch_at=1e9)
    plot.descents(ax, residual, stages, newton(residual, guess).guesses, alone)
    ax.set_title(f"the {case.plane_angle_deg:.1f}° turn")
axes[0].set_ylabel("residual |χ|")
axes[0].legend()
figure(
    4,
    "Newton's method against descent, on our equations for the paper's two turns.",
    alt="Residual against iterate, on logarithmic axes. Newton's line plunges in a few steps. "
    "Descent on squares falls slowly, and descent on absolute values alone stops high up.",
)

# %% [markdown]
# In Figure 4, descent on the squares approaches the same roots as Newton's method. It needs dozens
# of steps for the large turn, and hundreds for the small one, whose valley is narrower. Descent
# sees only the slope of one sum, while Newton's method uses the slope of each equation.
#
# Descent on the absolute values is apt to jam in a crease, where no step along the gradient leads
# down. As a second stage it gains a digit or two on the large turn, and nothing on the small one.
# Used alone, it stops far from both roots. For the small turn, that is the opposite of what the
# paper reports. But our equations and our rule for the step length are not the paper's, so this
# does not show that its report is wrong.
#
# The paper lists eight solutions, with residuals between $10^{-6}$ and $3 \times 10^{-4}$. A
# costate and a duration are all that a flight needs, so we can fly them.

# %%
rows = []
for case, costate, duration in reorientation.TABLE_ROWS:
    flown = reorientation.shoot(case, costate, duration).turned_deg
    rows.append([*costate, fixed(duration, 4), fixed(case.plane_angle_deg, 2), fixed(flown, 2)])
ol.Table(["ν₁(0)", "ν₂(0)", "ν₃(0)", "T", "turn wanted, °", "turn flown, °"], rows)

# %% [markdown]
# **Our model reproduces none of these rows, and we do not know why.** The paper does not say where
# on the orbit the craft starts, or exactly what is fixed at the end, but the angle turned depends
# on neither. Its formula for $a$ has the units of a speed, which must be a misprint. Other scalings
# and signs do not rescue the rows either. The fault may lie in the equations that the paper leaves
# out, or in our reading of it. Either way, a small residual shows only that some equations were
# solved. To know that they were the right ones, fly the answer.
#
# ## Part 3. A rendezvous
#
# ### A stricter ending
#
# A satellite in a constellation needs its slot as well as its plane. Imagine a companion that
# starts on the target orbit, with the same argument of latitude as ours, and coasts. To meet it we
# must match all three of its axes, its whole **frame**. Now $q_\text{target}$ is the companion's
# attitude at the time $T$, and there is a third end condition, $e_3 = 0$.
#
# Two things change in the maximum principle. Our place on the final orbit is no longer free, so the
# condition $\nu_3(T) = 0$ is gone. And the target moves, so the end conditions mention the time.
# The Hamiltonian is still constant, but it need not be zero.
#
# To find what it is, imagine flying on for a time $dt$ after arrival. We turn by
# $(au, 0, 1)\,dt$, and the companion by $(0, 0, 1)\,dt$. So we gain only the turn $(au, 0, 0)\,dt$
# on the companion, which is worth the time $a|\nu_1|\,dt$. It has cost the time $dt$. If $T$ is the
# best final time, these two must balance. So equation (12), $a|\nu_1(T)| = 1$, survives. Putting it
# into equation (10) gives
#
# $$H = \nu_3(T). \tag{16}$$
#
# This is lesson 1's condition on $H$ for a moving target: $\nu_3(T)$ is the multiplier of the
# condition along the track. In place of equation (11) we have $\nu_3 = 1 + H - a|\nu_1|$. The
# oscillator's constant force becomes $a(1 + H)$, and so $D = a(1 + H)/k^2$ in equation (13). The
# interior arcs are still all equal, since that argument did not depend on the value of $D$. The
# unknowns are still three lengths, and the equations for them are $e_1 = e_2 = e_3 = 0$. Equation
# (12) only sets the scale of $\boldsymbol\nu$.
#
# ### Rival extremals
#
# The paper's small turn shows the effect best. Here it is with each ending. For the frame, the
# function `extremals` lists every extremal that its search finds up to $T = 5$. We compute $H$ from
# equation (10) at the start, to compare with equation (16).

# %%
to_plane = reorientation.extremals(reorientation.SMALL, end="plane", up_to_rad=5)
rivals = reorientation.extremals(reorientation.SMALL, end="frame", up_to_rad=5)
labelled = [("plane", to_plane[0]), *(("frame", each) for each in rivals)]


def row(end, flight):
    first, last = flight.costate([0, flight.angle_rad])
    H = flight.turn.accel * abs(first[0]) + first[2] - 1
    numbers = [
        fixed(flight.angle_rad, 4),
        fixed(flight.delta_v_m_s, 0),
        f"{H:z.1f}",
        f"{last[2]:z.1f}",
    ]
    return [end, flight.pattern, *numbers, small(flight.frame_miss_deg, 1e-6)]


heading = ["end", "thrust", "T", "Δv, m/s", "H", "ν₃(T)", "miss of the frame, °"]
ol.Table(heading, [row(*each) for each in labelled])

# %%
_, axes = plt.subplots(1, len(labelled), figsize=(9.0, 2.8), sharex=True, sharey=True)
for ax, (end, each) in zip(axes, labelled, strict=True):
    plot.NormalView(ax, each.turn, reach_deg=8).show(each)
    ax.set_title(f"{end}, T = {each.angle_rad:.2f}")
    ax.label_outer()
figure(
    5,
    f"The normal's path for the small turn: to the plane, and {len(rivals)} ways to the frame.",
    alt="Four paths between the same two points. The first is short. The other three make wide "
    "detours, shaped like a triangle and like stars.",
)

# %% [markdown]
# Reaching the plane leaves the craft a fraction of a degree from its slot. Closing that small gap
# makes the manoeuvre three and a half times as long, and the huge $\nu_3(T)$ says the same: distance
# along the track is very dear.
#
# The reason is that the engine cannot push along the track. It can only move the normal. If the
# normal traces a closed loop on the sky, the orbit returns to its plane, but the craft has shifted
# along that orbit by the solid angle of the loop. (Problem 5 below proves this for a circular loop.)
# So to reach the slot, the normal must make a detour that encloses the right area, as in Figure 5.
#
# All three detours satisfy every condition of the maximum principle. Newton's method returns
# whichever its guess leads to, and no test on that one extremal's residual would reveal a quicker
# one. The cure is to list the candidates and compare their costs. Even so, our claim to have the
# best rests on a search and not on a proof.
#
# ### How it goes wrong
#
# For the paper's large turn to a frame, no pattern of alternating signs has a root in the first two
# revolutions. The fault is in our reasoning. Equation (10) assumed that $\nu_1$ only passes through
# zero. If it *stays* at zero for a while, then $H$ does not depend on $u$, and every control
# maximises it. Such a stretch is a **singular arc**.
#
# The control is still determined, by the need to keep $\nu_1$ at zero. A quantity that stays at
# zero has zero derivatives, so we differentiate with equations (9) until $u$ appears:
#
# $$\nu_1 = 0, \qquad \dot\nu_1 = \nu_2 = 0, \qquad \ddot\nu_1 = \dot\nu_2 = au\,\nu_3 = 0.$$
#
# If $\nu_3$ were zero too, $\boldsymbol\nu$ would stay zero for ever, and could not meet equation
# (12). So $u = 0$, and the singular arc is a coast. We must add the pattern thrust, coast, thrust.
# It again has three lengths, for the same three equations. The package's search includes it, and
# writes the coast as 0.

# %%
found = reorientation.extremals(reorientation.LARGE, end="frame", up_to_rad=4 * np.pi)
display(ol.Table(heading, [row("frame", each) for each in found]))
plot.turn(found[0])
figure(
    6,
    f"The paper's large turn to a frame. The quickest flight is {found[0].pattern}, with a coast "
    f"of {found[0].arcs_rad[1]:.2f} rad, on which the switching function stays at zero.",
    alt="Three panels. The thrust arrows stop for part of the flight. The switching function comes "
    "down to zero, lies there while the control is zero, and rises again.",
)

# %% [markdown]
# The quickest way includes switching the engine off (Figure 6). The craft waits until it has come
# round to where thrust tilts the plane the right way. Shooting on the costate would practically
# never find this flight. Both $\nu_1$ and $\nu_2$ must reach zero at the same instant, and nothing
# in $\boldsymbol\nu(0)$ says when the coast ends.
#
# On the way to a plane there is no coast, unless the thrust is at least as strong as gravity. You
# will show that in the exercises. Here the singular control turned out to be zero, but it need not
# be. [Lesson 16](16-rockets.ipynb) meets a singular arc on which a rocket holds its throttle partly
# open, and gives a test for whether such an arc can be optimal.
#
# The last explorer goes back to your own turn, and finds the quickest flight for any engine.
#
# - Press **Play** to watch the flight of Figure 3.
# - With the end at "plane", weaken the engine. When does another arc appear?
# - Does a stronger engine always spend more $\Delta v$? Look on both sides of that change.
# - Change to "frame", for which each search takes a second or two. With the shipped numbers, from
#   what thrust does a coast pay? Play such a flight, and watch the thrust arrow vanish.

# %%
explore.quickest_turn(turn)

# %% [markdown]
# ## Recap
#
# - When $H$ is linear in a bounded control, the sign of the switching function picks the bound.
# - Here each arc is one quaternion product and all interior arcs are equal, so shooting becomes
#   three algebraic equations for each pattern of signs.
# - One more end condition can change the pattern, multiply the time and bring rival extremals. If
#   the target moves, $H$ need not be zero.
# - Where the switching function stays at zero, differentiate it until the control appears.
# - Fly every answer, published or your own, in an independent model.
#
# Now do the [exercises](../exercises/09-plane-change.ipynb). [Lesson 11](11-minimum-fuel.ipynb)
# trades time for fuel.
#
# ## Problems on paper
#
# **Problem 1.** A body makes a quarter turn about its $x$ axis, and then a quarter turn about its
# $y$ axis as that then stands. Find the quaternion of the whole rotation, and its angle and axis.
# What is the quaternion if the turns are made in the other order?
#
# <details><summary>Answer</summary>
#
# $(1, 1, 1, 1)/2$, which is 120° about $(1, 1, 1)/\sqrt3$. In the other order, $(1, 1, 1, -1)/2$.
#
# </details>
#
# **Problem 2.** Two orbits have the same inclination $I$, and their nodes differ by $\Omega$. From
# their normals, find the angle $\Theta$ between their planes. What single impulse would turn one
# into the other, if $I = 30°$, $\Omega = 60°$ and the speed is 1?
#
# <details><summary>Answer</summary>
#
# $\sin(\Theta/2) = \sin I\,\sin(\Omega/2)$. The impulse is $1/2$.
#
# </details>
#
# **Problem 3.** On an extremal to a plane with $a = 3/4$, a switch comes when
# $\nu_2 = 3\sqrt3/5$. Find $\nu_3$ at that moment, the length of the interior arc that follows, and
# the greatest $\nu_1$ on it.
#
# <details><summary>Answer</summary>
#
# $\nu_3 = 1$, $\ell = 16\pi/15$, and the greatest $\nu_1$ is $36/25$.
#
# </details>
#
# **Problem 4.** Show from equations (9) that $|\boldsymbol\nu|$ is constant, whatever the control.
# Use this, with equations (11) and (12), to find the least $|\nu_2|$ that an extremal to a plane can
# have at a switch, for $a < 1$.
#
# <details><summary>Answer</summary>
#
# $|\nu_2| \ge \sqrt{1 - a^2}/a$.
#
# </details>
#
# **Problem 5.** The craft thrusts with $u = 1$ until its normal has gone exactly once round its
# cone. A companion starts beside it and coasts. Show that the two are then in the same plane again,
# and find how far ahead the craft is. Compare that angle with the solid angle of the cone, which is
# $2\pi(1 - \cos\gamma)$ for a half-angle $\gamma$.
#
# <details><summary>Answer</summary>
#
# The craft leads by $2\pi(1 - 1/k)$. Since $\cos\gamma = 1/k$, that equals the solid angle.
#
# </details>

# %% [markdown]
# ## References
#
# - I. A. Pankratov and Yu. N. Chelnokov, *On the problem of time-optimal reorientation of a
#   spacecraft's circular orbit*, in Russian. The model, the switching system and its period, the
#   descents and the two cases. The start at the node and both end conditions are our choices.
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control* (1975), chapter 8, on singular arcs.
