# %% [markdown]
# # Exercises 0: a warm-up
#
# These go with [lesson 0](../notebooks/00-start-here.ipynb), and do not count towards your mark.
# They practise the tools that the later sets take for granted, and end with a trial run of handing
# in. Allow about an hour.
#
# Every set works in the same way. Replace each `...`, and each `raise NotImplementedError`, with
# your answer, and keep the names. Then run the `check` below it, which says at once whether you are
# right and, if not, what seems to be wrong. Add as many cells of your own as you like.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

import orbitlab as ol
from orbitlab.course import checker
from orbitlab.views import use_style

use_style()
check = checker("00-start-here")

# %% [markdown]
# ## q1. Derivatives with sympy (2 points)
#
# Optimal control needs many derivatives, and sympy takes them without slips. These few calls are
# nearly all that the course uses.

# %%
x, y = sp.symbols("x y")
bowl = x**2 * sp.sin(y) + sp.sqrt(x)

print(sp.diff(bowl, x))  # a partial derivative
print(bowl.subs({x: 4, y: 0}))  # a substitution
print(sp.solve([x + y - 3, x - y - 1], [x, y]))  # each expression is set to zero
print(sp.Matrix([x * y, x + y]).jacobian([x, y]))  # row i holds the derivatives of entry i

# %% [markdown]
# A coasting craft has the radius $r$, the outward speed $v_r$ and the sideways speed $v_\phi$. In
# canonical units, where $\mu = 1$, the state $x = (r, v_r, v_\phi)$ obeys $\dot x = f(x)$:
#
# $$\dot r = v_r, \qquad \dot v_r = \frac{v_\phi^2}{r} - \frac{1}{r^2}, \qquad
# \dot v_\phi = -\frac{v_r v_\phi}{r}.$$
#
# Set `rates` to $f$, as a list or a `sp.Matrix`, and `jacobian` to the matrix
# $\partial f_i / \partial x_j$. Any equivalent form passes, simplified or not.

# %%
r, v_r, v_phi = sp.symbols("r v_r v_phi")

# %% tags=["answer"]
rates = sp.Matrix([v_r, v_phi**2 / r - 1 / r**2, -v_r * v_phi / r])
jacobian = rates.jacobian([r, v_r, v_phi])

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** The Jacobian says how a small error in the state grows. On the circular orbit
# $x = (1, 0, 1)$ its eigenvalues are $0$ and $\pm i$: an error makes the radius oscillate once in
# each revolution, which is what a slightly elliptic orbit does.

# %% tags=["solution"]
assert set(jacobian.subs({r: 1, v_r: 0, v_phi: 1}).eigenvals()) == {0, sp.I, -sp.I}
jacobian

# %% [markdown]
# ## q2. A Lagrange multiplier (3 points)
#
# A spacecraft needs a change of speed $d > 0$, and shares it between two burns, $u_1 + u_2 = d$.
# The burns last $t_1$ and $t_2$, and an electric engine spends energy in proportion to
#
# $$J = \frac{u_1^2}{2 t_1} + \frac{u_2^2}{2 t_2}.$$
#
# Make $J + \nu\,(d - u_1 - u_2)$ stationary in $u_1$, $u_2$ and $\nu$. Set `best_u_1` to the best
# $u_1$ and `multiplier` to $\nu$, both in terms of $d$, $t_1$ and $t_2$.
#
# Then find the least cost as a function of $d$, and compare it with $\nu$. Set `meaning` to the
# letter of the true statement.
#
# - (a) $\nu$ is the least cost.
# - (b) $\nu$ is the rate at which the least cost rises with $d$.
# - (c) $\nu$ is the least cost divided by $d$.

# %%
u_1, u_2, nu, d, t_1, t_2 = sp.symbols("u_1 u_2 nu d t_1 t_2")

# %% tags=["answer"]
cost = u_1**2 / (2 * t_1) + u_2**2 / (2 * t_2)
lagrangian = cost + nu * (d - u_1 - u_2)
best = sp.solve([lagrangian.diff(each) for each in (u_1, u_2, nu)], [u_1, u_2, nu])
best_u_1 = best[u_1]
multiplier = best[nu]
meaning = "b"

# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** Stationarity gives $u_1 / t_1 = u_2 / t_2 = \nu$, so both burns have the same
# acceleration, and the constraint makes it $\nu = d / (t_1 + t_2)$. The least cost is
# $d^2 / (2 (t_1 + t_2))$, whose derivative in $d$ is $\nu$. A multiplier is the price of its
# constraint. The costates of lesson 1 are such prices, one for each instant.

# %% tags=["solution"]
assert sp.simplify(cost.subs(best).diff(d) - multiplier) == 0
multiplier

# %% [markdown]
# ## q3. Vis-viva (3 points)
#
# On an orbit with the apsides $r_p$ and $r_a$, the speed at radius $r$ follows from the
# conservation of energy:
#
# $$v^2 = \mu \left(\frac{2}{r} - \frac{2}{r_p + r_a}\right).$$
#
# Write `hohmann_km_s`, which gives the sizes of the two burns of a Hohmann transfer between
# circular orbits. It must work for a descent as well as a climb. Then set `to_geostationary_km_s`
# to the sum of the burns from a circular orbit 300 km above the Earth to one of radius 42,164 km.
# The Earth's constants are `ol.EARTH.mu_km3_s2` and `ol.EARTH.radius_km`.


# %% tags=["answer"]
def hohmann_km_s(start_km, end_km, mu_km3_s2):
    """The sizes of the first and second burns, between circular orbits of these radii."""

    def speed(radius, axis):
        return np.sqrt(mu_km3_s2 * (2 / radius - 1 / axis))

    axis = (start_km + end_km) / 2
    first = speed(start_km, axis) - speed(start_km, start_km)
    second = speed(end_km, end_km) - speed(end_km, axis)
    return abs(first), abs(second)


to_geostationary_km_s = sum(hohmann_km_s(ol.EARTH.radius_km + 300, 42164, ol.EARTH.mu_km3_s2))

# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** The transfer ellipse touches both circles, so its major axis is the sum of their
# radii. A circle is the case $r_p = r_a = r$. At each end the two velocities are parallel, and the
# burn is the difference of the speeds. The closed form of the first burn gives a second opinion.

# %% tags=["solution"]
assert np.isclose(hohmann_km_s(1, 4, 1)[0], np.sqrt(2 * 4 / (1 + 4)) - 1)
print(f"{to_geostationary_km_s:.3f} km/s")

# %% [markdown]
# ## q4. Two integrators (4 points)
#
# Euler's method advances $\dot x = f(t, x)$ by a step $h$ along the slope at the start,
# $x + h f(t, x)$. The classical Runge–Kutta method, RK4, samples four slopes,
#
# $$k_1 = f(t, x), \quad k_2 = f(t + \tfrac h2, x + \tfrac h2 k_1), \quad
# k_3 = f(t + \tfrac h2, x + \tfrac h2 k_2), \quad k_4 = f(t + h, x + h k_3),$$
#
# and advances to $x + \tfrac h6 (k_1 + 2 k_2 + 2 k_3 + k_4)$. Write one step of each, without a
# library's integrator. Both `x` and `f(t, x)` are NumPy arrays.


# %% tags=["answer"]
def euler_step(f, t, x, h):
    """The state at time t + h, by Euler's method."""
    return x + h * f(t, x)


def rk4_step(f, t, x, h):
    """The state at time t + h, by the classical Runge-Kutta method."""
    k1 = f(t, x)
    k2 = f(t + h / 2, x + h / 2 * k1)
    k3 = f(t + h / 2, x + h / 2 * k2)
    k4 = f(t + h, x + h * k3)
    return x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** Each slope is taken at the state to which the slope before it leads, and at the time
# that goes with that state. For $\dot x = x$, a step of RK4 should give the series of $e^h$ as far
# as $h^4$, and it does.

# %% tags=["solution"]
h = sp.Symbol("h")
assert sp.expand(rk4_step(lambda t, x: x, 0, 1, h)) == sp.exp(h).series(h, 0, 5).removeO()

# %% [markdown]
# ## q5. Their orders (2 points, and 2 for the written answer)
#
# A method has order $p$ if its error at a fixed final time shrinks like $h^p$. Predict the factor
# by which each method's error falls when the step is halved, and set `euler_gain` and `rk4_gain`.
# Then run the experiment below, which flies one radian of a circular orbit.

# %% tags=["answer"]
euler_gain = 2
rk4_gain = 16

# %%
check("q5")


# %%
def gravity(t, x):
    return np.concatenate([x[2:], -x[:2] / np.linalg.norm(x[:2]) ** 3])


def error(step, steps):
    x = np.array([1.0, 0.0, 0.0, 1.0])
    for k in range(steps):
        x = step(gravity, k / steps, x, 1 / steps)
    return np.hypot(x[0] - np.cos(1), x[1] - np.sin(1))


# %%
if check.passed("q4"):
    counts = 2 ** np.arange(2, 15)
    for name, step in {"Euler": euler_step, "RK4": rk4_step}.items():
        plt.loglog(1 / counts, [error(step, n) for n in counts], "o-", label=name)
    plt.xlabel("step $h$, canonical units")
    plt.ylabel("error in position, canonical units")
    plt.legend()
    plt.show()

# %% [markdown]
# How can you read each order from the figure? Why does one of the curves stop falling, and what
# does that mean for the choice of a step? Answer in a few sentences, in the cell below.
# Double-click it to edit, and keep its bold label.

# %% [markdown]
# **Answer to q5.** An error $C h^p$ is a straight line of slope $p$ on logarithmic axes. Euler's
# line falls by one decade for each decade of $h$, and RK4's by four. RK4's stops near $10^{-15}$,
# where the method's own error has sunk below the rounding of double precision, which every step
# adds to. A smaller step than that costs time and gains nothing.

# %% tags=["solution"]
for step, gain in [(euler_step, euler_gain), (rk4_step, rk4_gain)]:
    assert np.isclose(error(step, 64) / error(step, 128), gain, rtol=0.05)

# %% [markdown]
# ## Handing in: a trial
#
# 1. Choose **Kernel → Restart Kernel and Run All Cells**. The grader also starts from nothing and
#    runs from the top, so what the checks say now is what counts.
# 2. Save, and upload this `.ipynb` file where your instructor asks. No other file goes with it.
#
# The grader calls your functions on other inputs than `check` does, so a function that is right
# in general passes and a pasted number does not. A mistake in one question costs only that
# question and those that build on it.
#
# For a copy to read or print, run `orbitlab report 00-start-here.ipynb` in a terminal. It writes
# one HTML file with your text, formulas, code and figures.
