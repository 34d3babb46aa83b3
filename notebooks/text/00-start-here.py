# %% [markdown]
# # 0. Start here
#
# You have a spacecraft in Earth's orbit round the Sun, and you want it in the orbit of Mars. With
# a chemical rocket, two short burns will do, and a pencil is enough to plan them. An ion engine is
# ten times as frugal, but so weak that it must burn for months. Which way should it point on each
# of those days?
#
# This course is about answering such questions exactly. This first lesson supplies the orbital
# mechanics that you need, and then hands you the controls. After it you will be able to size an
# orbit from a speed, cost a two-burn transfer, work in canonical units, and integrate a powered
# flight. You will also know why we need something better than trial and error.
#
# You need calculus, differential equations, linear algebra and a little NumPy. Run each cell with
# **Shift+Enter**, from the top down. Change anything you like. If things get into a muddle, choose
# *Restart Kernel and Run All Cells* from the *Kernel* menu. Sliders come alive only when their
# cell has been run.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import orbitlab as ol
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import transfer as explore
from orbitlab.views.plots import transfer as plot

use_style()

# %% [markdown]
# ## Coasting
#
# A body at distance $r$ from the Sun falls towards it with acceleration $\mu/r^2$. The
# **gravitational parameter** $\mu$ is the Sun's mass times Newton's constant. On a circular orbit
# this pull is just what the turning needs, $v^2/r$, so the circular speed is $\sqrt{\mu/r}$.
#
# At any other speed the orbit is an ellipse, or, if the speed is high enough, an open curve that
# never returns. The ellipse's nearest and farthest points are its **apsides**: periapsis and
# apoapsis in general, perihelion and aphelion round the Sun, and perigee and apogee round the
# Earth. If their radii are $r_p$ and $r_a$, the **eccentricity** $e = (r_a - r_p)/(r_a + r_p)$
# says how far from round the orbit is. Their mean, $(r_p + r_a)/2$, is the **semi-major axis**.
#
# Two things stay constant while the engine is off. One is the **angular momentum** $h$, the radius
# times the sideways part of the velocity. The other is the energy $v^2/2 - \mu/r$, which turns out
# to equal $-\mu/(r_p + r_a)$. Solving for the speed gives the **vis-viva equation**,
#
# $$v = \sqrt{2\mu\left(\frac{1}{r} - \frac{1}{r_p + r_a}\right)}.$$


# %%
def speed(r, r_p, r_a, mu):
    return np.sqrt(2 * mu * (1 / r - 1 / (r_p + r_a)))


AU_KM = 149_597_870.7  # the astronomical unit, the radius of Earth's orbit
print(f"Earth moves at {speed(AU_KM, AU_KM, AU_KM, ol.SUN.mu_km3_s2):.2f} km/s")

# %% [markdown]
# ## Canonical units
#
# Numbers like 149,597,870.7 are tiresome, and they hide what is large and what is small. So we
# choose units to suit the problem. The unit of length is the radius $r_0$ of the starting orbit.
# The unit of time is $\sqrt{r_0^3/\mu}$, in which that orbit turns through one radian. In these
# **canonical units** $\mu = 1$, the starting speed is 1, gravity at the start is 1, and a year is
# $2\pi$.
#
# One canonical solution then serves for every central body. Throughout orbitlab, a name with a
# unit, such as `time_s`, is in that unit, and a bare name is canonical.

# %%
units = ol.SUN.units(AU_KM)
DAYS = units.time_s / 86400
print(f"time:         {DAYS:.2f} days")
print(f"speed:        {units.speed_km_s:.2f} km/s")
print(f"acceleration: {1000 * units.accel_m_s2:.2f} mm/s²")

# %% [markdown]
# ## Two kicks to Mars
#
# A chemical burn is over so quickly that we treat it as an **impulse**, a sudden change of
# velocity. Its size, $\Delta v$, is the currency of spaceflight, because it decides the
# propellant. An engine with exhaust speed $c$ leaves a share $e^{-\Delta v/c}$ of the mass that it
# started with.
#
# We take the planets' orbits to be circles in one plane, with Mars at 1.524 AU, and we ignore the
# planets' own gravity. Nor do we ask where Mars is on its circle: choosing the launch date takes
# care of that. Which direction of impulse reaches Mars most cheaply? Outward seems natural. Make
# your prediction, then try. The angle $\beta$ is zero for a push straight ahead, and 90° for one
# straight away from the Sun.
#
# - Push straight outward, and find the impulse with which the orbit touches that of Mars.
# - Do the same straight ahead.
# - What happens to the orbit's far side if you push backward?

# %%
explore.impulse()

# %% [markdown]
# Straight ahead wins by a wide margin. The energy grows at the rate *velocity · thrust*, so a push
# along the 30 km/s that we already have buys the most. It raises the far side of the orbit, and
# leaves the near side where it was. Half a lap later, a second forward push raises the near side
# to match. This is the **Hohmann transfer**, published in 1925.

# %%
plot.hohmann()
plt.show()

# %% [markdown]
# Each impulse is the difference between the speed on a circle and the speed on the ellipse at the
# same place, and vis-viva gives both. The flight takes half the ellipse's period. By Kepler's
# third law, that is $\pi$ times the semi-major axis to the power $3/2$.

# %%
MARS = 1.524
first = speed(1, 1, MARS, mu=1) - 1
second = 1 / np.sqrt(MARS) - speed(MARS, 1, MARS, mu=1)
half_period = np.pi * ((1 + MARS) / 2) ** 1.5
print(f"impulses: {first * units.speed_km_s:.2f} and {second * units.speed_km_s:.2f} km/s")
print(f"flight time: {half_period * DAYS:.0f} days")

# %% [markdown]
# ## A gentle push for a long time
#
# For a long burn we need equations of motion. We use polar coordinates: the radius $r$, the polar
# angle $\phi$, the outward speed $v_r$ and the sideways speed $v_\phi$. The engine gives an
# acceleration $a$, at the **steering angle** $\beta$ from the local horizontal, positive outward.
# These symbols keep their meanings for the whole course.

# %%
plot.coordinates()
plt.show()

# %% [markdown]
# With a dot for the rate of change in time, Newton's second law reads
#
# $$\dot r = v_r, \qquad \dot\phi = \frac{v_\phi}{r}, \qquad \dot v_r = \frac{v_\phi^2}{r} - \frac{1}{r^2} + a\sin\beta, \qquad \dot v_\phi = -\frac{v_r v_\phi}{r} + a\cos\beta.$$
#
# You can see gravity and thrust. The other two terms, centrifugal and Coriolis, appear because
# "outward" and "sideways" turn as the craft goes round. Lesson 3 derives them. The four numbers
# $(r, \phi, v_r, v_\phi)$ are the **state**, which is all that the future depends on. The angle
# $\beta$ is the **control**, which is ours to choose at every instant.


# %%
def rates(t, state, accel, steer):
    r, phi, v_r, v_phi = state
    outward, forward = accel(t) * np.sin(steer(t)), accel(t) * np.cos(steer(t))
    return [v_r, v_phi / r, v_phi**2 / r - 1 / r**2 + outward, -v_r * v_phi / r + forward]


def fly(start, duration, accel, steer, rtol=1e-10):
    times = np.linspace(0, duration, 400)
    options = {"t_eval": times, "args": (accel, steer), "rtol": rtol, "atol": rtol}
    return solve_ivp(rates, (0, duration), start, **options).y


# %% [markdown]
# Never trust new code on a new problem. We know what the Hohmann transfer does, so fly that first.
# With the engine off after the first impulse, the craft should arrive at radius 1.524, half a turn
# later, with no outward speed. Two quite different methods then vouch for each other.


# %%
def zero(t):
    return 0.0


r, phi, v_r, v_phi = fly([1, 0, 0, 1 + first], half_period, accel=zero, steer=zero)
print(f"r = {r[-1]:.6f}, φ = {np.degrees(phi[-1]):.4f}°, v_r = {v_r[-1]:z.6f}")
assert np.allclose([r[-1], phi[-1], v_r[-1]], [MARS, np.pi, 0], atol=1e-8)

# %% [markdown]
# Now fit the ion engine. We borrow a classic example from Bryson and Ho, in which the thrust is
# constant, and the acceleration rises as propellant is used: $a = 0.1405/(1 - 0.0749\,t)$. It
# burns for 3.32 units of time. Pushing straight ahead was best for an impulse, so let us do that
# all the way. Will the craft fall short of Mars, or overshoot?


# %%
def ion_engine(t):
    return 0.1405 / (1 - 0.0749 * t)


r, phi, v_r, v_phi = fly([1, 0, 0, 1], 3.32, accel=ion_engine, steer=zero)
print(f"{1000 * ion_engine(0) * units.accel_m_s2:.2f} mm/s² at first, for {3.32 * DAYS:.0f} days")
print(f"it ends at {r[-1]:.2f} AU, moving outward at {v_r[-1] * units.speed_km_s:.1f} km/s")
plot.flight(r, phi, v_r, v_phi, beta=0)
plt.show()

# %% [markdown]
# It sails past Mars and keeps going. Reaching a distance is easy. *Staying* there takes three
# things at once: the right radius, no outward speed, and the circular speed $v_\phi = 1/\sqrt r$.
# Much of the engine's work must go into stopping the outward motion that it started.
#
# ## Your turn
#
# Below, you set $\beta$ on four days of the flight, and it changes evenly in between. The solid
# line is the powered flight, with arrows for the thrust. The dotted line is the orbit that the
# craft is left in. Your task is to lay the dotted line on the green one. The sentence under the
# picture gives its two apsides. (The very first time, the cell takes a few seconds, while orbitlab
# compiles its integrator.)
#
# - Give it five minutes unaided. Can you get both apsides between 1.4 and 1.65 AU?
# - Move the first slider by ten degrees, and then the last. Each changes both apsides, so no
#   slider can be set and left.
# - For a hint, push partly outward during the first half and partly *inward* during the second.
#   Try 25°, 40°, 300° and 310°, and improve on it.

# %%
explore.steering()

# %% [markdown]
# If you came close, well done. Notice what you still do not know. Could some other steering reach
# further? Would eight sliders do better than four, or a hundred? Trial and error cannot tell you
# when to stop.
#
# Here is the answer, which you will compute for yourself in lesson 2. It is the largest circular
# orbit that this engine can reach in this time, over *all* steering histories. Do not worry yet
# about what the three numbers in the guess mean. Notice only that there are three of them, and not
# a hundred.

# %%
from orbitlab.missions import max_radius

best = ol.solve(max_radius.problem(), guess=[1, 0.5, 1])
print(f"a circular orbit of radius {best.end['r']:.4f} AU")
assert 0 < best.end["r"] - MARS < 0.002
plot.shot(best)
plt.show()

# %% [markdown]
# Mars is within reach by less than 0.002 AU, which is why you found it so hard. The ion craft
# arrives 66 days sooner than the Hohmann transfer. The steering is nothing that one would have
# guessed, with a sudden swing in mid-flight that briefly points the thrust backward.
#
# ## How it goes wrong
#
# Every number in this course comes from a numerical integrator, and an integrator never says that
# it is wrong. We passed `rtol=1e-10` to ours. SciPy's default is `1e-3`. See what that does to
# twenty laps of the Hohmann ellipse, with the engine off. The energy ought to be constant, so any
# change in it is error.

# %%
laps = np.linspace(0, 20, 400)
for rtol, color in [(1e-3, COLOR.miss), (1e-10, COLOR.path)]:
    r, phi, v_r, v_phi = fly([1, 0, 0, 1 + first], 40 * half_period, zero, zero, rtol)
    energy = (v_r**2 + v_phi**2) / 2 - 1 / r
    plt.semilogy(
        laps[1:], np.abs(energy[1:] / energy[0] - 1), color=color, label=f"rtol = {rtol:g}"
    )
    print(f"rtol = {rtol:g}: {abs(np.degrees(phi[-1]) - 7200):.0f}° out of place at the end")
plt.gca().set(xlabel="laps flown", ylabel="relative error in the energy")
plt.legend()
plt.show()

# %% [markdown]
# The loose run gave no warning, and would have drawn a handsome ellipse. The cure is a habit that
# every lesson keeps: set the tolerance yourself, watch something that should be constant, and
# check the result by a second method.
#
# ## The course
#
# Lessons 0 to 3 and 5 to 8 are the core. The others are electives, to take as you please.
#
# | Lesson | The question | The new idea |
# |---|---|---|
# | [1](01-pontryagin.ipynb) | What must the best control satisfy? | The maximum principle |
# | [2](02-newton-shooting.ipynb) | How far can the ion craft get? | Newton shooting |
# | [3](03-circularization.ipynb) | How soon can an orbit be made round? | Continuation; the edge of the possible |
# | [4](04-replaying-1973.ipynb) | Was a printout from 1973 right? | Reproducing against verifying |
# | [5](05-lunar-ascent.ipynb) | How does a lander get back to orbit? | Phases and events |
# | [6](06-lunar-optimization.ipynb) | How little fuel can it use? | Minimisers |
# | [7](07-low-thrust.ipynb) | How quickly can a solar-electric craft change orbit? | Posing the residual well |
# | [8](08-low-thrust-fits.ipynb) | Can one formula replace the solver? | Fits and scaling |
# | [9](09-plane-change.ipynb) | How do you turn an orbit's plane? | Bang-bang control; rival solutions |
# | [10](10-correcting-operator.ipynb) | How do you hit a point near a flattened Earth? | Correcting with a cheap model |
# | [11](11-minimum-fuel.ipynb) | When should the engine be off? | Smoothing, multiple shooting, collocation |
# | [12](12-your-own-mission.ipynb) | Where do you want to go? | Solving with no guess |
#
# In the figures, blue is a flight, green its target, amber the thrust, pink a costate (lesson 1
# says what that is), and dark orange a miss. The package is meant to be read: put `??` after any
# name, as in `ol.solve??`, to see its source.
#
# ## Recap
#
# - A coast keeps its energy and its angular momentum, and vis-viva gives its speed anywhere.
# - Canonical units make $\mu = 1$ and the numbers in a problem close to 1.
# - Impulses can be planned with algebra. A long burn needs a whole function of time, $\beta(t)$,
#   and finding the best one is **optimal control**.
#
# The [warm-up exercises](../exercises/00-start-here.ipynb) teach the little sympy that you will
# need, and show how to hand work in. Then go on to [lesson 1](01-pontryagin.ipynb).
#
# ## References
#
# - W. Hohmann, *Die Erreichbarkeit der Himmelskörper*, 1925.
# - R. R. Bate, D. D. Mueller and J. E. White, *Fundamentals of Astrodynamics*, 1971, chapters 1
#   and 3. Orbits, canonical units and transfers.
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control*, 1975, chapter 2. The ion craft.
