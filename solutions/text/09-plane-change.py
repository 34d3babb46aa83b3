# %% [markdown]
# # Exercises 9: turning the orbit's plane
#
# These go with [lesson 9](../notebooks/09-plane-change.ipynb). Allow two to three hours. Units are
# canonical, and angles are in radians unless a name says otherwise. The thrust is $a u$, with
# $|u| \le 1$, and $k = \sqrt{1 + a^2}$. A quaternion is an array of four numbers, scalar first.

# %%
import numpy as np
import sympy as sp

from orbitlab import NotConverged
from orbitlab.course import checker
from orbitlab.numerics.newton import newton

check = checker("09-plane-change")
a, w, phi = sp.symbols("a w phi", positive=True)

# %% [markdown]
# ## q1. Quaternions (3 points)
#
# Write `product`, which gives $p \circ q$. Then write `normal_of`, which gives the orbit's unit
# normal in fixed axes, for a craft whose attitude is $q$. A vector $\mathbf v$ in the craft's axes
# is the vector part of $q \circ (0, \mathbf v) \circ q^*$ in fixed ones. Use NumPy only.


# %% tags=["answer"]
def product(p, q):
    """The quaternion product of p and q, in that order."""
    p, q = np.asarray(p), np.asarray(q)
    vector = p[0] * q[1:] + q[0] * p[1:] + np.cross(p[1:], q[1:])
    return np.array([p[0] * q[0] - p[1:] @ q[1:], *vector])


def normal_of(q):
    """The craft's third axis, as three components in fixed axes."""
    opposite = np.asarray(q) * [1, -1, -1, -1]
    return product(product(q, [0, 0, 0, 1]), opposite)[1:]


# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** Only the cross product depends on the order, and it is why rotations do not commute.
# For a test, tilt an equatorial orbit by 30° about the $x$ axis. By the right-hand rule its normal
# leans towards $-y$.

# %% tags=["solution"]
tilted = [np.cos(np.pi / 12), np.sin(np.pi / 12), 0, 0]
assert np.allclose(normal_of(tilted), [0, -0.5, np.sqrt(0.75)])

# %% [markdown]
# ## q2. Fly without integrating (3 points)
#
# Write `fly`, which gives the attitude after a list of arcs. Each sign is 1, −1, or 0 for a coast.
# Solve $\dot q = \tfrac12\, q \circ (0, a u, 0, 1)$ exactly on each arc, with your own `product`.


# %% tags=["answer"]
def fly(q, accel, signs, lengths):
    """The attitude after arcs with these signs and lengths, from the attitude q."""
    for sign, length in zip(signs, lengths, strict=True):
        spin = np.array([accel * sign, 0, 1])
        rate = np.linalg.norm(spin)
        half = rate * length / 2
        step = [np.cos(half), *(np.sin(half) * spin / rate)]
        q = product(q, step)
    return q


# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** The angular velocity is constant in the craft's own axes, so each arc is one
# rotation, multiplied on the right. Its rate is $k$ under thrust, but 1 on a coast. A whole turn
# under thrust takes $2\pi / k$ and gives $-q$, which is the same attitude.

# %% tags=["solution"]
assert np.allclose(fly(tilted, 0.75, [1], [2 * np.pi / 1.25]), -np.array(tilted))

# %% [markdown]
# ## q3. A weak engine (3 points)
#
# Picture the normal's path on the sky: on each arc it goes round a cone about $(a u, 0, 1)$.
#
# Set `most_per_arc` to the greatest angle by which one arc can turn the plane, as an exact
# expression in `a`.
#
# An ion engine has $a$ near $10^{-5}$, and strings thousands of such arcs together. One impulse at
# the line where the planes cross turns the plane by a small angle $\Theta$ for $\Delta v = \Theta$.
# Predict the ion engine's $\Delta v$ for the same turn, and set `penalty` to its ratio to the
# impulse's, as $a \to 0$.

# %% tags=["answer"]
most_per_arc = 2 * sp.atan(a)
penalty = np.pi / 2

# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** The cone's half-angle is $\arctan a$, and the normal is farthest from its start
# after half a turn, which takes $\pi / k$. For a small $a$, an arc gains $2a$ and costs $\pi a$.
# The ratio $\pi / 2$ is one over the mean of $|\cos \phi|$: only that share of the thrust turns
# the plane the way we want. The package agrees, for a low orbit turned by 1°.

# %% tags=["solution"]
import orbitlab as ol
from orbitlab.missions import reorientation

ion = reorientation.solve(radius_km=7000, accel_m_s2=1e-4, start_deg=(0, 51), target_deg=(0, 50))
impulse_m_s = 1000 * ol.EARTH.units(7000).speed_km_s * np.radians(1)
assert np.isclose(ion.delta_v_m_s / impulse_m_s, penalty, rtol=1e-3)
print(f"{len(ion.signs)} arcs, {ion.delta_v_m_s / impulse_m_s:.3f} times the impulse")

# %% [markdown]
# ## q4. A price on fuel (3 points)
#
# Now charge for fuel as well as time, with $L = 1 + w |u|$ and $w > 0$. Write down the new $H$ in
# terms of $\nu$, and maximise it over $-1 \le u \le 1$.
#
# Set `threshold` to the value that $|\nu_1|$ must exceed for the engine to run, in terms of `a` and
# `w`. Then set `coasts` to the letter of the true statement.
#
# - (a) Below the threshold, the best control is proportional to $\nu_1$.
# - (b) Below the threshold the craft coasts, and such a coast is a singular arc.
# - (c) Below the threshold the craft coasts, and such a coast is an ordinary arc.

# %% tags=["answer"]
threshold = w / a
coasts = "c"

# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** $H = a u \nu_1 + \nu_3 - 1 - w |u|$. With $u$ of the sign of $\nu_1$, the part that
# depends on the control is $|u| \,(a |\nu_1| - w)$. So the thrust is full if $a |\nu_1| > w$, and
# off if $a |\nu_1| < w$. On such a coast $u = 0$ is the *only* maximiser of $H$, so nothing is
# singular. An arc is singular when the maximum fails to pick a control, and not because the engine
# is off.

# %% tags=["solution"]
controls = np.linspace(-1, 1, 201)
for nu_1, expected in [(-1.6, -1), (-1.4, 0), (1.4, 0), (1.6, 1)]:  # the threshold is 0.3 / 0.2
    assert np.isclose(controls[np.argmax(0.2 * controls * nu_1 - 0.3 * abs(controls))], expected)

# %% [markdown]
# ## q5. A rendezvous that misses (4 points)
#
# A colleague wants to meet a companion, whose attitude **at the start** is `companion`. Newton's
# method drives the residual below to zero, and the craft does arrive in the right plane. But the
# companion is nowhere near. Your `product` and `fly` are not to blame.


# %%
def broken_miss(q, companion, accel, signs, lengths):
    arrival = fly(q, accel, signs, lengths)
    return product(np.asarray(companion) * [1, -1, -1, -1], arrival)[1:]


# %% [markdown]
# Set `fault` to the letter of the cause, and write the mended residual $(e_1, e_2, e_3)$ as
# `frame_miss`.
#
# - (a) The scalar part $e_0$ must be zero too.
# - (b) The craft is sent to the place that the companion has left.
# - (c) The conjugate is taken of the wrong quaternion.
# - (d) $q$ and $-q$ are different attitudes, and Newton found the wrong one.

# %% tags=["answer"]
fault = "b"


def frame_miss(q, companion, accel, signs, lengths):
    """The vector part of e = conjugate(target) * arrival, zero if the craft meets the companion."""
    target = fly(companion, accel, [0], [sum(lengths)])
    return product(target * [1, -1, -1, -1], fly(q, accel, signs, lengths))[1:]


# %%
check("q5")

# %% [markdown] tags=["solution"]
# **Solution.** The companion coasts for the whole duration, so the target depends on the unknowns.
# Coasting turns it about its normal, which is why the plane was right and only the place was wrong.
# The mended residual gives the lesson's answer for the small turn.

# %% tags=["solution"]
small = reorientation.SMALL
run = newton(
    lambda lengths: frame_miss(small.start, small.target, small.accel, [1, -1, 1], lengths),
    [0.8, 1.1, 0.8],
)
assert np.isclose(run.guesses[-1].sum(), 2.7119152)

# %% [markdown]
# ## q6. No coast on the way to a plane (3 points, and 3 for the written answer)
#
# A singular arc ends with $\nu = (0, 0, 1)$, and the engine lights with $u = 1$. Solve
#
# $$\dot\nu_1 = \nu_2, \qquad \dot\nu_2 = -\nu_1 + a \nu_3, \qquad \dot\nu_3 = -a \nu_2$$
#
# from there. Set `nu_3` to $\nu_3$ as an expression in `a` and `phi`, the angle since lighting. A
# turn to a plane must end with $\nu_3 = 0$. Set `least_accel` to the least $a$ for which that can
# happen.

# %% tags=["answer"]
k = sp.sqrt(1 + a**2)
nu_3 = (1 + a**2 * sp.cos(k * phi)) / k**2
least_accel = 1

# %%
check("q6")

# %% [markdown] tags=["solution"]
# **Solution.** The first and last equations keep $\nu_3 + a \nu_1 = 1$. Then
# $\ddot\nu_1 = a - k^2 \nu_1$, which from rest at zero gives $\nu_1 = a (1 - \cos k\phi) / k^2$.
# The least value of $\nu_3$ is $(1 - a^2) / (1 + a^2)$, and it reaches zero only if $a \ge 1$.

# %% tags=["solution"]
nu_1 = (1 - nu_3) / a
assert sp.simplify(nu_1.diff(phi, 2) + nu_1 - a * nu_3) == 0
assert nu_3.subs(phi, sp.pi / k).subs(a, least_accel) == 0

# %% [markdown]
# Explain in a few sentences. Why must $\nu_3(T)$ be zero for a plane, but not for a frame? Why does
# that rule out coasts for one and not the other, with a weak engine? And why would shooting with
# $u = \operatorname{sign} \nu_1$ not find a coast, even where one is best?

# %% [markdown]
# **Answer to q6.** $\nu_3$ is the value of a small turn about the normal, which moves the craft
# along its orbit. To a plane that place is free, so transversality makes its value zero at the end;
# to a frame it is fixed, and $\nu_3(T)$ may be anything. After a coast, $\nu_1$ never changes sign
# again and with $a < 1$ $\nu_3$ stays positive, so a flight to a plane could never end, while one
# to a frame can. Shooting would have to hit $\nu_1 = \nu_2 = 0$ exactly, since the least error
# gives a switch or a near miss. Even then the costate stands still on the coast, so $\nu(0)$ does
# not fix its length, which must be an unknown of its own.

# %% [markdown]
# ## q7. Your own solver (5 points)
#
# A craft starts on the equator with $q = (1, 0, 0, 0)$. The plane with node $\Omega$ and
# inclination $I$ has the normal $(\sin I \sin \Omega, \, -\sin I \cos \Omega, \, \cos I)$. Write
# `quickest_pair`, which finds the quickest turn to it. You may assume that $0.1 \le a \le 0.5$,
# that $I \ge 2°$, and that the quickest turn has two arcs of opposite signs.
#
# You may use `newton`, which raises `NotConverged` when it fails, but not the package's missions.
# The root that it found is `newton(residual, guess).guesses[-1]`. Nobody will tell you the first
# sign or a guess, and not every root is a flight.


# %% tags=["answer"]
def quickest_pair(accel, node_deg, inclination_deg):
    """The first arc's sign, its length, and the second arc's length."""
    node, tilt = np.radians([node_deg, inclination_deg])
    wanted = np.sin(tilt) * np.array([np.sin(node), -np.cos(node)])
    whole_turn, roots = 2 * np.pi / np.hypot(1, accel), []
    for sign in (1, -1):

        def miss(lengths, sign=sign):
            return normal_of(fly([1, 0, 0, 0], accel, [sign, -sign], lengths))[:2] - wanted

        for guess in [(0.5, 0.5), (0.5, 2), (2, 0.5), (2, 2)]:
            try:
                lengths = newton(miss, guess, max_iterations=12).guesses[-1] % whole_turn
            except NotConverged:
                continue
            roots.append((sign, *lengths))
    return min(roots, key=lambda root: root[1] + root[2])


# %%
check("q7")

# %% [markdown] tags=["solution"]
# **Solution.** Two lengths must meet two conditions, so no costate is needed. On the sky, the
# normal leaves along one circle and arrives along another, and two circles cross twice. With two
# first signs there are up to four roots in each period. A whole turn changes nothing, so we reduce
# each length modulo $2\pi / k$, which also turns a negative length into one that can be flown. The
# least sum wins.

# %% tags=["solution"]
sign, *lengths = quickest_pair(0.3, 100, 12)
accel_m_s2 = 0.3 * ol.EARTH.units(26_000).accel_m_s2
best = reorientation.solve(
    radius_km=26_000, accel_m_s2=accel_m_s2, start_deg=(0, 0), target_deg=(100, 12)
)
assert sign == best.signs[0] and np.allclose(lengths, best.arcs_rad)
best
