# %% [markdown]
# # Exercises 17: feedback
#
# You will solve an HJB equation, derive a guidance law of your own, mend a Riccati solver, find how
# slow a computer may be, and choose when to freeze. Allow two and a half hours.

# %%
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import orbitlab as ol
from orbitlab.course import checker

check = checker("17-feedback")

# %% [markdown]
# ## q1. A soft target (4 points)
#
# A camera's pointing error obeys $\dot x = u$. Slewing costs $L = u^2/2$. The final error need not
# be zero, but it is charged $K = w\,x^2/2$. Try $V = P(\tau)\,x^2/2$ in the HJB equation, where
# $\tau$ is the time to go, and solve for $P$.
#
# Set `cost_to_go` to $V$ and `law` to the best $u$, both in terms of $x$, $\tau$ and $w$. Set
# `hard_law` to the law's limit as $w \to \infty$.

# %%
x, tau, w = sp.symbols("x tau w")

# %% tags=["answer"]
cost_to_go = w * x**2 / (2 * (1 + w * tau))
law = -cost_to_go.diff(x)
hard_law = -x / tau

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** The bracket $u^2/2 + Px\,u$ is least at $u = -Px$, where it is $-P^2x^2/2$. So
# $dP/d\tau = -P^2$, which says that $1/P$ grows at the rate 1 from its first value $1/w$. The gain
# never exceeds $w$. Only the demand for an exact arrival makes it blow up, so softening the target
# is a second cure for the trouble that the lesson cured by freezing.

# %% tags=["solution"]
assert sp.simplify(cost_to_go.diff(tau) - law**2 / 2 - cost_to_go.diff(x) * law) == 0
assert cost_to_go.subs(tau, 0) == w * x**2 / 2 and sp.limit(law, w, sp.oo) == hard_law

# %% [markdown]
# ## q2. An impactor (5 points)
#
# A probe must strike a given point at a given time, and its velocity then does not matter. As in
# the lesson, $\dot{\mathbf v} = \mathbf g + \mathbf a$ with uniform gravity, and
# $L = |\mathbf a|^2/2$. Derive the guidance law, starting from the transversality condition. Then
# write `command`, for NumPy vectors of any one length.


# %% tags=["answer"]
def command(r, v, target, gravity, tau):
    """The best acceleration now, with the time tau to go."""
    miss = target - (r + v * tau + gravity * tau**2 / 2)
    return 3 * miss / tau**2


# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** The final velocity is free, so $\boldsymbol\psi_v(T) = 0$. The thrust therefore
# falls linearly to zero: at a time $s$ from now it is $\mathbf a\,(1 - s/\tau)$. Integrated twice,
# it moves the probe by $\mathbf a\,\tau^2/3$, which must equal the zero-effort miss. The law is
# known as proportional navigation, with the constant 3. Shooting gives the same.

# %% tags=["solution"]
v, u = sp.symbols("v u")
strike = ol.Problem(
    {x: v, v: u - 2}, [ol.Free(u)], {x: 5, v: 1}, {x: 3}, running_cost=u**2 / 2, final_time=4
)
assert np.isclose(ol.solve(strike, [0, 0]).guess[1], command(5, 1, 3, -2, 4))

# %% [markdown]
# ## q3. A regulator that lets go (5 points)
#
# This function is meant to give the gain matrix $R^{-1}B^{\mathsf T}P$ with the time `tau` to go.
# It works for a system with one state. For the lesson's hover, far from the end, it should give
# $(1, \sqrt3)$.


# %%
def broken_gains(A, B, Q, R, P_final, tau):
    def rates(tau, flat):
        P = flat.reshape(A.shape)
        return (Q + A @ P + P @ A.T - P @ B @ np.linalg.solve(R, B.T @ P)).ravel()

    P = solve_ivp(rates, (0, tau), P_final.ravel(), rtol=1e-9, atol=1e-9).y[:, -1]
    return np.linalg.solve(R, B.T @ P.reshape(A.shape))


hover = np.array([[0.0, 1], [0, 0]]), np.array([[0.0], [1]]), np.eye(2), np.eye(1)
print(broken_gains(*hover, np.zeros((2, 2)), 3).round(2))

# %% [markdown]
# Set `cause` to the reason.
#
# - (a) It integrates in the wrong direction of time.
# - (b) Three seconds are too few for the gains to come near their steady values.
# - (c) It uses a matrix where its transpose belongs.
# - (d) The term that is quadratic in $P$ has the wrong sign.
#
# Write `gains`, good to five digits, for any numbers of states and controls. Then use it. Near a
# circular orbit, in canonical units, a satellite's offsets outward ($x$) and forward ($y$) from its
# station obey
#
# $$\ddot x = 3x + 2\dot y, \qquad \ddot y = -2\dot x + u.$$
#
# It can thrust only forward or backward. With the state $(x, y, \dot x, \dot y)$, $Q = I$ and
# $R = 1$, set `station` to the four steady gains $k$ of the law $u = -k\cdot\text{state}$.


# %% tags=["answer"]
cause = "c"


def gains(A, B, Q, R, P_final, tau):
    """The matrix with a row for each control and a column for each state. All are 2-D arrays."""

    def rates(tau, flat):
        P = flat.reshape(A.shape)
        return (Q + A.T @ P + P @ A - P @ B @ np.linalg.solve(R, B.T @ P)).ravel()

    P = solve_ivp(rates, (0, tau), P_final.ravel(), rtol=1e-9, atol=1e-9).y[:, -1]
    return np.linalg.solve(R, B.T @ P.reshape(A.shape))


drift = np.array([[0, 0, 1, 0], [0, 0, 0, 1], [3, 0, 0, 2], [0, 0, -2, 0]])
push = np.array([[0], [0], [0], [1]])
station = gains(drift, push, np.eye(4), np.eye(1), np.zeros((4, 4)), 30)[0]

# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** The equation needs $A^{\mathsf T}P + PA$. With one state a transpose changes
# nothing, which is how the fault survived. SciPy's solver of the algebraic equation confirms the
# steady gains. Look at the sign of the gain on $y$: a satellite that is ahead of its station
# thrusts *forward*. That lifts it to a slower orbit, and the station catches up. The Riccati
# equation found this piece of orbital mechanics by itself.

# %% tags=["solution"]
from scipy.linalg import solve_continuous_are

print(station.round(3))
assert np.allclose(station, solve_continuous_are(drift, push, np.eye(4), np.eye(1))[3], rtol=1e-5)
assert station[1] < 0 and np.linalg.eigvals(drift - push * station).real.max() < 0

# %% [markdown]
# ## q4. A slow computer (4 points)
#
# The hover's computer measures $(x, v)$ once in every period $\Delta$, sets $u = -k_x x - k_v v$,
# and holds that value until the next measurement. Between measurements $\ddot x = u$. One period
# multiplies the state by a $2 \times 2$ matrix, and the hover is stable if both its eigenvalues lie
# inside the unit circle.
#
# Write `longest_period`, the $\Delta$ at which stability is lost, for any positive gains. It can be
# lost in two ways.


# %% tags=["answer"]
def longest_period(k_x, k_v):
    """The period at which the sampled hover stops being stable, good to three digits."""
    return min(2 / k_v, 2 * k_v / k_x)


# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** One period takes $x$ to $x + v\Delta + u\Delta^2/2$, and $v$ to $v + u\Delta$. The
# matrix has the trace $2 - k_v\Delta - k_x\Delta^2/2$ and the determinant
# $1 - k_v\Delta + k_x\Delta^2/2$. A complex pair leaves the circle when the determinant reaches 1,
# at $\Delta = 2k_v/k_x$: the spring acts too late, and pumps the swing. A real eigenvalue reaches
# $-1$ when 1 + trace + determinant vanishes, at $\Delta = 2/k_v$: the damper overcorrects. The
# second limit is another reason why the landing law's growing gains cannot be followed to the end.

# %% tags=["solution"]
for k_x, k_v in [(1, 3**0.5), (4, 0.5)]:
    for share in (0.99, 1.01):
        period = share * longest_period(k_x, k_v)
        step = np.array([[1, period], [0, 1]]) - np.outer([period**2 / 2, period], [k_x, k_v])
        assert (np.abs(np.linalg.eigvals(step)).max() < 1) == (share < 1)

# %% [markdown]
# ## q5. When to freeze (3 points, and 3 for the written answer)
#
# A lander descends vertically under the lesson's law, with a planned thrust of 3 m/s² and an engine
# that can give 4.5 m/s². It is on its plan when the guidance takes its last reading, with the time
# $\tau$ to go. Treat two errors separately.
#
# - That reading of the height may be wrong by 1 m. The first thrust of the new plan must stay
#   within the engine's limit. Set `shortest` to the least $\tau$ that allows this.
# - The engine may be 2% weak during the freeze. The lander must end slower than 0.3 m/s. Set
#   `longest` to the greatest $\tau$ that allows this.
#
# Another lander has no noise and never freezes, but its altimeter always reads 2 m too high. Set
# `final_height` to its true height at the final time, if the ground did not stop it.

# %% tags=["answer"]
shortest = np.sqrt(6 * 1 / (4.5 - 3))
longest = 0.3 / (0.02 * 3)
final_height = -2

# %%
check("q5")

# %% [markdown]
# The lesson's feedback overcame a weak engine without being told of it. Why can it not overcome the
# faulty altimeter? A colleague proposes to double the gains. What would that do for the altimeter's
# fault, and what would it do to the choice of $\tau$?

# %% [markdown]
# **Answer to q5.** A weak engine changes the state, the sensors see the change, and the law reacts.
# A constant fault in the altimeter is in the very reading by which the law judges itself. It brings
# the *measured* height to zero, and nothing tells it that the true height differs. Doubling the
# gains only does that more firmly, so the miss stays at 2 m; the cure is a calibration or a second
# sensor. The doubled gains also double the thrust that a noisy reading asks for. So the shortest
# freeze grows by $\sqrt2$, to 2.8 s, while the longest stays at 5 s, and the window narrows.

# %% [markdown] tags=["solution"]
# **Solution.** A false metre asks for $6/\tau^2$ more thrust, and 1.5 m/s² is to spare. A weak
# engine loses 0.06 m/s in every second of the freeze. The biased lander behaves just as a perfect
# one would over a pad that is 2 m lower, as a flight confirms.


# %% tags=["solution"]
def biased(t, state):
    height, speed = state
    return [speed, -6 * (height + 2) / (20 - t) ** 2 - 4 * speed / (20 - t)]


flown = solve_ivp(biased, (0, 19.999), [100, -10], rtol=1e-9, atol=1e-9)
assert np.isclose(flown.y[0, -1], final_height, atol=1e-3)
