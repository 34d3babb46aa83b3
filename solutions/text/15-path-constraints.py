# %% [markdown]
# # Exercises 15: path constraints
#
# You will derive the conditions for a new limit, solve one problem on paper and one by shooting,
# and put a price on a keep-out zone. Allow two hours. As in the lesson, a constraint is $c \le 0$,
# and its multiplier $\mu$ is never negative.

# %%
import numpy as np
import sympy as sp
from scipy.optimize import fsolve

import orbitlab as ol
from orbitlab.course import checker

check = checker("15-path-constraints")

# %% [markdown]
# ## q1. Throttling down for the air (4 points)
#
# A rocket climbs with $\dot y = v$ and $\dot v = u - 1$, and its running cost is $L = u$. The air's
# pressure on it must stay below a constant $Q$, so that $c = v^2e^{-y} - Q \le 0$. Take $v > 0$.
#
# Give the constraint's `order`, and the `boundary_control` in terms of the state. Give the
# `costate_rates` on a boundary arc, as the list $[\dot\psi_y, \dot\psi_v]$, leaving `mu` in them.

# %%
y, v, u, psi_y, psi_v, mu = sp.symbols("y v u psi_y psi_v mu")

# %% tags=["answer"]
order = 1
boundary_control = 1 + v**2 / 2
costate_rates = [-mu * v**2 * sp.exp(-y), -psi_y + 2 * mu * v * sp.exp(-y)]

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** One derivative brings in the control: $\dot c = (2v\,(u - 1) - v^3)\,e^{-y}$. It
# vanishes for $u = 1 + v^2/2$, so the rocket may speed up as the air thins. With
# $H = \psi_yv + \psi_v(u - 1) - u$, each costate's rate is minus the derivative of $H - \mu c$.

# %% tags=["solution"]
c = v**2 * sp.exp(-y)
H = psi_y * v + psi_v * (u - 1) - u
assert sp.simplify(c.diff(y) * v + c.diff(v) * (boundary_control - 1)) == 0
assert [-(H - mu * c).diff(state) for state in (y, v)] == costate_rates

# %% [markdown]
# ## q2. A speed limit (5 points)
#
# A cart with $\dot x = v$, $\dot v = u$ and $L = u^2/2$ must move one unit of distance in one unit
# of time, from rest to rest, with $v \le V$. Solve this on paper, for any $V > 1$. Write
# `least_cost`, and `multiplier`, which is the value of $\mu$ at $t = 1/2$.
#
# Begin with no limit, and see how fast the cart goes. The lesson's problem 5(a) shows why the
# control cannot jump at a junction here.


# %% tags=["answer"]
def entry_time(V):
    return 1.5 * (1 - 1 / V)


def least_cost(V):
    """The least integral of u**2/2 under the speed limit V."""
    return 6 if V >= 1.5 else 4 * V**2 / (3 * entry_time(V))


def multiplier(V):
    """The constraint's multiplier at half time."""
    return 0 if V >= 1.5 else 2 * V / entry_time(V) ** 2


# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** The free flight has $u = 6 - 12t$, costs 6, and peaks at $v = 3/2$. Under a lower
# limit, $u = \psi_v$ falls along a straight line to zero at the entry $t_1$, so
# $u = \psi_x(t_1 - t)$. The speed then reaches $V = \psi_xt_1^2/2$, having averaged $2V/3$. The
# distance is $V\,(1 - 2t_1/3) = 1$, which gives $t_1$. On the boundary $\psi_v$ stays at zero, so
# $\dot\psi_v = -\psi_x + \mu$ gives $\mu = \psi_x$. Unlike the ceiling, this limit presses all
# along the arc. The lesson's equation (5) confirms both functions at once.

# %% tags=["solution"]
price = (least_cost(1.2 + 1e-7) - least_cost(1.2)) / 1e-7
assert np.isclose(price, -multiplier(1.2) * (1 - 2 * entry_time(1.2)), rtol=1e-5)

# %% [markdown]
# ## q3. A lopsided touch (7 points)
#
# The lesson's cart now starts with the speed $v_0 > 0$, and must end with the speed $v_1 < 0$.
# The rest is unchanged: $x(0) = x(1) = 0$, $L = u^2/2$ and $x \le l$. Write `touch`, which assumes
# one touch, and returns its time and its $\eta$. Return the root even if it breaks an inequality.
# A touch at $t = 1/2$ with no jump is a good enough guess for the cases that will be tried.
#
# Then examine the roots for $v_0 = 1$ and $v_1 = -0.6$, under the three ceilings 0.12, 0.18 and
# 0.24. Set `low`, `middle` and `high`, in that order, to what the best flight does under each
# ceiling: `"clear"`, `"touch"` or `"boundary"`.


# %% tags=["answer"]
def advance(z, dt, eta=0):
    x, v, psi_x, psi_v = z[0], z[1], z[2] + eta, z[3]
    x += v * dt + psi_v * dt**2 / 2 - psi_x * dt**3 / 6
    return np.array([x, v + psi_v * dt - psi_x * dt**2 / 2, psi_x, psi_v - psi_x * dt])


def touch(v_0, v_1, ceiling):
    """The time of the touch, and the jump of psi_x there."""

    def miss(unknowns):
        top = advance([0, v_0, *unknowns[:2]], unknowns[2])
        end = advance(top, 1 - unknowns[2], unknowns[3])
        return [top[0] - ceiling, top[1], end[0], end[1] - v_1]

    *_, t_1, eta = fsolve(miss, [0, v_1 - v_0, 0.5, 0])
    return t_1, eta


low = "boundary"
middle = "touch"
high = "clear"

# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** All three converge. Under 0.24 the jump is negative: the ceiling would have to pull
# the cart up, so the best flight stays clear. Under 0.12 the control at the touch is positive, so
# $x$ has a minimum there, and is above the ceiling on both sides. That flight needs a boundary arc.
# The control at the touch follows from the lesson's equation (8), whose bracket becomes
# $v_0t_1 - 3l$.

# %% tags=["solution"]
for ceiling, verdict in zip([0.12, 0.18, 0.24], [low, middle, high], strict=True):
    t_1, eta = touch(1, -0.6, ceiling)
    u_1 = 2 * (t_1 - 3 * ceiling) / t_1**2
    print(f"l = {ceiling}: t = {t_1:.3f}, eta = {eta:+.2f}, u = {u_1:+.2f}")
    assert verdict == ("clear" if eta < 0 else "boundary" if u_1 > 0 else "touch")

# %% [markdown]
# ## q4. Round the station (5 points, and 3 for the written answer)
#
# An inspection craft must move from rest at $(-2, 0.3)$ to rest at $(2, 0.3)$, in the time 4. It
# obeys $\ddot x = u_x$ and $\ddot y = u_y$, and $L = (u_x^2 + u_y^2)/2$. It must keep out of a
# circle of radius $R = 1$ about a station at the origin. Use `ol.solve`, or paper.
#
# - Set `cost` to the least cost.
# - Set `price_of_radius` to the derivative of the least cost by $R$.
# - Set `other_cost` to the cost of the extremal that passes on the other side of the station. The
#   first flight's structure will show you how to find it on paper.

# %% tags=["answer"]
x, v_x, v_y, u_x, u_y, R = sp.symbols("x v_x v_y u_x u_y R")
inspection = ol.Problem(
    {x: v_x, y: v_y, v_x: u_x, v_y: u_y},
    controls=[ol.Free(u_x), ol.Free(u_y)],
    start={x: -2, y: 0.3, v_x: 0, v_y: 0},
    end={x: 2, y: 0.3, v_x: 0, v_y: 0},
    running_cost=(u_x**2 + u_y**2) / 2,
    final_time=4,
    constraints=[x**2 + y**2 >= R**2],
    parameters={R: 1},
)
best = ol.solve(inspection)
cost = best.cost
price_of_radius = (ol.solve(inspection.with_parameters(R=1.0001), best).cost - cost) / 0.0001
other_cost = 6 * 4**2 / 4**3 + 2 * 6 * 1.3**2 / 2**3

# %%
check("q4")

# %% [markdown]
# One colleague writes this constraint as $R^2 - x^2 - y^2 \le 0$, and another as
# $R - \sqrt{x^2 + y^2} \le 0$. Do they find the same flight, the same jump of the costate, and the
# same $\eta$? Whose $\eta$ is the price of the radius? And could a check of the signs of $c$, $\mu$
# and $\eta$ have told you that the flight on the far side is not the best?

# %% [markdown]
# **Answer to q4.** The two forbid the same region, so they find the same flight and the same
# costates, jump included. The jump is $\eta$ times the gradient of $c$, and the first gradient is
# $2R$ times as long as the second, so the first $\eta$ is $2R$ times smaller: 1.05 against 2.1. The
# second is the price of the radius, since that $c$ changes by one unit for each unit of $R$. The
# far flight also keeps out of the circle, and is pushed outward by it, so it passes every check.
# The conditions are local, and no small change takes a path across the station. Only comparing
# costs tells the two apart.

# %% [markdown] tags=["solution"]
# **Solution.** The flight touches the circle once, at $(0, 1)$ and $t = 2$. The jump is along $y$,
# so the motion in $x$ is one free move from rest to rest, and the motion in $y$ is two. Such a
# move, over the distance $d$ in the time $T$, costs $6d^2/T^3$. So
# $J = 3/2 + \tfrac32(R - 0.3)^2$. On the far side the distance is $R + 0.3$, and we must check that
# this flight too stays outside the circle.

# %% tags=["solution"]
assert best.structure.kinds == ["free", "touch", "free"]
assert np.allclose([cost, price_of_radius], [1.5 + 1.5 * 0.7**2, 3 * 0.7], rtol=1e-4)
share = np.linspace(0, 1, 201)  # of the first half
far_x = -2 + 4 * (3 * (share / 2) ** 2 - 2 * (share / 2) ** 3)
far_y = 0.3 - 1.3 * (3 * share**2 - 2 * share**3)
assert np.hypot(far_x, far_y).min() >= 1 - 1e-12
