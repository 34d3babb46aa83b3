# %% [markdown]
# # Exercises 13: the calculus of variations
#
# You will get the equations of an orbit from a Lagrangian, send a bead to a wall, give another a
# running start, mend a test for conjugate points, and fly round a flattened planet. Questions 1 to
# 3 need only part 1 of the lesson. Allow two and a half hours.

# %%
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from orbitlab.course import checker

check = checker("13-calculus-of-variations")

# %% [markdown]
# ## q1. An orbit is an extremal (4 points)
#
# A coasting craft follows an extremal of $\int L\,dt$, where $L$ is its kinetic energy minus its
# potential energy. In canonical units and polar coordinates, with $\omega = \dot\phi$,
#
# $$L = \tfrac12\,(v_r^2 + r^2\omega^2) + \frac1r, \qquad v_r = \dot r.$$
#
# Time takes the place of the lesson's $x$. There are two unknown functions, $r(t)$ and $\phi(t)$,
# and each has its own Euler–Lagrange equation. In terms of `r`, `v_r` and `omega`, set `r_accel` to
# $\ddot r$ and `phi_accel` to $\ddot\phi$.
#
# Beltrami's identity has one term "rate times $\partial L/\partial$rate" for each function. Set
# `beltrami` to the constant that it gives, with the sign of the lesson's equation (4).

# %%
r, v_r, omega = sp.symbols("r v_r omega")

# %% tags=["answer"]
r_accel = r * omega**2 - 1 / r**2
phi_accel = -2 * v_r * omega / r
beltrami = (v_r**2 + r**2 * omega**2) / 2 - 1 / r

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** For $r$, the equation is $dv_r/dt = \partial L/\partial r$. The angle itself is not
# in $L$, so $\partial L/\partial\omega = r^2\omega$ is constant: it is the angular momentum. Its
# derivative is $2r\,v_r\,\omega + r^2\ddot\phi = 0$. Beltrami's constant is the energy, and we
# confirm that its rate is zero.

# %% tags=["solution"]
for constant in (beltrami, r**2 * omega):
    slopes = [constant.diff(each) for each in (r, v_r, omega)]
    assert sp.simplify(np.dot(slopes, [v_r, r_accel, phi_accel])) == 0

# %% [markdown]
# ## q2. Anywhere on the wall (4 points)
#
# A bead starts from rest, and must reach a vertical wall at the distance $X$ as soon as it can, at
# any depth. Set `arrival` to the way in which the best wire meets the wall: `"level"`, `"falling"`
# or `"rising"`. Then set `depth` and `wall_time`, in terms of `X` and `g`. Write $\pi$ as `sp.pi`.

# %%
X, g = sp.symbols("X g")

# %% tags=["answer"]
arrival = "level"
depth = 2 * X / sp.pi
wall_time = sp.sqrt(sp.pi * X / g)

# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** The wire is still a cycloid. The natural boundary condition is
# $\partial L/\partial y' = 0$, and that derivative is a multiple of $y'$. So the wire ends level,
# at $\phi = \pi$. Then $X = \pi R$, the depth is $2R$, and the time is $\pi\sqrt{R/g}$. A search
# over all the cycloids that reach the wall agrees.

# %% tags=["solution"]
angles = np.linspace(0.5, 6, 2001)
times = angles / np.sqrt(angles - np.sin(angles))  # for X = g = 1
assert np.isclose(times.min(), float(wall_time.subs({X: 1, g: 1})))
assert np.isclose(angles[times.argmin()], np.pi, atol=3e-3)

# %% [markdown]
# ## q3. A running start (5 points)
#
# Now the bead already has the speed `speed` at the start, in whichever direction the wire leads. It
# must reach the point that is `run` across and `drop` below. All three are positive. Write
# `least_time`, good to four digits, for $g = 9.81$.
#
# Go through the lesson's derivation, and see how little changes. From what height would the bead
# have had to fall?


# %% tags=["answer"]
def least_time(run, drop, speed):
    """The least time, in seconds, for lengths in metres and a speed in m/s."""
    head = speed**2 / (2 * 9.81)

    def wheel(last):
        radius = (head + drop) / (1 - np.cos(last))
        return radius, np.arccos(1 - head / radius)

    def overshoot(last):
        radius, first = wheel(last)
        return radius * (last - np.sin(last) - first + np.sin(first)) - run

    last = brentq(overshoot, 1e-3, 2 * np.pi - 1e-3)
    radius, first = wheel(last)
    return (last - first) * np.sqrt(radius / 9.81)


# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** Measure the depth from a level that is $v_0^2/2g$ above the start. Then the speed is
# $\sqrt{2gy}$ again, and the wire is a piece of a cycloid whose cusp is on that level. The bead
# joins it part of the way down. A final angle fixes the wheel, through the final depth, and the
# wheel fixes the first angle. One equation is left, for the run. A slow start gives the lesson's
# time, and a very fast bead goes straight.

# %% tags=["solution"]
assert np.isclose(least_time(10, 5, 1e-6), 1.8016031 * np.sqrt(9.80665 / 9.81))
assert np.isclose(least_time(3, 4, 200), 5 / 200, rtol=1e-3)

# %% [markdown]
# ## q4. A test with two faults (5 points)
#
# This function is meant to give the first conjugate point of $x = 0$, for the functions $P(x) > 0$
# and $Q(x)$ of the second variation. It returns `end` if there is none before that. It is right for
# a flight of 4 radians along the equator. But for $P = e^{2x}$ and $Q = -10\,e^{2x}$, you can check
# that $w = e^{-x}\sin 3x$ solves Jacobi's equation.


# %%
def broken_conjugate_point(P, Q, end):
    def rates(x, z):
        return [z[1], Q(x) * z[0] / P(x)]

    x = np.linspace(0, end, 20001)
    w = solve_ivp(rates, (0, end), [0, 1], t_eval=x, rtol=1e-8, atol=1e-10).y[0]
    return x[np.argmax(w < 0)] if w[-1] < 0 else end


def growing(x):
    return np.exp(2 * x)


print(f"equator: {broken_conjugate_point(lambda x: 1, lambda x: -1, 4):.2f}")
print(f"the other: {broken_conjugate_point(growing, lambda x: -10 * growing(x), 1.5):.2f}")

# %% [markdown]
# So the second line should be $\pi/3 = 1.05$. The function has two faults, and that example shows
# only one of them. Write `conjugate_point`, good to three digits. The functions `P` and `Q` take
# one number.


# %% tags=["answer"]
def conjugate_point(P, Q, end):
    """The first conjugate point of x = 0, or `end` if there is none before it."""

    def rates(x, z):
        return [z[1] / P(x), Q(x) * z[0]]

    def returns(x, z):
        return z[0]

    returns.direction = -1
    found = solve_ivp(rates, (0, end), [0, 1], events=returns, rtol=1e-8, atol=1e-10).t_events[0]
    return found[0] if len(found) else end


# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** The first fault is to solve $P\,w'' = Q\,w$, which drops the term $P'w'$.
# Integrating $w$ and $P\,w'$ needs no derivative of $P$. The second is to look only at the final
# sign of $w$. After two conjugate points it is positive again, so the broken function passes a
# flight of 400° along the equator.

# %% tags=["solution"]
assert np.isclose(conjugate_point(growing, lambda x: -10 * growing(x), 1.5), np.pi / 3)
assert np.isclose(conjugate_point(lambda x: 1, lambda x: -1, 7), np.pi)
assert broken_conjugate_point(lambda x: 1, lambda x: -1, 7) == 7

# %% [markdown]
# ## q5. A flattened planet (3 points, and 3 for the written answer)
#
# Saturn's equatorial radius is $a = 60{,}268$ km, and its polar radius is $b = 54{,}364$ km. Let
# $x$ be the longitude, and $y$ the distance north of the equator. Near the equator, a circle of
# latitude has the radius $a - a\,y^2/(2b^2)$, so a path's length has the Lagrangian
#
# $$L = \sqrt{\Big(a - \frac{a\,y^2}{2b^2}\Big)^2 + y'^2}.$$
#
# Set `P` and `Q` for the equator, in terms of `a` and `b`. Set `conjugate_deg` to the longitude of
# the conjugate point on Saturn, in degrees.

# %%
a, b = sp.symbols("a b")

# %% tags=["answer"]
P = 1 / a
Q = -a / b**2
conjugate_deg = 180 * 54364 / 60268

# %%
check("q5")

# %% [markdown]
# A balloon is to fly between two points of Saturn's equator that are 170° apart. A colleague's
# solver returns the equator, with a residual of $10^{-12}$, and `verify` passes. "And it is less
# than half way round," they add, "so it is the shortest route." What have they shown, and what not?
# Describe the shortest route, and say how you would lead the solver to it.

# %% [markdown]
# **Answer to q5.** They have shown that the equator is an extremal. The residual and `verify` test
# only the maximum principle, which the equator meets at any length. Half way round is the limit on
# a sphere. On Saturn the conjugate point comes at 162°, before the end, so the equator is a saddle
# and nearby routes are shorter. There are two shortest routes, mirror images that bulge north and
# south, where the flattened planet is smaller. Newton's method will stay on the equator if it
# starts there, so I would start it from a heading well to the north, and test the new extremal for
# conjugate points too.

# %% [markdown] tags=["solution"]
# **Solution.** To the second order, $L = a - a\,y^2/(2b^2) + y'^2/(2a)$. Jacobi's equation is
# $w'' = -(a/b)^2\,w$, so $w$ returns to zero at $x = \pi b/a$. We confirm $P$ and $Q$ by
# differentiating, and measure a bulging route on each side of that longitude.

# %% tags=["solution"]
y, slope = sp.symbols("y slope")
L = sp.sqrt((a - a * y**2 / (2 * b**2)) ** 2 + slope**2)
saturn = {a: 60268, b: 54364}
on_equator = saturn | {y: 0, slope: 0}
assert L.diff(slope, 2).subs(on_equator) == P.subs(saturn)
assert L.diff(y, 2).subs(on_equator) == Q.subs(saturn)

element, turn = sp.lambdify([y, slope], L.subs(saturn)), np.pi * (np.arange(100) + 0.5) / 100
for degrees in (conjugate_deg - 1, conjugate_deg + 1):
    mean = element(500 * np.sin(turn), 500 * 180 / degrees * np.cos(turn)).mean()
    assert (mean < 60268) == (degrees > conjugate_deg)
