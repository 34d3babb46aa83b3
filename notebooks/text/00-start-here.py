# %% [markdown]
# # 0. Start here
#
# You have a spacecraft in Earth's orbit round the Sun, and you want it in the orbit of Mars. With
# a chemical rocket, two short burns will do, and a pencil is enough to plan them. An ion engine
# gets ten times as much out of each kilogram of propellant, but it is so weak that it must burn
# for months. Which way should it point on each of those days?
#
# This course is about answering such questions exactly. The first lesson supplies the orbital
# mechanics that you need, and then hands you the controls. After it you will be able to find the
# speed anywhere on an orbit, cost a two-burn transfer, work in canonical units, and integrate a
# powered flight. You will also know why we need something better than trial and error.
#
# You need calculus, differential equations, linear algebra and a little NumPy. You need no orbital
# mechanics and no optimal control. Keep paper and a pencil beside you: every derivation is written
# out, and is meant to be redone.
#
# ## How to use these lessons
#
# **Cells.** Run each cell with **Shift+Enter**, from the top down. Change anything you like. If
# things get into a muddle, choose *Restart Kernel and Run All Cells* from the *Kernel* menu. The
# first cell of every lesson loads the libraries, among them `orbitlab`, the course's own package.
# Its modules `sketch`, `plot` and `explore`, as we call them here, keep the drawing code out of
# your way, and `figure` shows a drawing with its caption.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import orbitlab as ol
from orbitlab.missions import max_radius
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import transfer as explore
from orbitlab.views.lesson import check_range, figure
from orbitlab.views.plots import transfer as plot
from orbitlab.views.sketches import transfer as sketch

use_style()

# %% [markdown]
# **The parameters cell.** Near the top of every lesson, one cell holds the mission's numbers, each
# with the range in which the lesson works. Read the lesson once with the numbers as they came,
# which we call the *shipped* numbers. Then change one and run all the cells again: the results,
# figures and captions follow. The prose cannot follow, so it says when it is quoting a result for
# the shipped numbers. Here are this lesson's four. We shall explain each when we first need it.

# %% tags=["parameters"]
target_radius = 1.524  # of the orbit that we want, in AU (this is Mars's); from 1.2 to 2.5
accel = 0.1405  # the ion engine's first acceleration, over the Sun's pull; from 0.1 to 0.18
mass_flow = 0.0749  # share of the first mass that it uses in a unit of time; from 0 to 0.1
final_time = 3.32  # how long it burns, in units of 58 days; from 2.6 to 3.8

# %% [markdown]
# The cell after it refuses a number that is out of range, and says why.

# %%
check_range("target_radius", target_radius, 1.2, 2.5, "the lesson is about a modest trip outward")
check_range("accel", accel, 0.1, 0.18, "the hints on steering suit an engine of about this size")
check_range("mass_flow", mass_flow, 0, 0.1, "the craft cannot gain mass, or be mostly propellant")
check_range("final_time", final_time, 2.6, 3.8, "the hints on steering suit about half a lap")

# %% [markdown]
# **Explorers.** An explorer is a picture with controls. It comes alive when its cell has been run;
# until then, and in the web edition of the course, it is a still. Drag a slider, or type an exact
# value in the box beside it, and the flight is computed afresh. The sentence under the picture says
# what happened, and tells you when you have done the task that was set. An arrowhead at the edge
# of a picture marks where a curve has left it. The **reset** button takes you back to the start.
#
# **Words and symbols.** A term is in bold where it is first explained, and the
# [glossary](../docs/glossary.md) leads back to that place. The [notation page](../docs/notation.md)
# lists the symbols that the lessons share. Any other letter is defined where it is used, and holds
# for that example only. Where a lesson follows a published study and borrows one of its letters for
# another purpose, the notation page lists that too.
#
# ## Coasting
#
# A body at distance $r$ from the Sun falls towards it with acceleration $\mu/r^2$. The
# **gravitational parameter** $\mu$ is the Sun's mass times Newton's constant. To go round a circle
# at speed $v$ takes an inward acceleration $v^2/r$. On a circular orbit gravity supplies exactly
# that, so $v^2/r = \mu/r^2$, and the **circular speed** is $\sqrt{\mu/r}$.
#
# With any other velocity the orbit is an ellipse with the Sun at one focus, or, if the speed is
# high enough, an open curve that never returns. That is Kepler's first law, which we take as known.
# Figure 1 names the parts of the ellipse.

# %%
sketch.ellipse()
figure(
    1,
    "An elliptic orbit. The velocity v has an outward part and a sideways part.",
    alt="An ellipse with the Sun at its right-hand focus. Periapsis is the near end of the long "
    "axis and apoapsis the far end. A craft's velocity is split along and across its radius.",
)

# %% [markdown]
# The nearest and farthest points are the **apsides**. They are called **periapsis** and
# **apoapsis** in general, perihelion and aphelion round the Sun, and perigee and apogee round the
# Earth. Call their radii $r_p$ and $r_a$. Their mean, $(r_p + r_a)/2$, is the **semi-major axis**.
# The **eccentricity** $e = (r_a - r_p)/(r_a + r_p)$ says how far from round the orbit is, and is
# zero for a circle.
#
# Split the velocity into an outward part $v_r$ and a sideways part $v_\phi$. While the engine is
# off, two quantities stay constant. Gravity points at the Sun and so exerts no torque about it,
# which conserves the **angular momentum** $h$. And gravity has the potential $-\mu/r$, so the
# **energy** $E$ is conserved too. For each unit of the craft's mass,
#
# $$h = r\,v_\phi, \qquad E = \frac{v^2}{2} - \frac{\mu}{r}. \tag{1}$$
#
# We can find the energy from the size of the orbit alone. At an apsis the radius has stopped
# changing, so $v_r = 0$ and the whole speed is $v = v_\phi = h/r$. Put that into the energy, and
# multiply by $r^2$:
#
# $$E = \frac{h^2}{2r^2} - \frac{\mu}{r} \quad\Longrightarrow\quad E\,r^2 + \mu\,r - \frac{h^2}{2} = 0.$$
#
# This quadratic holds at both apsides, so its two roots are $r_p$ and $r_a$. The roots of a
# quadratic add up to minus its second coefficient over its first. Hence $r_p + r_a = -\mu/E$, or
#
# $$E = -\frac{\mu}{r_p + r_a}. \tag{2}$$
#
# Now equate the energies in equations (1) and (2), and solve for the speed. The result is the
# **vis-viva equation**, which gives the speed anywhere on the orbit:
#
# $$v = \sqrt{2\mu\left(\frac{1}{r} - \frac{1}{r_p + r_a}\right)}. \tag{3}$$
#
# On a circle $r_p = r_a = r$, and equation (3) gives back $\sqrt{\mu/r}$. Let us try it on the
# Earth. The radius of its orbit is the **astronomical unit**, or AU, and the package keeps the
# Sun's $\mu$ in `ol.SUN`.


# %%
def speed(r, r_p, r_a, mu):
    return np.sqrt(2 * mu * (1 / r - 1 / (r_p + r_a)))


AU_KM = 149_597_870.7
print(f"Earth moves at {speed(AU_KM, AU_KM, AU_KM, ol.SUN.mu_km3_s2):.2f} km/s")

# %% [markdown]
# ## Canonical units
#
# Numbers like 149,597,870.7 are tiresome, and they hide what is large and what is small. So we
# choose units to suit the problem. The unit of length is the radius $r_0$ of the starting orbit.
# The unit of speed is the circular speed there, $\sqrt{\mu/r_0}$. The unit of time is then the
# length over the speed, $\sqrt{r_0^3/\mu}$, in which the starting orbit turns through one radian.
# The unit of acceleration is the speed over the time, $\mu/r_0^2$, which is gravity at the start.
#
# In these **canonical units** $\mu = 1$, and the craft starts at radius 1 with speed 1. One lap of
# the starting orbit takes $2\pi$. A solution in canonical units serves for every central body,
# since only the conversion back to kilometres and seconds differs. Throughout orbitlab, a name that
# ends in a unit, such as `time_s`, is in that unit, and a bare name is canonical.

# %%
units = ol.SUN.units(AU_KM)
DAYS = units.time_s / 86400
print(f"unit of time:         {DAYS:.2f} days")
print(f"unit of speed:        {units.speed_km_s:.2f} km/s")
print(f"unit of acceleration: {1000 * units.accel_m_s2:.2f} mm/s²")

# %% [markdown]
# ## What a burn costs
#
# A rocket moves by throwing mass backward, at the **exhaust speed** $W$ relative to itself. In a
# short time the craft's mass $m$ changes by $dm$, which is negative. The exhaust takes away the
# backward momentum $-W\,dm$, so the craft gains as much forward: $m\,dv = -W\,dm$. Divide by
# $m\,dt$ to get the acceleration $a$ that the engine gives. With a dot for a rate of change in
# time,
#
# $$a = -W\,\frac{\dot m}{m}. \tag{4}$$
#
# The integral of $a$ over a burn is called its **delta-v**, written $\Delta v$. It is the speed
# that the burn would add in a straight line, with no gravity. The integral of $\dot m/m$ is
# $\ln m$, so a burn that takes the mass from $m_0$ down to $m$ obeys the **rocket equation**,
#
# $$\Delta v = W\ln\frac{m_0}{m}, \qquad\text{or}\qquad \frac{m}{m_0} = \exp\left(-\frac{\Delta v}{W}\right). \tag{5}$$
#
# So $\Delta v$ decides the propellant, and is the currency in which manoeuvres are compared. A
# chemical engine has $W$ of 3 to 4.5 km/s, and an ion engine 30 km/s or more.
#
# ## Two impulses to Mars
#
# A chemical burn lasts minutes, and the journey months. We therefore treat the burn as an
# **impulse**: the velocity jumps by $\Delta v$, and the position has no time to change.
#
# We take the planets' orbits to be circles in one plane, and we ignore the planets' own gravity.
# Our target is the circle of radius `target_radius`, which as shipped is the orbit of Mars. We do
# not ask where Mars is on its circle, since the choice of launch date takes care of that.
#
# Which direction of impulse reaches the target most cheaply? Outward seems natural. Make your
# prediction, and then try. The angle $\beta$ is zero for a push straight ahead, and 90° for a push
# straight away from the Sun.
#
# - Push straight outward, and find the impulse with which the orbit just touches the target.
# - Do the same straight ahead.
# - Push backward. What happens to the opposite side of the orbit?

# %%
explore.impulse(target_radius)

# %% [markdown]
# Straight ahead wins by a wide margin, and the energy shows why. Before the impulse the velocity is
# 1, all of it sideways. Afterwards its parts are $v_r = \Delta v\sin\beta$ and
# $v_\phi = 1 + \Delta v\cos\beta$. The radius has not changed, so the energy rises by
#
# $$\frac{v_r^2 + v_\phi^2}{2} - \frac12 = \Delta v\cos\beta + \frac{\Delta v^2}{2}.$$
#
# For a small impulse the first term is much the larger, and an outward push gets none of it. By
# equation (2), more energy means a larger $r_p + r_a$. After a forward push $v_r$ is still zero, so
# the place of the push is the periapsis, and all the gain goes into raising the opposite side.
#
# Half a lap later the craft touches the target circle, but it is too slow to stay there. A second
# forward push brings it up to the circular speed. This plan, published in 1925, is the **Hohmann
# transfer** of Figure 2.

# %%
plot.hohmann(target_radius)
figure(
    2,
    f"The Hohmann transfer from 1 AU to {target_radius:g} AU: two forward impulses, and a coast.",
    alt="Half an ellipse leaves the inner of two circles on the right, and touches the outer one "
    "on the left. At each end an arrow points along the direction of travel.",
)

# %% [markdown]
# Each impulse is the difference between the speed on a circle and the speed on the ellipse at the
# same place, and equation (3) gives both. The flight takes half the ellipse's period. Kepler's
# third law says that the period depends on the semi-major axis alone, so we can read it off a
# circle. A circle of radius $r$ has length $2\pi r$ and speed $1/\sqrt r$, and so the period
# $2\pi r^{3/2}$.

# %%
first = speed(1, 1, target_radius, mu=1) - 1
second = 1 / np.sqrt(target_radius) - speed(target_radius, 1, target_radius, mu=1)
half_period = np.pi * ((1 + target_radius) / 2) ** 1.5
hohmann_km_s = (first + second) * units.speed_km_s
print(f"impulses: {first * units.speed_km_s:.2f} and {second * units.speed_km_s:.2f} km/s")
print(f"flight time: {half_period * DAYS:.0f} days")
print(f"propellant, if W = 3.2 km/s: {1 - np.exp(-hohmann_km_s / 3.2):.0%} of the craft")

# %% [markdown]
# ## The equations of motion
#
# Most of that craft is propellant, which is the reason to try an ion engine. But a burn that lasts
# for months is no impulse, and algebra will not do. We need differential equations.
#
# We use polar coordinates: the radius $r$ and the polar angle $\phi$. The unit vector $\mathbf e_r$
# points outward, and $\mathbf e_\phi$ points forward, at right angles to it, along the **local
# horizontal**. The engine gives an acceleration $a$ at the **steering angle** $\beta$, which is
# measured from the local horizontal and is positive outward, as in Figure 3.

# %%
sketch.coordinates()
figure(
    3,
    "Polar coordinates. The thrust has the forward part a cos β and the outward part a sin β.",
    alt="A craft at radius r and angle φ from the Sun, with an outward and a forward unit vector. "
    "The thrust arrow lies between them, at the angle β from the forward one.",
)

# %% [markdown]
# The two unit vectors turn as the craft goes round. In fixed axes they are
# $\mathbf e_r = (\cos\phi, \sin\phi)$ and $\mathbf e_\phi = (-\sin\phi, \cos\phi)$, and
# differentiating these gives
#
# $$\dot{\mathbf e}_r = \dot\phi\,\mathbf e_\phi, \qquad \dot{\mathbf e}_\phi = -\dot\phi\,\mathbf e_r.$$
#
# The position is $r\,\mathbf e_r$. By the product rule, the velocity is
# $\dot r\,\mathbf e_r + r\dot\phi\,\mathbf e_\phi$, so its parts are $v_r = \dot r$ and
# $v_\phi = r\dot\phi$. Use the product rule once more, on
# $v_r\,\mathbf e_r + v_\phi\,\mathbf e_\phi$, to get the acceleration:
#
# $$(\dot v_r - v_\phi\dot\phi)\,\mathbf e_r + (\dot v_\phi + v_r\dot\phi)\,\mathbf e_\phi.$$
#
# Newton's second law says that this equals gravity plus thrust. The outward part of those is
# $-1/r^2 + a\sin\beta$, and the forward part is $a\cos\beta$. Equate the parts, and replace
# $\dot\phi$ by $v_\phi/r$:
#
# $$\begin{aligned} \dot r &= v_r, & \dot v_r &= \frac{v_\phi^2}{r} - \frac{1}{r^2} + a\sin\beta, \\ \dot\phi &= \frac{v_\phi}{r}, \qquad & \dot v_\phi &= -\frac{v_r v_\phi}{r} + a\cos\beta. \end{aligned} \tag{6}$$
#
# The two terms that came from the turning of the unit vectors are called the *centrifugal* term,
# $v_\phi^2/r$, and the *Coriolis* term, $-v_r v_\phi/r$.
#
# The four numbers $(r, \phi, v_r, v_\phi)$ are the **state**: they are all that we need to know
# about the past in order to predict the future. The angle $\beta$ is the **control**, which is ours
# to choose at every instant. The history of the state is a **trajectory**. We shall also call it a
# *flight*, and say that we *fly* a control when we integrate the equations with it.
#
# Below, `rates` is equation (6), and `fly` hands it to SciPy's integrator. The arguments `engine`
# and `steer` are the functions $a(t)$ and $\beta(t)$. The integrator keeps the error of each step
# below about `atol` plus `rtol` times the size of the state.


# %%
def rates(t, state, engine, steer):
    r, phi, v_r, v_phi = state
    outward, forward = engine(t) * np.sin(steer(t)), engine(t) * np.cos(steer(t))
    return [v_r, v_phi / r, v_phi**2 / r - 1 / r**2 + outward, -v_r * v_phi / r + forward]


def fly(start, duration, engine, steer, rtol=1e-10, atol=1e-10):
    times = np.linspace(0, duration, 400)
    options = {"t_eval": times, "args": (engine, steer), "rtol": rtol, "atol": atol}
    return solve_ivp(rates, (0, duration), start, **options).y  # one row for each state


# %% [markdown]
# Try new code on an old problem first. We know what the Hohmann transfer does, so we fly that.
# After the first impulse the engine is off, and the craft should reach the target radius half a
# turn later, with no outward speed. If it does, the algebra and the integrator vouch for each
# other.


# %%
def zero(t):
    return 0.0


r, phi, v_r, v_phi = fly([1, 0, 0, 1 + first], half_period, engine=zero, steer=zero)
print(f"expected: r = {target_radius:.6f}, φ = 180.0000°, v_r = 0.000000")
print(f"flown:    r = {r[-1]:.6f}, φ = {np.degrees(phi[-1]):.4f}°, v_r = {v_r[-1]:z.6f}")

# %% [markdown]
# ## A gentle push for a long time
#
# Now fit the ion engine. We borrow a classic example from the textbook of Bryson and Ho. The engine
# uses propellant at a steady rate, so the mass is $m = m_0(1 - \kappa t)$, where the constant
# $\kappa$ is our parameter `mass_flow`. Put that mass into equation (4):
#
# $$a(t) = \frac{a_0}{1 - \kappa t}, \qquad a_0 = W\kappa. \tag{7}$$
#
# The force is constant, and the acceleration rises as the craft grows lighter. The first
# acceleration $a_0$ is the parameter `accel`, and the engine burns until the **final time** $T$,
# which is `final_time`. (Setting $\kappa = 0$ with the same $a_0$ gives an ideal engine, whose
# exhaust is so fast that it uses no mass.)
#
# Pushing straight ahead was best for an impulse, so let us do that all the way. Will the craft end
# in the target orbit?


# %%
def ion_engine(t):
    return accel / (1 - mass_flow * t)


print(f"{1000 * accel * units.accel_m_s2:.2f} mm/s² at first, for {final_time * DAYS:.0f} days")
print(f"propellant: {mass_flow * final_time:.0%} of the craft")
r, phi, v_r, v_phi = fly([1, 0, 0, 1], final_time, ion_engine, steer=zero)
plot.flight(r, phi, v_r, v_phi, 0, target_radius)
figure(
    4,
    f"Thrust straight ahead. The engine stops at {r[-1]:.2f} AU, with the craft still moving "
    f"outward at {v_r[-1] * units.speed_km_s:.1f} km/s.",
    alt="A spiral leaves Earth's orbit, with thrust arrows along the local horizontal. The dotted "
    "orbit on which the craft then coasts is far from circular.",
)

# %% [markdown]
# It will not. With the shipped numbers the craft in Figure 4 crosses the orbit of Mars, and has so
# much energy that it never comes back. Reaching a distance is easy. *Staying* there takes three
# things at once: the right radius, no outward speed, and the circular speed $v_\phi = 1/\sqrt r$.
# Much of the engine's work must go into stopping the outward motion that it started.
#
# ## Your turn
#
# Below, you set $\beta$ on four days of the flight, and it changes evenly in between. The solid
# line is the powered flight, with arrows for the thrust. The dotted line is the orbit in which the
# craft is left. Your task is to lay the dotted line on the green circle. (The very first time, the
# cell takes a few seconds, while orbitlab compiles its integrator.)
#
# - Give it five minutes unaided. Can you bring both apsides within 10% of the target?
# - Move the first slider by ten degrees, and then the last. Each changes both apsides, so no
#   slider can be set once and then left alone.
# - Here is a hint. Push partly outward during the first half, and partly *inward* during the
#   second. An angle of 300° is the same as −60°. Try 25°, 40°, 300° and 310°, and then get within
#   1%.
#
# The tasks can be done with the shipped numbers. With your own, the target may be out of reach, and
# the next section will tell you if it is.

# %%
explore.steering(accel, mass_flow, final_time, target_radius)

# %% [markdown]
# If you came close, well done. But notice what you still do not know. Could some other steering
# reach further? Would eight sliders do better than four, or a hundred? Trial and error cannot tell
# you when to stop.
#
# ## The best steering
#
# So let us ask a sharper question. Of *all* the functions $\beta(t)$ that leave the craft in a
# circular orbit at the time $T$, which gives the largest circle? To choose a whole function of time
# so that some result is as good as it can be is a problem of **optimal control**.
#
# The package's module `max_radius` holds this problem: equations (6) and (7), the start, the demand
# for a circular orbit, and the aim of a large radius. Its function `solve` applies the method that
# you will build for yourself in lessons 1 and 2. Today we only look at the answer, in Figure 5. In
# the code, `best.end["r"]` is the final radius.

# %%
best = max_radius.solve(accel, mass_flow, final_time)
margin = best.end["r"] - target_radius
print(f"the target is {'within' if margin >= 0 else 'out of'} reach, by {abs(margin):.4f} AU")
print(f"{final_time * DAYS:.0f} days, against {half_period * DAYS:.0f} for the Hohmann transfer")
plot.shot(best, target_radius)
figure(
    5,
    f"The best steering. It ends in a circular orbit of radius {best.end['r']:.4f} AU.",
    alt="On the left, a spiral from Earth's orbit to a larger circle, with thrust arrows. On the "
    "right, the steering angle rises slowly, swings quickly through 180° in mid-flight, and levels "
    "off a little above 300°.",
)

# %% [markdown]
# With the shipped numbers, Mars is within reach by less than 0.002 AU, which is why you found it so
# hard. The ion craft arrives 66 days sooner than the chemical one, and uses a quarter of its mass
# as propellant, against 83%. Few people would have guessed its steering, with a sudden swing in
# mid-flight that briefly points the thrust backward.
#
# You need not take the package's word for it. `best.path` holds the trajectory at many times, so we
# can read off its steering angle and fly that with our own function.

# %%
angles = np.unwrap(best.path["beta"])  # without jumps of 360°
r, phi, v_r, v_phi = fly(
    [1, 0, 0, 1], final_time, ion_engine, lambda t: np.interp(t, best.path.t, angles)
)
print(f"r = {r[-1]:.3f}, v_r = {v_r[-1]:z.3f}, v_φ over circular = {v_phi[-1] * r[-1] ** 0.5:.3f}")

# %% [markdown]
# The orbit is indeed circular. Now press the play button below, and watch the flight unfold. The
# dotted line is the orbit on which the craft would coast if the engine stopped at that moment.
#
# - Watch the dotted orbit during the first half. Which of its apsides is being raised?
# - Stop at the swing, using the time slider. Where is the apoapsis, compared with the final circle?
# - Choose the steering "straight ahead", and play again. Does the orbit ever become round?

# %%
explore.playback(accel, mass_flow, final_time, target_radius)

# %% [markdown]
# Like Hohmann's plan, the best steering raises the apoapsis first and the periapsis afterwards. But
# this craft is in a hurry. To gain outward speed, it raises the apoapsis well beyond the final
# circle, to nearly 2 AU with the shipped numbers. The second half of the burn must then bring the
# apoapsis back down while it lifts the periapsis. Speed has its price: by the rocket equation, this
# flight spends a $\Delta v$ of 16 km/s, where Hohmann's spends 5.6.
#
# ## How it goes wrong
#
# Nearly every number in this course comes from a numerical integrator, and an integrator does not
# tell you when its answer is poor. We gave ours tolerances of $10^{-10}$. If you give none, SciPy
# uses `rtol=1e-3` and `atol=1e-6`. Let us see what those defaults do to twenty laps of the Hohmann
# ellipse, with the engine off. We have two checks. The craft should end where it began, after
# turning through 20 × 360°. And the energy should be constant, so any change in it is error.

# %%
runs = {"SciPy's defaults": (1e-3, 1e-6, COLOR.miss), "our tolerances": (1e-10, 1e-10, COLOR.path)}
for name, (rtol, atol, color) in runs.items():
    r, phi, v_r, v_phi = fly([1, 0, 0, 1 + first], 40 * half_period, zero, zero, rtol, atol)
    energy = (v_r**2 + v_phi**2) / 2 - 1 / r
    drift = np.abs(energy[1:] / energy[0] - 1)
    plt.semilogy(np.linspace(0, 20, 400)[1:], drift, color=color, label=name)
    print(f"{name}: {abs(np.degrees(phi[-1]) - 20 * 360):.0f}° out of place at the end")
plt.gca().set(xlabel="time, in periods of the orbit", ylabel="relative error in the energy")
plt.legend()
figure(
    6,
    "The energy of a coasting craft should be constant. Its drift measures the integrator's error.",
    alt="Two curves on a logarithmic scale, both rising over twenty laps. The one for SciPy's "
    "defaults lies about seven powers of ten above the one for our tolerances.",
)

# %% [markdown]
# The loose run gave no warning. Yet Figure 6 shows its energy drifting, and an orbit with the wrong
# energy has the wrong period, so the error in the craft's position builds up from lap to lap. The
# cure is a habit that every lesson keeps: set the tolerances yourself, watch something that should
# be constant, and check the result by a second method.
#
# ## The course
#
# Lessons 0 to 3 and 5 to 8 are the core, and are best read in that order. The others are electives.
# The last column says which lesson each one builds on, so an elective need not wait for its number.
#
# | Lesson | The question | The new idea | Read after |
# |---|---|---|---|
# | [1](01-pontryagin.ipynb) | What must the best control satisfy? | The maximum principle | 0 |
# | [2](02-newton-shooting.ipynb) | How far can the ion craft get? | Newton shooting | 1 |
# | [3](03-circularization.ipynb) | How soon can an orbit be made round? | Continuation; the reachable set | 2 |
# | [4](04-replaying-1973.ipynb) | Was a printout from 1973 right? | Reproducing against verifying | 3 |
# | [5](05-lunar-ascent.ipynb) | How does a lander get back to orbit? | Phases and events | 2 |
# | [6](06-lunar-optimization.ipynb) | How little fuel can it use? | Minimisers | 5 |
# | [7](07-low-thrust.ipynb) | How quickly can a solar-electric craft change orbit? | Posing the residual well | 3 |
# | [8](08-low-thrust-fits.ipynb) | Can one formula replace the solver? | Fits and scaling | 7 |
# | [9](09-plane-change.ipynb) | How do you turn an orbit's plane? | Bang-bang control; rival solutions | 2 |
# | [10](10-correcting-operator.ipynb) | How do you hit a point near a flattened Earth? | Correcting with a cheap model | 2 |
# | [11](11-minimum-fuel.ipynb) | When should the engine be off? | Smoothing, multiple shooting, collocation | 3 |
# | [12](12-your-own-mission.ipynb) | Where do you want to go? | Solving with no guess | 8 and 11 |
# | [13](13-calculus-of-variations.ipynb) | Which curve is quickest, and is it truly a minimum? | The calculus of variations; conjugate points | 0 for its first part, 2 for its second |
# | [14](14-primer-vector.ipynb) | When is Hohmann's transfer the best? | The primer vector for impulses | 2 |
# | [15](15-path-constraints.ipynb) | How do you keep a trajectory above the ground? | Path constraints | 3 |
# | [16](16-rockets.ipynb) | How should a rocket throttle, and when should it drop a stage? | Singular arcs; staging | 15 |
# | [17](17-feedback.ipynb) | What if the flight does not go to plan? | The cost-to-go; feedback guidance | 2 |
#
# In the figures, blue is a trajectory, green its target, amber the thrust, pink a costate (lesson 1
# says what that is), and dark orange a miss. The package is meant to be read: put `??` after any
# name, as in `max_radius.solve??`, to see its source.
#
# ## Recap
#
# - A coast keeps its energy and its angular momentum, and the vis-viva equation (3) gives its speed
#   anywhere.
# - Canonical units make $\mu = 1$, and bring the numbers in a problem close to 1.
# - The rocket equation (5) turns a $\Delta v$ into propellant.
# - Impulses can be planned with algebra. A long burn needs a whole function of time, $\beta(t)$,
#   and finding the best one is optimal control.
# - An integrator's answer needs checking, however smoothly it ran.
#
# The [warm-up exercises](../exercises/00-start-here.ipynb) teach the little sympy that you will
# need, and show how to hand work in. Then go on to [lesson 1](01-pontryagin.ipynb).

# %% [markdown]
# ## Problems on paper
#
# They run from drill to hard. Use canonical units, except in problem 2. Click on *Answer* only when
# you have one of your own.
#
# **Problem 1.** An orbit has $r_p = 1$ and $r_a = 3$. Find its eccentricity, its period, and the
# speed at each apsis. Check that the two apsides have the same angular momentum.
#
# <details><summary>Answer</summary>
#
# $e = 1/2$, and the period is $4\sqrt2\,\pi$. The speeds are $\sqrt{3/2}$ and $\sqrt{1/6}$, and
# $h = \sqrt{3/2}$ at both.
#
# </details>
#
# **Problem 2.** A chemical craft with $W = 3$ km/s needs $\Delta v = 6$ km/s for a journey. An ion
# craft with $W = 30$ km/s steers less efficiently, and needs 15 km/s. Each must deliver 1000 kg.
# How much propellant does each carry?
#
# <details><summary>Answer</summary>
#
# 6389 kg and 649 kg.
#
# </details>
#
# **Problem 3.** A craft escapes if its energy is zero or more. Find the least impulse that escapes
# from the circle $r = 1$, as a function of its direction $\beta$. What is it straight ahead,
# straight outward and straight backward?
#
# <details><summary>Answer</summary>
#
# $\Delta v = \sqrt{1 + \cos^2\beta} - \cos\beta$, which gives $\sqrt2 - 1$, $1$ and $\sqrt2 + 1$.
#
# </details>
#
# **Problem 4.** A craft on the circle $r = 1$ gets an outward impulse $\Delta v < 1$. Find the
# apsides of its new orbit. Which impulse just reaches the radius 1.524? Compare with what you found
# in the first explorer.
#
# <details><summary>Answer</summary>
#
# $r_p = 1/(1 + \Delta v)$ and $r_a = 1/(1 - \Delta v)$. It takes $\Delta v = 0.344$, or 10.24 km/s.
#
# </details>
#
# **Problem 5.** A craft on the circle $r = 1$ thrusts straight outward for ever, with a constant
# acceleration $a$. Show from equation (6) that $h$ and $E - ar$ stay constant. How far out does the
# craft get? How large must $a$ be for it to escape?
#
# <details><summary>Answer</summary>
#
# It turns back at $r = (1 - \sqrt{1 - 8a})/(4a)$, which is less than 2, if $a < 1/8$. It escapes if
# $a > 1/8$.
#
# </details>

# %% [markdown]
# ## References
#
# - W. Hohmann, *Die Erreichbarkeit der Himmelskörper*, 1925.
# - R. R. Bate, D. D. Mueller and J. E. White, *Fundamentals of Astrodynamics*, 1971, chapters 1
#   and 3. Kepler's laws, canonical units and transfers.
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control*, 1975, chapter 2. The ion craft.
