# %% [markdown]
# # Exercises 14: the primer vector
#
# You will solve the primer equation in two new settings, mend a primer that tells lies, read three
# others, and find the flight that Lawden's test cannot see. Allow two hours. Units are canonical.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.optimize import brentq

from orbitlab.course import checker
from orbitlab.missions import impulsive
from orbitlab.views import COLOR, use_style

use_style()
check = checker("14-primer-vector")

# %% [markdown]
# ## q1. Straight up, and sideways (4 points)
#
# In three dimensions the gravity gradient has the same formula as in the lesson. Call the primer's
# one non-zero component $p$, and write $\ddot p$ in terms of $p$ and $r$ for two cases.
#
# - `vertical`: the craft moves straight up or down, and the primer lies along the radius.
# - `normal`: the craft coasts in a plane, and the primer is perpendicular to that plane.
#
# An impulse in mid-flight needs a smooth maximum of $|p|$. Set `possible` to the case that allows
# one: `"vertical"`, `"normal"`, `"both"` or `"neither"`.

# %%
p, r = sp.symbols("p r")

# %% tags=["answer"]
vertical = 2 * p / r**3
normal = -p / r**3
possible = "normal"

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** Along the radius, $\mathbf r\,(\mathbf r\cdot\mathbf p) = r^2\,\mathbf p$, so $G$
# multiplies by $(3 - 1)/r^3$. Across it the dot product vanishes, and $G$ multiplies by $-1/r^3$.
# In the first case $p$ curves away from zero, so $|p|$ has no maximum inside the flight. In the
# second it curves towards zero, and swings like a pendulum.

# %% tags=["solution"]
place = sp.Matrix(sp.symbols("x y z"))
gradient = (-place / place.dot(place) ** sp.Rational(3, 2)).jacobian(place)
on_axis = gradient.subs(dict(zip(place, [2, 0, 0], strict=True)))
assert [on_axis[0, 0] * p, on_axis[2, 2] * p] == [vertical.subs(r, 2), normal.subs(r, 2)]

# %% [markdown]
# ## q2. A primer that lies (4 points)
#
# A coast has the $4 \times 4$ state transition matrix `transition`, which takes
# $(\delta x, \delta y, \delta v_x, \delta v_y)$ at its start to the same at its end. The impulses
# at its two ends are the vectors `first` and `last`. This function is meant to give
# $\dot{\mathbf p}$ at the start. We try it on a move along a line in empty space, in one unit of
# time, whose primer should run from $(1, 0)$ to $(-1, 0)$.


# %%
def broken_rate(transition, first, last):
    M, N = transition[:2, :2], transition[:2, 2:]
    return np.linalg.inv(N).T @ (last - M @ first)


empty_space = np.eye(4) + np.eye(4, k=2)
print(broken_rate(empty_space, np.array([1.0, 0]), np.array([-1.0, 0])))

# %% [markdown]
# It passes that test, and yet it has two faults. Write `first_rate`, which has neither. The
# arguments are NumPy arrays.


# %% tags=["answer"]
def first_rate(transition, first, last):
    """The primer's rate at the start of the coast, as two numbers."""
    M, N = transition[:2, :2], transition[:2, 2:]
    n_1, n_2 = first / np.hypot(*first), last / np.hypot(*last)
    return np.linalg.solve(N, n_2 - M @ n_1)


# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** The primer equals each impulse's *unit* vector, and $N$ must not be transposed. The
# test hid both faults, since its impulses had the size 1 and its $N$ was symmetric. Here is a test
# that would have caught them: a real coast, whose transition matrix we integrate.

# %% tags=["solution"]
from scipy.integrate import solve_ivp


def with_transition(t, z):
    size, matrix = np.hypot(*z[:2]), z[4:].reshape(4, 4)
    G = 3 * np.outer(z[:2], z[:2]) / size**5 - np.eye(2) / size**3
    return np.concatenate([z[2:4], -z[:2] / size**3, *matrix[2:], *(G @ matrix[:2])])


real = impulsive.rendezvous(1.3, 2.0, 3.0)
start = [1, 0, *([0, 1] + real.impulses[0]), *np.eye(4).ravel()]
matrix = solve_ivp(with_transition, (0, 3), start, rtol=1e-9, atol=1e-9).y[4:, -1].reshape(4, 4)
assert np.allclose(first_rate(matrix, *real.impulses), real.primer().rate[0], atol=1e-6)

# %% [markdown]
# ## q3. Three primers to read (4 points)
#
# Each of these two-impulse flights must fit between $t = 0$ and its own final time.

# %%
flights = {
    "A": impulsive.rendezvous(1.5, 2.4, 2.6),
    "B": impulsive.rendezvous(1.5, 4.4, 3.3),
    "C": impulsive.rendezvous(1.5, 3.4, 4.2),
}
_, panels = plt.subplots(1, 3, figsize=(8.4, 2.6), sharey=True)
for axes, (name, flight) in zip(panels, flights.items(), strict=True):
    axes.plot(flight.primer().t, flight.primer().length, color=COLOR.costate)
    axes.axhline(1, color=COLOR.reference, lw=0.8)
    axes.set(title=name, xlabel="time t")
panels[0].set_ylabel("length of the primer")
plt.show()

# %% [markdown]
# Set `should_wait` to the name of the flight that an initial coast would improve, and `passes` to
# the one that meets all of Lawden's conditions.
#
# The owner of flight A is offered a later deadline, and the target will keep moving on its circle
# meanwhile. Set `price_of_time` to the derivative of A's cost by the time of its last impulse. A
# flight has `impulses`, and its `primer()` has `length` and `slope`, with one entry for each time.

# %% tags=["answer"]
should_wait = "C"
passes = "A"
price_of_time = -np.hypot(*flights["A"].impulses[1]) * flights["A"].primer().slope[-1]

# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** Only C's primer rises from the first impulse. B's falls at first, but then passes 1,
# so it wants a midcourse impulse. A's stays below 1. It is not level at the ends, and need not be,
# since those impulses are pressed against the limits of the time allowed. Equation (9) of the
# lesson says how hard they press. We confirm it by meeting the target a little later.

# %% tags=["solution"]
later = impulsive.rendezvous(1.5, 2.4 + 1e-6 / 1.5**1.5, 2.6 + 1e-6)
assert np.isclose((later.cost - flights["A"].cost) / 1e-6, price_of_time, rtol=1e-4)
assert [name for name, each in flights.items() if each.primer().slope[0] > 0] == [should_wait]
assert [name for name, each in flights.items() if each.primer().length.max() < 1.0001] == [passes]

# %% [markdown]
# ## q4. Back into the plane (5 points)
#
# A satellite whose orbit is slightly tilted swings above and below the plane in which it should be:
# between impulses, $\ddot z = -z$. It starts at $z_0 \ne 0$ with the speed $v_0$, and must be at
# rest at $z = 0$ by the time $T$. Write `least_delta_v`, the least sum of the sizes of any number
# of impulses along $z$, for any $T > 0$.
#
# Do not search. By q1 the primer is a sine wave. Sketch the ways in which a sine wave can touch
# $\pm1$ without leaving that band during $[0, T]$. Each way is a kind of flight, and the start
# decides which kind applies.


# %% tags=["answer"]
def least_delta_v(z_0, v_0, T):
    """The least total impulse that brings (z_0, v_0) to (0, 0) by the time T."""
    first_crossing = np.arctan2(-z_0, v_0) % np.pi
    if first_crossing <= T:
        return np.hypot(z_0, v_0)
    return abs(v_0 + z_0 / np.tan(T)) + abs(z_0) / np.sin(T)


# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** A wave of amplitude 1 touches at its crest. That is a single impulse, which can stop
# the satellite only as it crosses the plane, and which costs the amplitude of its swing. If no
# crossing comes in time, take a taller wave, and the stretch of it that runs from $+1$ to $-1$, or
# back. That is an impulse at each end. The first sets the speed to $-z_0\cot T$, so as to cross at
# $T$, and the second removes the speed $z_0/\sin T$. A linear program, free to use 400 impulses,
# does no better.

# %% tags=["solution"]
from scipy.optimize import linprog

for z_0, v_0, T in [(1, 0.5, 1), (1, -2, 1), (-0.5, -1, 2.9), (0.3, 1, 5)]:
    times = np.linspace(0, T, 400)
    effect = np.array([np.sin(times), -np.cos(times)])  # of each impulse, carried back to t = 0
    found = linprog(np.ones(800), A_eq=np.hstack([effect, -effect]), b_eq=[z_0, v_0])
    assert np.isclose(found.fun, least_delta_v(z_0, v_0, T), rtol=1e-4)

# %% [markdown]
# ## q5. Over the hill (4 points, and 3 for the written answer)
#
# Write `break_even`. For a final radius between 12 and 15.5, it gives the far radius $r_b > r_f$
# at which the bi-elliptic transfer costs just as much as Hohmann's. The answer may be as large as
# 1000. Beware that the equation has another root.
#
# For $r_f = 14$, set `times_longer` to that bi-elliptic transfer's flight time over Hohmann's.


# %% tags=["answer"]
def excess(r_b, r_f):
    def speed(r, other):
        return np.sqrt(2 / r - 2 / (r + other))

    def cost(far):
        lift, brake = speed(far, r_f) - speed(far, 1), speed(r_f, far) - speed(r_f, r_f)
        return speed(1, far) - 1 + lift + brake

    return cost(r_b) - cost(r_f)


def break_even(r_f):
    """The far radius beyond which the bi-elliptic transfer is the cheaper."""
    return brentq(excess, 1.001 * r_f, 1e4, args=(r_f,))


far = break_even(14)
times_longer = ((1 + far) ** 1.5 + (14 + far) ** 1.5) / 15**1.5

# %%
check("q5")

# %% [markdown]
# For $r_f = 14$, plot the bi-elliptic transfer's cost against $r_b$. A colleague says: "Hohmann's
# primer never passes 1 here, so no three-impulse flight can beat it." What does the primer really
# establish, and where is that in your plot? What happens to the plot as $r_f$ rises to 15.58? Would
# you fly the bi-elliptic transfer?

# %% [markdown]
# **Answer to q5.** The primer shows that no *small* added impulse helps. In the plot, the cost
# rises as $r_b$ first leaves $r_f$, so Hohmann's transfer is a local minimum. The primer says
# nothing of the far side of the hill, where the cost drops below Hohmann's at $r_b = 26.1$. As
# $r_f$ nears 15.58, the hill flattens and the break-even radius comes down to $r_f$. Beyond that,
# the first slope is negative, and the primer sees it. I would not fly it: to break even takes
# nearly seven times as long, and even an endless flight would save only 2%.

# %% [markdown] tags=["solution"]
# **Solution.** The other root is $r_b = r_f$, where the two transfers are the same flight, so the
# bracket starts just above it. Each half ellipse takes $\pi$ times its semi-major axis to the power
# $3/2$.

# %% tags=["solution"]
radii = np.linspace(14, 40, 200)
plt.plot(radii, 1000 * excess(radii, 14))
plt.axhline(0, color=COLOR.reference, lw=0.8)
plt.gca().set(xlabel="far radius $r_b$", ylabel="excess over Hohmann's Δv, thousandths")
plt.show()
print(f"break-even at {far:.2f}, after {times_longer:.2f} times as long")
print(f"the most that can be saved: {-excess(1e12, 14):.4f}")
