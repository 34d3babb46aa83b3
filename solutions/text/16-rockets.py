# %% [markdown]
# # Exercises 16: singular arcs and stages
#
# You will derive a singular control, find out what the lesson's method does with an engine that is
# too weak, carry a costate across a new jump, and size a rocket of any number of stages. Allow two
# hours.

# %%
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import orbitlab as ol
from orbitlab.course import checker

check = checker("16-rockets")

# %% [markdown]
# ## q1. A swinging boom (5 points)
#
# A flexible boom obeys $\dot x = v$ and $\dot v = u - x$, with $|u| \le 1$. The running cost is
# $L = (x^2 + q\,v^2)/2$, where $q$ is a constant that is not zero. The switching function is
# $\sigma = \psi_v$.
#
# Give `sigma_rate`, which is $\dot\sigma$. Give the `singular_control` in terms of the state and
# $q$ alone, and `kelley`, the coefficient of $u$ in $\ddot\sigma$. For which $q$ can a singular arc
# be optimal? Set `allowed` to `"positive"`, `"negative"` or `"any"`.

# %%
x, v, u, q, psi_x, psi_v = sp.symbols("x v u q psi_x psi_v")

# %% tags=["answer"]
sigma_rate = q * v - psi_x
singular_control = x + x / q
kelley = q
allowed = "positive"

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** With $H = \psi_xv + \psi_v(u - x) - L$, the costate equations are
# $\dot\psi_x = \psi_v + x$ and $\dot\psi_v = -\psi_x + qv$. So
# $\ddot\sigma = -\psi_v - x + q\,(u - x)$, in which $\psi_v = 0$ on the arc. A negative $q$ pays us
# for speed, and a quick shake collects that pay while hardly moving $x$. Kelley's test sees this.

# %% tags=["solution"]
L = (x**2 + q * v**2) / 2
boom = ol.Problem(
    {x: v, v: u - x},
    controls=[ol.Bounded(u, -1, 1)],
    start={x: 1, v: 0},
    end=[x, v],
    running_cost=L,
    parameters={q: 1},
)
arc = boom.singular_arc(u)
assert sp.simplify(arc.control_law[u] - singular_control) == 0 and arc.kelley == kelley

# %% [markdown]
# ## q2. More fuel than the engine can use (6 points, and 3 for the written answer)
#
# Take the lesson's sounding rocket, with $W = 0.5$, $b = 500$ and $P_\text{max} = 3.5$. Write
# `final_thrust`. It flies at full thrust to the singular surface, and then with the singular
# control, *ignoring the bound*, until the tank is empty. It returns the thrust at that moment.
#
# Try it with $k = 250$ and an empty mass of 0.55. The lesson's three arcs cannot be the answer for
# that rocket. Let `ol.solve` find the best flight, and look at its `structure`. Set `arcs` to the
# number of arcs, and `leaving_thrust` to the thrust just before the singular arc ends.


# %% tags=["answer"]
def final_thrust(k, empty_mass):
    """The singular thrust at burnout, whether or not the engine could give it."""

    def drag(r, v):
        return k * v**2 * np.exp(-500 * (r - 1))

    def singular(r, v, m):
        D = drag(r, v)
        S_r, S_v = 2 * m / r**3 - 500 * D * (1 + 2 * v), D * (2 / v + 6)
        return (S_v * (D / m + 1 / r**2) - S_r * v) / (S_v / m + 2 / r**2)

    def fly(state, thrust, until):
        def rates(t, z):
            return [z[1], (thrust(*z) - drag(*z[:2])) / z[2] - 1 / z[0] ** 2, -2 * thrust(*z)]

        def event(t, z):
            return until(*z)

        event.terminal = True
        return solve_ivp(rates, (0, 1), state, events=event, rtol=1e-8, atol=1e-10).y[:, -1]

    entry = fly([1, 0, 1], lambda *z: 3.5, lambda r, v, m: drag(r, v) * (1 + 2 * v) - m / r**2)
    return singular(*fly(entry, singular, lambda r, v, m: m - empty_mass))


r, m, P = sp.symbols("r m P")
D = 250 * v**2 * sp.exp(-500 * (r - 1))
rocket = ol.Problem(
    {r: v, v: (P - D) / m - 1 / r**2, m: -2 * P},
    controls=[ol.Bounded(P, 0, 3.5)],
    start={r: 1, v: 0, m: 1},
    end={m: 0.55},
    terminal_cost=-r,
)
best = ol.solve(rocket)
arcs = len(best.structure)
leaving_thrust = best.at(best.structure[1].end - 1e-9)[P]

# %%
check("q2")

# %% [markdown]
# A colleague would simply clip the singular control at 3.5. Describe how the best flight differs
# from that one. Why does it pay to differ? What is the sign of $\sigma$ on each arc, and why does
# the rocket not return to the singular arc as soon as it has left?

# %% [markdown]
# **Answer to q2.** The best flight is full, singular, full and coast. It returns to full thrust
# early, while the singular thrust is still below 3.5, and the clipped one waits until that thrust
# reaches 3.5. Later on the engine will be too weak to keep up with the singular speed. So it pays
# to get ahead of that speed while it can, and be a little too fast and then a little too slow,
# rather than only too slow. The signs of $\sigma$ are $+$, $0$, $+$ and $-$. On leaving, the thrust
# is above the singular one, so $\ddot\sigma = B\,(P - P_s)$ is positive and $\sigma$ rises from
# zero. It can bend back only when $P_s$ has passed 3.5. On the clipped flight $P < P_s$ at once,
# which would make $\sigma$ negative at full thrust, against the maximum principle.

# %% [markdown] tags=["solution"]
# **Solution.** The function is the lesson's construction, with the thrust read at its end. Here is
# what it asks of the engine, and what the best flight does instead.

# %% tags=["solution"]
print(f"asked for: {final_thrust(250, 0.55):.3f}, and on leaving the arc: {leaving_thrust:.3f}")
assert best.structure.kinds == ["bang", "singular", "bang", "bang"] and leaving_thrust < 3.45
best.structure

# %% [markdown]
# ## q3. A push at parting (4 points)
#
# A rocket has the states $(y, v, m)$. At staging it drops a tank of the fixed mass $d$, and springs
# give what is left the impulse $I$:
#
# $$y^+ = y, \qquad v^+ = v + \frac{I}{m - d}, \qquad m^+ = m - d.$$
#
# The first phase ends on reaching a given height, $g = y - y_s = 0$, with the multiplier $\nu$. A
# fast tank is costly to recover, so that phase has the terminal cost $K_1 = v^2/2$. Give
# `costate_before`, the list $[\psi_y^-, \psi_v^-, \psi_m^-]$. In it, `psi_y`, `psi_v` and `psi_m`
# mean the costates just after staging, and `v` and `m` the states just before.

# %%
y, m, d, impulse, nu, psi_y, psi_m = sp.symbols("y m d I nu psi_y psi_m")

# %% tags=["answer"]
costate_before = [psi_y + nu, psi_v - v, psi_m - psi_v * impulse / (m - d) ** 2]

# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** Equation (12) of the lesson is the gradient of $\psi^+\cdot j - K_1 + \nu g$. The
# speed jumps, and yet the springs change the costate of the *mass*: a heavier rocket gets less
# speed from them. That is the transpose at work.

# %% tags=["solution"]
worth = psi_y * y + psi_v * (v + impulse / (m - d)) + psi_m * (m - d) - v**2 / 2 + nu * y
assert [worth.diff(state) for state in (y, v, m)] == costate_before

# %% [markdown]
# ## q4. Any number of stages (5 points)
#
# Leave gravity out. Stage $i$ has the exhaust speed $W_i$ and the tank share $\epsilon_i$, and the
# lesson's equation (8) gives its $s_i$. Write `best_split`, which shares a `total` $\Delta v$ among
# the stages so that the payload $s_1s_2\cdots$ is greatest. The other two arguments are lists. The
# total can always be reached.
#
# Extend equation (9), so that only one number is unknown. No stage can give a negative $\Delta v$,
# and a poor one may be best left out.


# %% tags=["answer"]
def best_split(total, exhaust_speeds, tank_shares):
    """The delta-v of each stage, in order."""
    W, epsilon = np.array(exhaust_speeds), np.array(tank_shares)

    def split(price):
        s = epsilon / np.maximum(price * W - 1, epsilon)
        return W * np.log((1 + epsilon) / (s + epsilon))

    return split(brentq(lambda price: split(price).sum() - total, 1e-9, 1e6))


# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** Every stage in use has the same $(s_i + \epsilon_i)/(W_is_i)$. That number is the
# price of $\Delta v$: the share of the payload that is lost for one unit more. Given the price,
# $s_i = \epsilon_i/(\text{price}\cdot W_i - 1)$, and equation (8) gives the stage's $\Delta v$. A
# stage whose very first unit costs more than the price is left out, with $s_i = 1$. That is lesson
# 15's complementary slackness. We raise the price until the stages supply the total.

# %% tags=["solution"]
from scipy.optimize import minimize

W, epsilon = np.array([2.0, 3.4, 4.4]), np.array([0.1, 0.08, 0.15])
found = minimize(
    lambda dv: -np.log((1 + epsilon) * np.exp(-dv / W) - epsilon).sum(),
    [1, 2, 3],
    bounds=[(0, 4), (0, 7), (0, 7)],
    constraints={"type": "eq", "fun": lambda dv: dv.sum() - 6},
    tol=1e-12,
)
assert np.allclose(found.x, best_split(6, W, epsilon), atol=1e-4)
