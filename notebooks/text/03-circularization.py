# %% [markdown]
# # 3. Circularizing an orbit
#
# A satellite is in an orbit 214 km high at perigee and 679 km at apogee, like that of Interkosmos
# 8 in 1972. As it passes apogee it lights a small engine, which gives 0.05 m/s² and cannot be
# throttled. When it has gone once round the Earth, it must be on the circular orbit at 679 km. How
# long that lap takes depends on its path. How should it steer to finish soonest, and how weak an
# engine could do the job at all?
#
# After this lesson you will be able to choose variables that suit a problem, get guesses by
# continuation, and tell a poor guess from an impossible mission. You need the maximum principle
# from [lesson 1](01-pontryagin.ipynb) and Newton shooting from
# [lesson 2](02-newton-shooting.ipynb). Part 1 is work for pencil and paper. Part 2 finds the
# quickest flight, and part 3 finds the weakest engine. The end of part 2 is a good place to pause.

# %%
import numpy as np
import sympy as sp

import orbitlab as ol
from orbitlab.missions import circularization
from orbitlab.views import use_style
from orbitlab.views.explorers import circularization as explore
from orbitlab.views.lesson import agree, check_range, figure
from orbitlab.views.plots import circularization as plot
from orbitlab.views.sketches import circularization as sketch

use_style()

# %% [markdown]
# Here are the mission's numbers. Read the lesson once as it is shipped. Then change them and run
# it again: every figure, caption and explorer will follow.

# %% tags=["parameters"]
perigee_alt_km = 214  # the lowest altitude of the first orbit; from 200 to 500
apogee_alt_km = 679  # its highest altitude, and that of the target; from 520 to 750
accel_m_s2 = 0.05  # the engine's acceleration; from 0.05 to 0.15

# %%
check_range(
    "perigee_alt_km",
    perigee_alt_km,
    200,
    500,
    "the first orbit must be an ellipse that the engine can make round in one lap",
)
check_range(
    "apogee_alt_km",
    apogee_alt_km,
    520,
    750,
    "the apogee must lie above the perigee, but not beyond the engine's reach in one lap",
)
check_range(
    "accel_m_s2",
    accel_m_s2,
    0.05,
    0.15,
    "a weaker engine may fail the mission, and a stronger one dives far into the Earth",
)

plot.mission(perigee_alt_km, apogee_alt_km)
figure(
    1,
    f"The first orbit, {perigee_alt_km:g} km by {apogee_alt_km:g} km, and the target circle. "
    "Left: to scale. Right: unrolled, as altitude against the angle flown.",
    alt="Two nearly identical orbits hug the Earth. Unrolled, the target is a level line, and the "
    "first orbit dips below it, furthest after half a revolution.",
)

# %% [markdown]
# To scale, the two orbits are hard to tell apart. So we shall mostly draw them unrolled, as on the
# right of Figure 1.
#
# ## Part 1. The equations
#
# ### Motion in polar coordinates
#
# We use canonical units, in which the starting radius and $\mu$ are both 1. The position vector
# then obeys Newton's law in the form $\ddot{\mathbf r} = -\mathbf r/r^3 + \mathbf a$, where
# $\mathbf a$ is the engine's acceleration. We want the components of this equation along two unit
# vectors that travel with the satellite: $\mathbf e_r$, which points outward, and
# $\mathbf e_\phi$, which points forward along the local horizontal.

# %%
sketch.unit_vectors()
figure(
    2,
    "Left: the outward and forward unit vectors turn with the satellite. Right: the same vectors "
    "drawn from one point, with their changes over a small angle dφ in blue.",
    alt="A satellite at two places on an arc, each with an outward and a forward arrow. The tip of "
    "the outward arrow moves forward, and the tip of the forward arrow moves inward.",
)

# %% [markdown]
# When the satellite advances by a small angle $d\phi$, both vectors turn by that angle. The tip of
# a unit vector then moves a distance $d\phi$, at right angles to the vector. Figure 2 shows that
# the tip of $\mathbf e_r$ moves forward, and the tip of $\mathbf e_\phi$ moves inward. So
#
# $$\dot{\mathbf e}_r = \dot\phi\,\mathbf e_\phi, \qquad \dot{\mathbf e}_\phi = -\dot\phi\,\mathbf e_r.$$
#
# The position is $\mathbf r = r\,\mathbf e_r$. By the product rule the velocity is
# $v_r\mathbf e_r + v_\phi\mathbf e_\phi$, where $v_r = \dot r$ and $v_\phi = r\dot\phi$.
# Differentiate once more, and put $\dot\phi = v_\phi/r$:
#
# $$\ddot{\mathbf r} = \dot v_r\,\mathbf e_r + v_r\frac{v_\phi}{r}\,\mathbf e_\phi + \dot v_\phi\,\mathbf e_\phi - v_\phi\frac{v_\phi}{r}\,\mathbf e_r.$$
#
# Gravity is $-\mathbf e_r/r^2$. The thrust has the fixed size $a$, and points at the steering
# angle $\beta$ above the horizontal. Its outward and forward parts are
#
# $$a_r = a\sin\beta, \qquad a_\phi = a\cos\beta.$$
#
# Matching the components of Newton's law gives the equations of lesson 0:
#
# $$\dot r = v_r, \qquad \dot v_r = \frac{v_\phi^2}{r} - \frac1{r^2} + a_r, \qquad \dot v_\phi = -\frac{v_r v_\phi}{r} + a_\phi. \tag{1}$$
#
# ### A change of variables
#
# We could apply the maximum principle to equations (1) as they stand. But two changes will make
# the problem easier to solve and to understand.
#
# First, the flight ends at a known *angle* and an unknown time. The angle only ever grows, so it
# can take the place of time as the independent variable. We write a prime for $d/d\phi$. By the
# chain rule, $x' = \dot x/\dot\phi$ for any quantity $x$. The flight then runs over the fixed
# interval from $0$ to $2\pi$.
#
# Second, we choose states in which coasting is simple. One is the angular momentum $h$, which is
# constant on a coast. The other two are **Binet's variables**: the reciprocal $w$ of the radius,
# and its slope $s$.
#
# $$h = r v_\phi, \qquad w = \frac1r, \qquad s = w'.$$
#
# In these variables $v_\phi = hw$, and so $\dot\phi = v_\phi/r = hw^2$. We now find the rate of
# each new state in time, and divide it by $hw^2$.
#
# **The angular momentum.** Use the product rule and equations (1). Two terms cancel, and what is
# left is the torque of the engine:
#
# $$\dot h = v_r v_\phi + r\Big(-\frac{v_r v_\phi}{r} + a_\phi\Big) = \frac{a_\phi}{w}, \qquad\text{so}\qquad h' = \frac{a_\phi}{hw^3}.$$
#
# **The reciprocal radius.** Here $\dot w = -v_r/r^2 = -v_r w^2$. Dividing by $hw^2$ tells us what
# the slope means: $s = -v_r/h$. It is positive when the satellite is falling.
#
# **The slope.** Apply the quotient rule to $s = -v_r/h$. In the new variables, equations (1) say
# that $\dot v_r = h^2w^3 - w^2 + a_r$, and we have just found $\dot h$. So
#
# $$\dot s = -\frac{\dot v_r}{h} - s\,\frac{\dot h}{h} = -hw^3 + \frac{w^2}{h} - \frac{a_r}{h} - \frac{s\,a_\phi}{hw}.$$
#
# Divide this by $hw^2$ too, and collect the three results:
#
# $$h' = \frac{a_\phi}{hw^3}, \qquad w' = s, \qquad s' = \frac1{h^2} - w - \frac{a_r}{h^2w^2} - \frac{s\,a_\phi}{h^2w^3}. \tag{2}$$
#
# The duration is no longer the length of the interval, so we must add it up along the way. Each
# step $d\phi$ takes the time $d\phi/\dot\phi$. Our cost is therefore an integral, with the running
# cost $L = 1/(hw^2)$:
#
# $$T = \int_0^{2\pi} \frac{d\phi}{hw^2}. \tag{3}$$
#
# A slip is easy to make in such algebra. So we type in equations (2), and let sympy repeat the
# chain rule from equations (1). The function `agree` says whether two formulas are equal.

# %%
h, w, s, phi, a, beta = sp.symbols("h w s phi a beta")
a_r, a_phi = a * sp.sin(beta), a * sp.cos(beta)
dynamics = {
    h: a_phi / (h * w**3),
    w: s,
    s: 1 / h**2 - w - a_r / (h**2 * w**2) - s * a_phi / (h**2 * w**3),
}

r, v_r, v_phi = sp.symbols("r v_r v_phi")
in_time = {r: v_r, v_r: v_phi**2 / r - 1 / r**2 + a_r, v_phi: -v_r * v_phi / r + a_phi}


def per_angle(quantity):
    rate = sum(sp.diff(quantity, x) * x_dot for x, x_dot in in_time.items())
    return (rate * r / v_phi).subs({r: 1 / w, v_phi: h * w, v_r: -h * s})


agree(dynamics, {h: per_angle(r * v_phi), w: per_angle(1 / r), s: per_angle(-v_r / (r * v_phi))})

# %% [markdown]
# ### An orbit is an oscillation
#
# Here is our reward. Switch the engine off in equations (2). Then $h$ is constant, and the other
# two equations combine into $w'' + w = 1/h^2$. This is a harmonic oscillator, which swings about
# the value $1/h^2$ once in each revolution. Call its amplitude $e/h^2$, and measure the angle
# $\theta$ from the place where $w$ is greatest. The solution is
#
# $$w = \frac{1 + e\cos\theta}{h^2}. \tag{4}$$
#
# This is Kepler's ellipse, with the eccentricity $e$. The greatest $w$ is the least radius, so
# $\theta$ is the angle past perigee. It is called the **true anomaly**.

# %%
sketch.true_anomaly()
figure(
    3,
    "The true anomaly θ is measured from perigee, and our polar angle φ from the start, which is "
    "at apogee. This ellipse is far more eccentric than the mission's.",
    alt="An ellipse with the Earth at one focus. Two angles lead anticlockwise to the satellite: "
    "theta from the perigee, and phi from the apogee.",
)

# %% [markdown]
# A circle has $e = 0$. So to circularize an orbit is to stop an oscillation.
#
# Equation (4) also gives our starting state. The unit of length is the starting radius, so
# $w = 1$. We start at apogee (Figure 3), where $\theta = 180°$ and the slope is zero. Equation (4)
# then reads $1 = (1 - e)/h^2$. On the target circle the radius and the speed are both 1. The
# boundary conditions are therefore
#
# $$(h, w, s) = (\sqrt{1 - e},\ 1,\ 0) \text{ at } \phi = 0, \qquad (h, w, s) = (1,\ 1,\ 0) \text{ at } \phi = 2\pi. \tag{5}$$
#
# To find $e$, divide equation (4) at perigee by equation (4) at apogee. That gives
# $r_a/r_p = (1 + e)/(1 - e)$ for the two radii, or $e = (r_a - r_p)/(r_a + r_p)$.
#
# ### The Hamiltonian and the costate equations
#
# The maximum principle does not mind that its "time" is an angle. Multiply each rate in equations
# (2) by its costate, add, and subtract the running cost:
#
# $$H = \psi_h\frac{a_\phi}{hw^3} + \psi_w s + \psi_s\Big(\frac1{h^2} - w - \frac{a_r}{h^2w^2} - \frac{s\,a_\phi}{h^2w^3}\Big) - \frac1{hw^2}. \tag{6}$$
#
# For each costate, we differentiate $H$ by its state and change the sign. The other states, the
# costates and the thrust are held fixed meanwhile.
#
# The state $h$ appears as $1/h$ in the first and last terms, and as $1/h^2$ in three terms of the
# bracket. With the change of sign, $1/h$ becomes $1/h^2$, and $1/h^2$ becomes $2/h^3$:
#
# $$\psi_h' = \psi_h\frac{a_\phi}{h^2w^3} + \frac{2\psi_s}{h^3}\Big(1 - \frac{a_r}{w^2} - \frac{s\,a_\phi}{w^3}\Big) - \frac1{h^2w^2}. \tag{7}$$
#
# The state $w$ appears in the first term, in the last three terms of the bracket, and in the
# running cost. Now $-w$ becomes $1$, $1/w^2$ becomes $2/w^3$, and $1/w^3$ becomes $3/w^4$:
#
# $$\psi_w' = 3\psi_h\frac{a_\phi}{hw^4} + \psi_s\Big(1 - \frac{2a_r}{h^2w^3} - \frac{3s\,a_\phi}{h^2w^4}\Big) - \frac2{hw^3}. \tag{8}$$
#
# The state $s$ appears only twice, beside $\psi_w$ and at the end of the bracket:
#
# $$\psi_s' = -\psi_w + \psi_s\frac{a_\phi}{h^2w^3}. \tag{9}$$
#
# ### The control law
#
# The steering angle must maximise $H$. Three terms of equation (6) contain the thrust. Put them
# over their common denominator, and sort them by $a_r$ and $a_\phi$:
#
# $$\frac{a_r\,(-w\psi_s) + a_\phi\,(h\psi_h - s\psi_s)}{h^2w^3}.$$
#
# The denominator is positive. The numerator is the dot product of the thrust $(a_r, a_\phi)$ with
# the vector
#
# $$\mathbf p = (p_r,\ p_\phi) = (-w\psi_s,\ \ h\psi_h - s\psi_s). \tag{10}$$
#
# A dot product is greatest when the two vectors point the same way. So the thrust points along
# $\mathbf p$, and $\beta = \operatorname{atan2}(p_r, p_\phi)$. Apart from a positive factor,
# $\mathbf p$ is the **primer vector** of lesson 2, written in our new variables.
#
# ### Counting
#
# All three states are fixed at the end, so the final costates may be anything, and there is no
# transversality condition. The unknowns are the three initial costates. The equations are the
# three end conditions in (5). The two counts match.
#
# The Hamiltonian will be constant along the flight, because $\phi$ does not appear in it. It need
# not be zero. The condition $H = 0$ belongs to problems in which the *independent variable* ends
# where it likes. Our duration is free, but our independent variable is the angle, which is not.
#
# Now we state the problem to the package. We make the thrust a *parameter*, a symbol with a value
# that can be changed later.

# %%
perigee_km, apogee_km = ol.EARTH.radius_km + perigee_alt_km, ol.EARTH.radius_km + apogee_alt_km
e = (apogee_km - perigee_km) / (apogee_km + perigee_km)
units = ol.EARTH.units(apogee_km)

problem = ol.Problem(
    dynamics,
    controls=[ol.Angle(beta)],
    start={h: np.sqrt(1 - e), w: 1, s: 0},
    end={h: 1, w: 1, s: 0},
    running_cost=1 / (h * w**2),
    time=phi,
    final_time=2 * sp.pi,
    parameters={a: accel_m_s2 / units.accel_m_s2},
)
problem

# %% [markdown]
# The package derives the costate equations and the control law by itself. Does it get our
# equations (7) to (10)?

# %%
psi_h, psi_w, psi_s = problem.costates
by_hand = {
    psi_h: psi_h * a_phi / (h**2 * w**3)
    + 2 * psi_s / h**3 * (1 - a_r / w**2 - s * a_phi / w**3)
    - 1 / (h**2 * w**2),
    psi_w: 3 * psi_h * a_phi / (h * w**4)
    + psi_s * (1 - 2 * a_r / (h**2 * w**3) - 3 * s * a_phi / (h**2 * w**4))
    - 2 / (h * w**3),
    psi_s: -psi_w + psi_s * a_phi / (h**2 * w**3),
}
agree(by_hand, problem.costate_equations)
agree({beta: sp.atan2(-w * psi_s, h * psi_h - s * psi_s)}, problem.control_law)

# %% [markdown]
# ## Part 2. The quickest flight
#
# ### A first shot
#
# We need a guess for $\psi(0)$. At the start $h$ and $w$ are about 1 and $s = 0$, so equation (10)
# says that $\mathbf p \approx (-\psi_s, \psi_h)$. A positive $\psi_h$ pushes forward, and a
# positive $\psi_s$ pushes down.
#
# The satellite lacks angular momentum, so a forward push seems right. A little downward push should
# help too, since a lower orbit goes round faster. Let us guess $\psi(0) = (10, 0, 3)$. Before you
# run the cell, predict whether the satellite will end too high or too low.

# %%
wrong = ol.shoot(problem, [10, 0, 3])
plot.shot(wrong, apogee_km)
figure(
    4,
    f"A mostly forward push ends {apogee_km / wrong.end[w] - apogee_km:+.0f} km from the target "
    "altitude. An arrow to the right is a forward push, and an arrow upward is an outward one.",
    alt="The altitude dips and then rises past the target, while the thrust arrows all point "
    "roughly forward. The steering angle varies little.",
)

# %% [markdown]
# A steady forward push raises the whole orbit, and leaves the oscillation much as it was. The
# radius oscillates once in each revolution. To remove that oscillation, the thrust must vary with
# the same period, just as you stop a swing by pushing against it on every pass.
#
# Try for yourself. The left panel of the explorer shows the flight from your guess. The right
# panel is a basin map, as in lesson 2: Newton's method converges from the blue guesses. Click on
# the map to set the first two costates.
#
# - Bring the costate of $h$ down towards zero, and watch the arrows begin to rotate.
# - Press **solve** from several places. Is there more than one answer?
# - Click near a lower corner of the map, and press **one Newton step** again and again. Watch how far
#   the guess can move while the miss changes little.

# %%
explore.costates(perigee_alt_km, apogee_alt_km, accel_m_s2)

# %% [markdown]
# ### A better guess
#
# We can reason our way to a guess whose thrust rotates. The thrust is weak and the orbit is nearly
# round, so drop the thrust from equations (7) to (9) and put $h = w = 1$:
#
# $$\psi_h' \approx 2\psi_s - 1, \qquad \psi_w' \approx \psi_s - 2, \qquad \psi_s' \approx -\psi_w.$$
#
# The last two equations make another oscillator, with the same period as the orbit. That is the
# variation that we need. It failed to show in Figure 4 because the large $\psi_h$ swamped it. So
# take $\psi_h(0) = 0$, and keep $\psi_s(0) = 3$. The first push is then straight down. The
# satellite will soon be falling, and we shall want to ease that push, so $\psi_s$ should shrink.
# By the last equation, that needs a positive $\psi_w$. We try $(0, 2, 3)$.

# %%
best = ol.solve(problem, [0, 2, 3])
best.history

# %%
plot.shot(best, apogee_km)
figure(
    5,
    f"The quickest flight takes {best.cost * units.time_s:.2f} s. Its thrust keeps rotating.",
    alt="The altitude dips and returns to the target, arriving level. The thrust arrows start "
    "downward and rotate along the flight.",
)

# %% [markdown]
# With the shipped numbers, the engine turns a little more than once round during the lap. It starts
# by pushing down, to get low and fast. It swings forward and then outward, to catch the fall well
# above the old perigee, and points backward for a moment near the lowest point. Through the second
# half it pushes inward and forward. That brakes the climb, and builds up the angular momentum that
# the circle needs.
#
# Look at the last row of the table. With the shipped numbers, $\psi_h(0)$ is slightly negative,
# although the satellite lacks angular momentum. A costate measures how much a unit of its state
# would save in *cost*, which here is time. More $h$ at the start would hold the satellite high,
# where it goes round slowly, and so would even cost a little time.
#
# ### Is it right?
#
# The method `verify` checks the conditions of the maximum principle along the flight.

# %%
best.verify()

# %% [markdown]
# For a second opinion we ask `ol.collocate`. It uses **direct collocation**, which
# [lesson 11](11-minimum-fuel.ipynb) explains: it cuts the flight into intervals, holds the steering
# constant on each, and minimises the time with a general optimiser. It uses no costate equation and
# no control law. We start it from the wrong flight of Figure 4, so that it owes nothing to our
# answer. Its steering is less free than ours, so its time should be very slightly longer.

# %%
direct = ol.collocate(problem, wrong, intervals=100)
print(f"shooting:    T = {best.cost * units.time_s:.2f} s")
print(f"collocation: T = {direct.cost * units.time_s:.2f} s")
print(f"H stays at {best.path.hamiltonian.mean():.6f}, which is not zero")

# %% [markdown]
# ## Part 3. The weakest engine
#
# ### Continuation
#
# Suppose that we want the answer for a different engine. We need not guess again. A small change
# in a parameter usually makes a small change in the solution, so the old answer is a good guess
# for the new problem. A chain of small changes can then carry us a long way. This is
# **continuation**, also called **homotopy**. It is the most dependable source of guesses that
# there is.
#
# Let us use it to weaken the engine, by 4% at a time. The method `with_parameters` gives the same
# problem with a new value of $a$, and `ol.solve` accepts an earlier extremal as its guess. When
# Newton's method fails, we halve the change in thrust and try again. We stop when that change has
# become tiny.

# %%
thrust, share, family = accel_m_s2, 0.04, {accel_m_s2: best}
while share > 2e-5:
    trial = thrust * (1 - share)
    weaker = problem.with_parameters(a=trial / units.accel_m_s2)
    try:
        family[trial] = ol.solve(weaker, guess=family[thrust], max_iterations=15)
        thrust = trial
    except ol.NotConverged:
        share /= 2
print(f"the continuation got no lower than {thrust:.4f} m/s²")

# %% [markdown]
# The continuation has come to a stop. That alone proves nothing, since Newton's method fails for
# many reasons. But look at what the extremals were doing on the way there.

# %%
times_s = [each.cost * units.time_s for each in family.values()]
plot.approach_to_edge(list(family), times_s, [np.linalg.norm(x.guess) for x in family.values()])
figure(
    6,
    f"As the thrust falls towards {thrust:.4f} m/s², the least time stays finite (left), but the "
    "initial costate grows without limit (right).",
    alt="Two graphs against thrust. At the low end the time's graph turns vertical, and the "
    "costate's length shoots upward on a logarithmic scale.",
)

# %% [markdown]
# ### The edge of the possible
#
# Think of all the states that an engine can reach in one lap, by any steering. They form its
# **reachable set**. A weaker engine has a smaller set. As we lower the thrust, the set shrinks
# until the target lies on its boundary, and after that the target is outside. We call that thrust
# the *edge*.
#
# Figure 6 is what an approach to the edge looks like. Recall that the costate is minus the slope of
# the least time with respect to the starting state. Near the edge, nearly all the thrust is needed
# just to arrive. A slightly better start frees some of it, and that makes a large difference to how
# much the satellite can hurry. At the edge itself a slightly worse start makes arrival impossible,
# and the slope is infinite.
#
# We cannot compute with an infinite costate, but we do not have to. The theorem of lesson 1 has
# $H = \psi\cdot f + \psi_0 L$, where the constant $\psi_0$ weights the cost. Multiplying $\psi$ and
# $\psi_0$ by the same positive number changes neither the steering nor the flight. So far we have
# held $\psi_0 = -1$ and watched $|\psi(0)|$ grow. Divide both by $|\psi(0)|$. Then the costate
# starts with length 1, and the weight is $\psi_0 = -1/|\psi(0)|$, which shrinks to zero at the
# edge.
#
# An extremal with $\psi_0 = 0$ is **abnormal**. The cost has dropped out of its Hamiltonian. That
# makes sense: when there is only one way to arrive, there is nothing left to optimise.
#
# This gives us a way to find the edge exactly.
#
# 1. Set $\psi_0 = 0$. That removes the last term from each of equations (6), (7) and (8).
# 2. The costate equations then hold for any multiple of a solution, so the costate's length is
#    undetermined. Fix it by a fourth equation, $|\psi(0)| = 1$.
# 3. Four equations need four unknowns. The fourth is the thrust $a$, which is what we want to know.
#
# The call `problem.abnormal(adjusting=a)` makes these three changes, and returns a new problem
# whose unknowns are $(\psi_h, \psi_w, \psi_s, a)$. The last extremal of our family is very near the
# edge, so its costate, scaled to length 1, and its thrust make a good guess.

# %%
last = family[thrust].guess
guess = [*last / np.linalg.norm(last), thrust / units.accel_m_s2]
edge = ol.solve(problem.abnormal(adjusting=a), guess)
least_m_s2 = edge.guess[-1] * units.accel_m_s2
print(f"the least thrust is {least_m_s2:.7f} m/s²; in canonical units, {edge.guess[-1] / e:.3f} e")

# %% [markdown]
# This is where the continuation stopped. Below this thrust no guess can help, for there is nothing
# to find. Strictly, we have shown only that *this* family of extremals ends here. That no other
# family reaches lower is a numerical finding, from searches with hundreds of guesses, and not a
# proof.
#
# We also printed the canonical thrust as a multiple of the eccentricity. Twice the oscillation
# needs twice the push, so that multiple is almost the same for all nearly round orbits. In the
# exercises you will derive such a multiple by hand, for a simpler engine.
#
# The package's `circularization.solve` runs our argument backward. It finds the edge first, and
# then continues up to the thrust that you ask for. So it needs no guess, and it can tell you when
# a mission is impossible. We ask it for our own mission, and then for one with 80% of the least
# thrust.

# %%
orbit = {
    "perigee_alt_km": perigee_alt_km,
    "apogee_alt_km": apogee_alt_km,
    "start_true_anomaly_deg": 180,
}
print(f"T = {circularization.solve(**orbit, accel_m_s2=accel_m_s2).time_s:.2f} s")
try:
    circularization.solve(**orbit, accel_m_s2=round(0.8 * least_m_s2, 4))
except ol.Infeasible as failure:
    print(failure)

# %% [markdown]
# ### How it goes wrong
#
# A stronger engine can only shorten the flight, since it could imitate a weaker one by wagging
# quickly from side to side. But how does it use its strength? Before you move the slider, predict
# what the satellite will do with thrust to spare. Remember that it must go once round, and that we
# reward nothing but haste. The explorer starts at the flight of Figure 5.
#
# - Press **Play**, and watch the thrust arrow. It rotates against the horizon. Does it rotate as
#   much against the stars, in the left panel?
# - Raise the thrust slowly, and watch the lowest altitude. At what thrust does it reach zero?
# - Lower the thrust until the mission becomes impossible.
# - Change the starting point. The target is always the circle through it. From where is the least
#   thrust needed?

# %%
explore.engine(perigee_alt_km, apogee_alt_km, accel_m_s2)

# %% [markdown]
# By equation (3), a larger $w$ makes the lap quicker. So the optimiser spends all its spare thrust
# on a dive. Nothing in our equations says that the Earth is in the way. Here are four engines: one
# just above the edge, ours, and two stronger ones.

# %%
thrusts = [1.01 * least_m_s2, accel_m_s2, 2 * accel_m_s2, 4 * accel_m_s2]
flights = {f"{each:.3g} m/s²": circularization.solve(**orbit, accel_m_s2=each) for each in thrusts}
*_, strongest = flights.values()
plot.family(flights)
figure(
    7,
    f"The quickest flights of four engines. The strongest dives to {strongest.min_alt_km:.0f} km. "
    "A flight that passes below the surface is orange.",
    alt="Four curves of altitude against angle. The stronger the engine, the deeper the dip, and "
    "the deepest goes into the ground.",
)
print("the strongest engine's flight passes verify:", strongest.extremal.verify().passed)
print("it stays above the surface:", strongest.above_surface)

# %% [markdown]
# The deepest flight in Figure 7 is a perfectly good extremal. The fault is in the question that we
# asked. An optimiser will exploit whatever the model leaves out. So check every answer against what
# you left out, as the flag `above_surface` does.
#
# The real cure is to put the limit into the problem, as $r \ge$ the Earth's radius at every moment.
# That is a **state constraint**, and it needs an extension of the maximum principle.
# [Lesson 15](15-path-constraints.ipynb) develops that extension, lifts an orbit like this one out
# of the ground, and finds how much time that costs.
#
# It is also worth asking what the haste has bought. The engine never stops, so a flight spends
# $\Delta v = aT$. Compare that with a single impulse at apogee, which makes the orbit circular at
# once by raising the speed from $\sqrt{1 - e}$ to 1.

# %%
rows = [(name, f"{each.time_s:.0f}", f"{each.delta_v_m_s:.0f}") for name, each in flights.items()]
impulse_m_s = 1000 * units.speed_km_s * (1 - np.sqrt(1 - e))
ol.Table(["thrust", "T, s", "Δv, m/s"], rows, f"One impulse would need {impulse_m_s:.0f} m/s.")

# %% [markdown]
# With the shipped numbers, doubling the thrust from 0.05 m/s² saves less than 3% of the time, and
# nearly doubles the $\Delta v$. If you ask for the least time, that is what you get, whatever it
# costs in fuel. Lesson 11 asks for the least fuel instead.
#
# ## Recap
#
# - Good variables do half the work. The polar angle made the interval fixed, and Binet's $w = 1/r$
#   made coasting a linear oscillation.
# - Continuation solves a hard problem by a chain of easy ones, each the guess for the next.
# - A costate that grows without limit signals the boundary of the reachable set. The extremal on
#   that boundary is abnormal, and can be solved for directly.
# - An extremal answers the question that was asked. Check it against the constraints that you did
#   not state.
#
# Now do the [exercises](../exercises/03-circularization.ipynb).
# [Lesson 4](04-replaying-1973.ipynb), an elective, goes back to the first attempt at this problem.
# The core continues with [lesson 5](05-lunar-ascent.ipynb).
#
# ## Problems on paper
#
# Units are canonical.
#
# **Problem 1.** A satellite is at the apogee, $r = 1$, of an orbit with $e = 0.19$. Find its speed,
# its perigee radius, and the impulse that would make the orbit circular here.
#
# <details><summary>Answer</summary>
#
# The speed is $0.9$, the perigee radius is $81/119$, and the impulse is $0.1$.
#
# </details>
#
# **Problem 2.** A satellite coasts from $w = 1$ and $s = 0$, with the angular momentum $h$. Solve
# equations (2) for $w(\phi)$. What is the radius half a revolution later, and for which $h$ does
# the satellite escape?
#
# <details><summary>Answer</summary>
#
# $w = 1/h^2 + (1 - 1/h^2)\cos\phi$, so the radius is $h^2/(2 - h^2)$. It escapes if
# $h \ge \sqrt2$.
#
# </details>
#
# **Problem 3.** A cart obeys $\dot x = v$ and $\dot v = u$, with $|u| \le a$. It must move a
# distance $d$ from rest to rest in the given time $T$. Use the abnormal Hamiltonian to show that
# the weakest sufficient motor switches once. Find its $a$, and the ratio $\psi_v(0)/\psi_x(0)$.
#
# <details><summary>Answer</summary>
#
# $a = 4d/T^2$, and the ratio is $T/2$.
#
# </details>
#
# **Problem 4.** A boat obeys $\dot x = a\cos\beta$ and $\dot y = a\sin\beta$. It leaves the origin,
# and at $t = 1$ it must be on the line $x = d > 0$, with $y$ as large as possible. Find the
# costates, with $\psi_0 = -1$. What happens to them as $a$ falls to its least value, and what is
# the abnormal extremal?
#
# <details><summary>Answer</summary>
#
# $\psi_y = 1$ and $\psi_x = d/\sqrt{a^2 - d^2}$, which grows without limit as $a \to d$. The
# abnormal extremal has $\psi = (1, 0)$ and $\beta = 0$.
#
# </details>
#
# **Problem 5.** An engine can push only outward or inward, with $|a_r| \le a$. On a nearly round
# orbit, $z = w - 1/h^2$ obeys $z'' + z = -a_r$. The satellite starts at apogee, with $z = -e$ and
# $z' = 0$, and the oscillation must have stopped after one lap. Find the least $a$, and its thrust
# programme. Why can no such engine fly this lesson's mission?
#
# <details><summary>Answer</summary>
#
# $a = e/4$, pushing outward for the first half of the lap and inward for the second. Radial thrust
# cannot change $h$, so the circle that it reaches has the radius $h^2 = 1 - e$, and not 1.
#
# </details>

# %% [markdown]
# ## References
#
# - M. Vooglaid, *Kosmoseaparaadi orbiidi korrigeerimise ülesande lahendamine Pontrjagini
#   maksimumprintsiibil* (Solving a spacecraft's orbit correction problem by Pontryagin's maximum
#   principle), diploma thesis, Tartu State University, 1973. The problem, its variables and the
#   orbit.
# - E. L. Allgower and K. Georg, *Numerical Continuation Methods*, 1990.
