# %% [markdown]
# # 16. Rockets: singular arcs and stages
#
# In 1919 Robert Goddard asked how a rocket should burn its fuel, to climb as high as it can through
# the air. Every rocket engine in this course so far has been best used at one of its limits. His is
# not. And a rocket that is bound for orbit has a second question to answer: when should it throw
# away its empty tank?
#
# After this lesson you will be able to
#
# - recognise a singular arc, and derive the control on it;
# - test such an arc with Kelley's condition;
# - carry a costate across a jump of the state;
# - state a flight in phases, and let the maximum principle choose where to stage.
#
# You need shooting from [lesson 2](02-newton-shooting.ipynb), and the junctions of
# [lesson 15](15-path-constraints.ipynb). The two parts can be read separately, in a sitting each.

# %%
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

import orbitlab as ol
from orbitlab.missions.bodies import EARTH
from orbitlab.views import use_style
from orbitlab.views.explorers import rockets as explore
from orbitlab.views.lesson import agree, check_range, figure
from orbitlab.views.plots import rockets as plot
from orbitlab.views.sketches import rockets as sketch

use_style()

# %% [markdown]
# In part 1 the Earth's radius, its surface gravity and the rocket's first mass are all 1. A unit of
# time is then 807 s, and a unit of speed is 7.9 km/s. The numbers come from COPS, a collection of
# test problems. You may change them, and run the lesson again.

# %% tags=["parameters"]
max_thrust = 3.5  # over the weight at lift-off; from 3.5 to 6
drag_factor = 310  # k in the drag law below; from 280 to 600
empty_mass = 0.6  # what is left when the fuel has gone; from 0.6 to 0.7
tank_share = 0.15  # in part 2, an empty tank's mass over its propellant's; from 0.1 to 0.2

# %%
check_range("max_thrust", max_thrust, 3.5, 6, "the engine must be able to hold the singular arc")
check_range("drag_factor", drag_factor, 280, 600, "in thin air the singular arc needs more thrust")
check_range("empty_mass", empty_mass, 0.6, 0.7, "with more fuel the singular arc needs more thrust")
check_range("tank_share", tank_share, 0.1, 0.2, "the engines of part 2 are sized for such tanks")

W, b = 0.5, 500
sketch.forces(drag_factor, b, EARTH.radius_km)
figure(
    1,
    "Left: the forces on a sounding rocket. Right: its drag. Twice the speed gives four times the "
    f"drag, and every {EARTH.radius_km / b * np.log(2):.0f} km of height halves it.",
    alt="A rocket with thrust upward, and weight and drag downward. Beside it, two curves of drag "
    "that die away with altitude. The one for the greater speed is four times the other.",
)

# %% [markdown]
# ## Part 1. Goddard's problem
#
# ### The model
#
# The rocket flies straight up (Figure 1). Its states are the distance $r$ from the Earth's centre,
# the speed $v$ and the mass $m$. The control is the thrust $P$, between 0 and $P_\text{max}$. The
# exhaust speed is $W = 0.5$, and the air thins with height at the rate $b = 500$:
#
# $$\dot r = v, \qquad \dot v = \frac{P - D}{m} - \frac1{r^2}, \qquad \dot m = -\frac PW, \qquad D = k\,v^2e^{-b\,(r - 1)}. \tag{1}$$
#
# It starts at rest with $r = m = 1$, and must end with its tank empty. The final time is free. We
# want the greatest final $r$, so the cost is $K = -r(T)$.
#
# Where does the fuel go? Integrate $\dot v$ from the pad to the summit. The speed is zero at both,
# and the thrust's term gives the rocket equation of lesson 0. So
#
# $$W\ln\frac1{m(T)} = \int\frac Dm\,dt + \int\frac{dt}{r^2}.$$
#
# The left side is the engine's $\Delta v$, which is the same however we throttle. It is shared
# between a **drag loss** and a gravity loss. Gravity takes its share for every moment of the climb,
# whether or not the rocket is getting anywhere. So a slow rocket spends its fuel on holding itself
# up. A fast one spends it on pushing the air aside, and full thrust reaches a high speed low down,
# just where the air is thickest.
#
# See whether you can do better. The explorer starts with full thrust all the way.
#
# - Lower the thrust after the first burst. Which loss falls, and which rises? Beat full thrust.
# - Go too far: keep lowering it, until full thrust wins again. Which loss is to blame?
# - Use all three sliders to come as near to the best flight as you can. Then make that flight the
#   rival, and look at it. Can you get above it?

# %%
explore.throttle(max_thrust, drag_factor, empty_mass)

# %% [markdown]
# ### The Hamiltonian
#
# So part throttle beats full throttle. That should worry you, because the thrust enters equations
# (1) linearly, and lesson 1 taught that such a control is bang-bang. Let us look again. There is no
# running cost, and we sort the terms of $H$ into those without $P$ and those with it:
#
# $$H = \psi_rv - \psi_v\Big(\frac Dm + \frac1{r^2}\Big) + \sigma P, \qquad \sigma = \frac{\psi_v}{m} - \frac{\psi_m}{W}. \tag{2}$$
#
# The switching function $\sigma$ is the worth of the speed that a unit of thrust buys, less the
# worth of the mass that it burns. The thrust is full where $\sigma > 0$, and off where $\sigma < 0$.
#
# For the costate equations we need the slopes of the drag, $\partial D/\partial r = -bD$ and
# $\partial D/\partial v = 2D/v$. The radius appears in the drag and in gravity. The speed appears
# in the first term and in the drag. The mass divides both the drag and the thrust. Differentiating,
# and changing the signs, gives
#
# $$\dot\psi_r = -\psi_v\Big(\frac{bD}{m} + \frac2{r^3}\Big), \qquad \dot\psi_v = -\psi_r + \psi_v\frac{2D}{mv}, \qquad \dot\psi_m = \psi_v\frac{P - D}{m^2}. \tag{3}$$
#
# At the end, transversality gives $\psi_r = -\partial K/\partial r = 1$, and $\psi_v = 0$ because
# the final speed is free. The final time is free and the equations do not mention the time, so
# $H = 0$ throughout. At the end the engine is off and $\psi_v = 0$, so all that is left of $H$ is
# $\psi_rv$. Therefore $v(T) = 0$: stop at the summit.

# %%
r, v, m, P = sp.symbols("r v m P")
D = drag_factor * v**2 * sp.exp(-b * (r - 1))
dynamics = {r: v, v: (P - D) / m - 1 / r**2, m: -P / W}
goddard = ol.Problem(
    dynamics,
    controls=[ol.Bounded(P, 0, max_thrust)],
    start={r: 1, v: 0, m: 1},
    end={m: empty_mass},
    terminal_cost=-r,
)
psi_r, psi_v, psi_m = goddard.costates
sigma = psi_v / m - psi_m / W
by_hand = {
    psi_r: -psi_v * (b * D / m + 2 / r**3),
    psi_v: -psi_r + psi_v * 2 * D / (m * v),
    psi_m: psi_v * (P - D) / m**2,
}
agree(by_hand, goddard.costate_equations)

# %% [markdown]
# ### The singular arc
#
# The bang-bang rule has a gap. It says nothing about $\sigma = 0$. That does no harm if $\sigma$
# only passes through zero. But if $\sigma$ *stays* at zero for a while, every thrust gives the same
# $H$, and part throttle is allowed. Such a stretch is a **singular arc**.
#
# Maximising $H$ cannot tell us the thrust there. The need to keep $\sigma$ at zero can. We did the
# same on a boundary arc in lesson 15: differentiate what must stay zero, until the control appears.
# Use the quotient rule on $\psi_v/m$, with equations (1) and (3):
#
# $$\dot\sigma = \frac1m\Big(-\psi_r + \psi_v\frac{2D}{mv}\Big) + \frac{\psi_vP}{Wm^2} - \frac{\psi_v\,(P - D)}{Wm^2} = -\frac{\psi_r}{m} + \frac{\psi_vD}{m^2}\Big(\frac2v + \frac1W\Big). \tag{4}$$
#
# The thrust has cancelled. That is no accident: with a single control it always cancels from
# $\dot\sigma$.
#
# We can get rid of $\psi_r$ as well. Put $H = 0$ and $\sigma = 0$ into equation (2), and it says
# that $\psi_r = \psi_v\,(D + m/r^2)/(mv)$. Substitute that into equation (4), and take out the
# common factor:
#
# $$\dot\sigma = \frac{\psi_v}{m^2v}\,S, \qquad S = D\,\Big(1 + \frac vW\Big) - \frac m{r^2}. \tag{5}$$
#
# If $\psi_v$ were zero, the other two costates would be zero with it, for ever, and $\psi_r(T) = 1$
# would be impossible. So on a singular arc $S = 0$. This is a condition on the state alone, and
# the states that meet it form the **singular surface**. It has a plain meaning. While $v$ is small
# beside $W$, it says that *the drag equals the weight*. The rocket should climb at about the speed
# at which it would fall.
#
# One more derivative brings in the thrust. Write $S_r$ and $S_v$ for the partial derivatives of
# $S$, and note that $\partial S/\partial m = -1/r^2$. By the chain rule,
#
# $$\dot S = S_r\,v + S_v\Big(\frac{P - D}{m} - \frac1{r^2}\Big) + \frac{P}{Wr^2}.$$
#
# This must be zero too, and it is linear in $P$. So the **singular control** is
#
# $$P = \frac{S_v\,(D/m + 1/r^2) - S_r\,v}{S_v/m + 1/(Wr^2)}, \tag{6}$$
#
# in which $S_r = 2m/r^3 - bD\,(1 + v/W)$ and $S_v = D\,(2/v + 3/W)$. Nothing in this derivation
# knew of the engine's bounds. We shall have to check afterwards that the thrust lies within them.
#
# ### The flight, by hand
#
# On the pad the drag is zero, so $S < 0$, and the rocket is too slow. That suggests a structure of
# three arcs: full thrust until $S = 0$, the singular control until the tank is empty, and a coast
# to the summit. No costate is left in any of these rules. For once we need not shoot at all.

# %%
S = D * (1 + v / W) - m / r**2
S_r, S_v = 2 * m / r**3 - b * D * (1 + v / W), D * (2 / v + 3 / W)
singular = (S_v * (D / m + 1 / r**2) - S_r * v) / (S_v / m + 1 / (W * r**2))


def fly(time, state, thrust, until):
    """The time and the state at which the expression `until` reaches zero."""
    rates = sp.lambdify([r, v, m], [sp.sympify(f).subs(P, thrust) for f in dynamics.values()])
    gap = sp.lambdify([r, v, m], until)

    def event(t, z):
        return gap(*z)

    event.terminal = True
    arc = solve_ivp(lambda t, z: rates(*z), (time, 1), state, events=event, rtol=1e-11, atol=1e-13)
    return arc.t[-1], arc.y[:, -1]


t_1, entry = fly(0, [1, 0, 1], max_thrust, until=S)
t_2, burnout = fly(t_1, entry, singular, until=m - empty_mass)
T, summit = fly(t_2, burnout, 0, until=v)
thrust_at = sp.lambdify([r, v, m], singular)
print(f"singular from t = {t_1:.6f} to {t_2:.6f}, and the summit at t = {T:.6f}")
print(f"its thrust runs from {thrust_at(*entry):.3f} to {thrust_at(*burnout):.3f}")
print(f"greatest r: {summit[0]:.8f} (published, for the shipped numbers: 1.0128)")

# %% [markdown]
# The thrust stays within its bounds. But we only guessed the structure, and we have not looked at
# the sign of $\sigma$ on the other two arcs. The package does both jobs, in the way that lesson 15
# described. It reads the structure from a rough direct solution. Then it shoots, with the two
# junction times as extra unknowns, and $\sigma = \dot\sigma = 0$ at the entry as extra equations.

# %%
best = ol.solve(goddard)
flat_out = fly(*fly(0, [1, 0, 1], max_thrust, until=m - empty_mass), 0, until=v)[1]
best_km, flat_out_km = EARTH.radius_km * (np.array([best.end[r], flat_out[0]]) - 1)
plot.switching(best, sigma, {})
figure(
    2,
    f"The best climb reaches {best_km:.1f} km, against {flat_out_km:.1f} km at full thrust. The "
    "switching function lies at zero for the whole of the throttled arc.",
    alt="Left: the switching function comes down to zero, stays there, and then goes negative. "
    "Right: the thrust is full, drops to a lower value, changes slowly, and then stops.",
)
print(f"greatest r: {best.end[r]:.8f}")
best.structure

# %% [markdown]
# The times and the height agree with those that we found by hand. With the shipped numbers, the
# singular thrust in Figure 2 *rises*, although the rocket is getting lighter. The air is thinning,
# so the rocket must keep gaining speed to hold its drag near its weight. (A rocket that burns out
# lower down gains less speed, and its thrust may fall.)
#
# ### Kelley's condition
#
# A singular arc satisfies the maximum principle for a poor reason: $H$ cannot tell one control from
# another. So the principle cannot tell the best flight from the worst. Here is the smallest example.
# Let $\dot x = u$, with $|u| \le 1$ and $x = 0$ at both ends, and let $L = q\,x^2/2$. Then
# $H = \psi u - q\,x^2/2$, and
#
# $$\sigma = \psi, \qquad \dot\sigma = q\,x, \qquad \ddot\sigma = q\,u.$$
#
# Staying at $x = 0$ is a singular extremal, whatever $q$ is. If $q > 0$ it is the best flight there
# is, since any other has a positive cost. If $q < 0$ it is the very worst. What tells the two apart
# is the sign with which $u$ enters $\ddot\sigma$.
#
# That is true in general. Write $\ddot\sigma = A + Bu$. Disturb the singular control by a short
# pulse, followed at once by an equal and opposite one. Let $\xi(t)$ be the integral of the
# disturbance so far, which leaves zero and comes back to it. In the example $\xi$ is $x$ itself,
# and $B = q$, so the cost changes by $\tfrac12\int B\,\xi^2dt$. Kelley showed that this formula
# holds for other problems too, to leading order. So an optimal singular arc must have
#
# $$B = \frac{\partial\ddot\sigma}{\partial u} \ge 0. \tag{7}$$
#
# This is **Kelley's condition**, also called the generalised Legendre–Clebsch condition. Like the
# principle itself, it is necessary and not sufficient. Books in the minimum convention have the
# opposite sign.
#
# For the rocket, differentiate equation (5). (We put $\sigma = 0$ to get that equation. The term
# that we lost is a multiple of $\sigma$, and its rate is zero as well while
# $\sigma = \dot\sigma = 0$.) Since $S = 0$ on the arc, only the term with $\dot S$ survives. The
# coefficient of $P$ in $\dot S$ is the denominator of equation (6), so
#
# $$B = \frac{\psi_v}{m^2v}\Big(\frac{S_v}{m} + \frac1{Wr^2}\Big).$$
#
# Every factor is positive, including $\psi_v$, since a gift of speed is worth having. The arc
# passes. The package differentiates $\sigma$ twice without our short cut, so its formulas look
# different and agree with ours only on the arc. We compare them at its middle.

# %%
arc, middle = goddard.singular_arc(P), best.at((t_1 + t_2) / 2)
B = psi_v / (m**2 * v) * (S_v / m + 1 / (W * r**2))
print(f"thrust by hand: {middle[singular]:.5f}, package: {middle[arc.control_law[P]]:.5f}")
print(f"B by hand: {middle[B]:.3f}, package: {middle[arc.kelley]:.3f}")
best.verify()

# %% [markdown]
# We can now keep a promise. In [lesson 9](09-plane-change.ipynb) the quickest turn included a
# singular coast. There $H = au\,\nu_1 + \nu_3 - 1$, so $\sigma = a\nu_1$, and on the coast
# $\ddot\sigma = a^2\nu_3\,u$. With $H = 0$ and $\nu_1 = 0$ we must have $\nu_3 = 1$. So $B = a^2$ is
# positive, and that coast passes the test.
#
# If $B$ is zero, the control first appears in the fourth derivative or later. A bang-bang control
# can usually join such an arc only by switching infinitely often, ever faster. That is called
# **chattering**, and Fuller gave the first example. No finite structure is right then, and
# `ol.solve` says so.
#
# ### How it goes wrong
#
# Suppose that we had not thought of singular arcs, and had shot as in lesson 2, with the on-off law.
# Let us be generous, and give that method the *right* initial costates, with $\psi_m(0)$ changed by
# one part in ten thousand, down or up. We fly a little past the entry.

# %%
shots = {
    label: ol.shoot(goddard, [*best.guess[:2], factor * best.guess[2], 2 * t_1])
    for label, factor in {"ψₘ(0) a little low": 0.9999, "ψₘ(0) a little high": 1.0001}.items()
}
masses = [shot.end[m] for shot in shots.values()]
plot.switching(best, sigma, shots)
figure(
    3,
    "Two shots with the on-off law, whose guesses differ by 0.02%. One never throttles back, and "
    f"the other shuts down. By t = {2 * t_1:.3f} their masses are {masses[0]:.3f} and "
    f"{masses[1]:.3f}.",
    alt="Three switching functions come down to zero together. The best stays there, one shot "
    "curves back up, and the other curves down. Their thrusts are full and zero.",
)

# %% [markdown]
# Neither shot in Figure 3 finds the arc, and no better guess would. Call the singular thrust $P_s$.
# It makes $\ddot\sigma$ zero, so near the arc $\ddot\sigma = B\,(P - P_s)$. If $\sigma$ is slightly
# positive, the thrust is full, and that bends $\sigma$ further up. If it is slightly negative, the
# engine is off, and that bends it further down. The very sign of $B$ that makes the arc optimal
# makes it repel the on-off law. So the miss *jumps* as the guess passes through the right value,
# and Newton's method has no root to find.
#
# The cure is the one that we used: put the singular arc into the structure, with its own control
# law. The warning sign is a control that enters linearly, and a direct solution in which it lingers
# between its bounds.
#
# ## Part 2. Staging
#
# ### Why one stage is not enough
#
# A tank weighs something even when it is empty. Suppose that it weighs $\epsilon$ times the
# propellant that it held, engine included. A stage starts with the mass 1, and gains $\Delta v$. By
# the rocket equation its mass is then $m = e^{-\Delta v/W}$. It has burnt $1 - m$, so its tank
# weighs $\epsilon\,(1 - m)$. Whatever else remains is its payload,
#
# $$s = m - \epsilon\,(1 - m) = (1 + \epsilon)\,e^{-\Delta v/W} - \epsilon. \tag{8}$$
#
# The payload vanishes at $\Delta v = W\ln(1 + 1/\epsilon)$. No single stage can do more, however
# large it is. The way out is to make its payload a second, smaller rocket, and leave the first tank
# behind (Figure 4). The two $\Delta v$ then add, and the two shares multiply: the payload is
# $s_1s_2$.

# %%
sketch.stages()
figure(
    4,
    "A two-stage rocket. The mass falls smoothly while a stage burns, and jumps when its tank is "
    "dropped.",
    alt="Four pictures of a rocket: with two full tanks, with the lower one empty, with the lower "
    "one gone, and with the upper one empty.",
)

# %% [markdown]
# How should the $\Delta v$ be shared? Take logarithms, and make $\ln s_1 + \ln s_2$ greatest. At
# the best split, moving a little $\Delta v$ from one stage to the other changes nothing, so the two
# logarithms have equal slopes. By equation (8), $ds/d\Delta v = -(s + \epsilon)/W$. Therefore
#
# $$\frac{s_1 + \epsilon}{W_1s_1} = \frac{s_2 + \epsilon}{W_2s_2}. \tag{9}$$
#
# Stages with equal exhaust speeds share the work equally. Otherwise the one with the faster exhaust
# does more.
#
# Our launcher flies over a flat, airless world whose gravity is 1. It must reach the height 0.3,
# moving level at the speed 3. Its first stage has the thrust 2 and the exhaust speed 2.5. Its
# second has a more frugal and much weaker engine, with the thrust 0.6 and the exhaust speed 3. We
# choose the **staging mass** $m_s$ at which the first stage burns out, and the tanks are built to
# suit. Here is what the rocket equation recommends.


# %%
def share(delta_v, exhaust_speed):
    return (1 + tank_share) * np.exp(-delta_v / exhaust_speed) - tank_share


split = minimize_scalar(lambda dv: -share(dv, 2.5) * share(3 - dv, 3), bounds=(0, 3)).x
s_1, s_2 = share(split, 2.5), share(3 - split, 3)
sides = (s_1 + tank_share) / (2.5 * s_1), (s_2 + tank_share) / (3 * s_2)
print(f"stage at the mass {np.exp(-split / 2.5):.3f}, for a payload of {s_1 * s_2:.3f}")
print(f"the two sides of equation (9): {sides[0]:.3f} and {sides[1]:.3f}")
print(f"the second stage would start with a thrust of {0.6 / s_1:.2f} times its weight")

# %% [markdown]
# That second stage could not hold itself up. The rocket equation knows nothing of gravity or of
# time, so it cannot see what is wrong with a weak engine. We must fly the launch.
#
# ### Phases
#
# A flight whose equations change on the way is said to have **phases**. Each of ours has its own
# thrust $P$ and exhaust speed $W$, and is steered by the angle $\beta$ above the horizontal:
#
# $$\dot y = v_y, \qquad \dot v_x = \frac Pm\cos\beta, \qquad \dot v_y = \frac Pm\sin\beta - 1, \qquad \dot m = -\frac PW.$$
#
# The first phase ends when $m = m_s$. The height and the velocity pass on unchanged, and the mass
# jumps to
#
# $$m^+ = m^- - \epsilon\,(1 - m^-). \tag{10}$$
#
# The second tank held $m^+ - m(T)$, so the payload is $m(T) - \epsilon\,(m^+ - m(T))$. Our cost is
# minus the payload. It falls into two pieces, one known at the end of each phase:
#
# $$K_1 = \epsilon\,m^+, \qquad K_2 = -(1 + \epsilon)\,m(T). \tag{11}$$
#
# Within a phase the maximum principle holds as usual. With the primer $\mathbf p = (p_x, p_y)$ for
# the costates of the velocity,
#
# $$H = \psi_yv_y - p_y + \frac Pm\,(p_x\cos\beta + p_y\sin\beta) - \psi_m\frac PW.$$
#
# Neither $y$ nor $v_x$ appears, so $\psi_y$ and $p_x$ are constant, and $\dot p_y = -\psi_y$. The
# thrust points along $\mathbf p$, so $\tan\beta = p_y/p_x$ is a straight line in time. That is the
# linear tangent law of lesson 1. The mass has $\dot\psi_m = P\,|\mathbf p|/m^2$, as the lander's
# had in lesson 15.
#
# ### Across the junction
#
# What happens to the costates at staging? Remember that a costate is a price: $\psi\cdot\delta x$
# is what a gift $\delta x$ would save. Let the state jump by any rule $x^+ = j(x^-)$, and give the
# rocket a gift $\delta x$ just before the jump. Just after it, the gift has become
# $(\partial j/\partial x)\,\delta x$, which saves $\psi^+\cdot(\partial j/\partial x)\,\delta x$. It
# has also raised the first phase's own cost by $(\partial K_1/\partial x)\cdot\delta x$. And if the
# phase must end on a condition $g = 0$, that brings a multiplier $\nu$, exactly as at the end of a
# flight. Collecting the three,
#
# $$\psi^- = \Big(\frac{\partial j}{\partial x}\Big)^{\mathsf T}\psi^+ - \frac{\partial K_1}{\partial x} + \nu\,\frac{\partial g}{\partial x}. \tag{12}$$
#
# The time of the junction is free too. In lesson 1, a flight that was given $dt$ longer saved
# $H\,dt$. So putting off the junction by $dt$ saves $H^-dt$ in the first phase, and loses $H^+dt$
# in the second. At the best time there is no net gain, whichever sign $dt$ has. So $H^- = H^+$, as
# long as $j$, $K_1$ and $g$ do not mention the time.
#
# For our launcher only the mass appears in $j$, in $K_1$ and in $g = m - m_s$. So the other
# costates are continuous, and *the steering takes no notice of the staging*. For the mass,
# equation (10) has the slope $1 + \epsilon$, and so $K_1$ has the slope $\epsilon\,(1 + \epsilon)$:
#
# $$\psi_m^- = (1 + \epsilon)\,(\psi_m^+ - \epsilon) + \nu. \tag{13}$$
#
# Now count. The unknowns are four initial costates, the two durations and $\nu$. The seven
# equations are $m = m_s$ and $H^- = H^+$ at staging, the three conditions of the orbit,
# $\psi_m(T) = 1 + \epsilon$, and $H(T) = 0$.
#
# In the package, `then` adds a phase to a problem. The new phase keeps the old controls, and the
# costs of the phases add up.

# %%
y, v_x, v_y, beta, epsilon, m_s = sp.symbols("y v_x v_y beta epsilon m_s")


def stage(thrust, exhaust_speed):
    a_x, a_y = thrust / m * sp.cos(beta), thrust / m * sp.sin(beta)
    return {y: v_y, v_x: a_x, v_y: a_y - 1, m: -thrust / exhaust_speed}


def launcher(staging, parameters):
    """`staging` holds the conditions on which the first phase ends."""
    upper = m - epsilon * (1 - m)
    first = ol.Problem(
        stage(2, 2.5),
        controls=[ol.Angle(beta)],
        start={y: 0, v_x: 0, v_y: 0, m: 1},
        end=staging,
        terminal_cost=epsilon * upper,
        parameters={epsilon: tank_share, **parameters},
    )
    orbit = {y: 0.3, v_x: 3, v_y: 0}
    return first.then(stage(0.6, 3), jump={m: upper}, end=orbit, terminal_cost=-(1 + epsilon) * m)


launch = launcher({m: m_s}, {m_s: 0.4})
launch.junctions

# %% [markdown]
# Its line for $\psi_m^-$ is equation (13), multiplied out. We solve for a staging mass of 0.4.

# %%
late = ol.solve(launch)
plot.launch(late)
figure(
    5,
    f"Staging at the mass 0.4 delivers a payload of {-late.cost:.4f}. At the dotted line the mass "
    "and its costate jump, while tan β keeps to one straight line.",
    alt="Three panels. The mass falls along two straight lines, with a step down between them. Its "
    "costate rises, with a step. The tangent of the steering angle falls along a straight line.",
)

# %% [markdown]
# ### Where to stage
#
# The jump of $\psi_m$ in Figure 5 tells us whether 0.4 was a good choice, because $\nu$ is a price
# as well. Lesson 1 subtracts $\nu g = \nu\,(m - m_s)$ from the cost. So raising $m_s$ raises the
# cost at the rate $\nu$, and the payload's slope is $-\nu$. We read $\nu$ from equation (13), and
# check it by solving again.

# %%
before, after = late.at(late.structure[0].end + np.array([-1e-9, 1e-9]))[psi_m]
nu = before - (1 + tank_share) * (after - tank_share)
sooner = ol.solve(launch.with_parameters(m_s=0.40001), late)
print(f"the payload's slope by -nu: {-nu:.3f}, flown: {(late.cost - sooner.cost) / 0.00001:.3f}")

# %% [markdown]
# The slope is positive, so we should stage sooner, at a greater mass. Each position of the slider
# below is a whole launch, with its own best steering.
#
# - Follow the slope to the greatest payload. What is $\nu$ there?
# - How strong is the second stage, against its weight, when it lights?
# - Go on towards the staging mass that the rocket equation recommended. Why does the payload fall?

# %%
explore.where_to_stage(tank_share)

# %% [markdown]
# At the best staging mass $\nu = 0$: the condition $m = m_s$ costs nothing, and we might as well
# not have imposed it. So we need not search at all. Leave the condition out, and both $\nu$ and the
# equation $m = m_s$ drop from our count. The junction conditions then choose the staging by
# themselves.

# %%
chosen = ol.solve(launcher([], {}))
staging_mass = chosen.at(chosen.structure[0].end - 1e-9)[m]
rows = [
    ["the rocket equation alone", f"{np.exp(-split / 2.5):.3f}", f"{s_1 * s_2:.4f}"],
    ["flown, our first choice", "0.400", f"{-late.cost:.4f}"],
    ["flown, the best", f"{staging_mass:.3f}", f"{-chosen.cost:.4f}"],
]
print("passes verify:", chosen.verify().passed)
ol.Table(["", "staging mass", "payload"], rows)

# %% [markdown]
# Gravity takes a good part of the payload that the rocket equation promised. It also moves the
# staging much later. The strong, thirsty engine is kept on until the weak, frugal one can carry the
# load, because every moment of slow climbing adds to the gravity loss.
#
# ## Recap
#
# - A control that enters $H$ linearly need not be bang-bang. On a singular arc its switching
#   function stays at zero, and $\ddot\sigma = 0$ gives the control.
# - Check that a singular control is within its bounds, and that
#   $\partial\ddot\sigma/\partial u \ge 0$.
# - Shooting with the on-off law cannot find a singular arc. The arc must be in the structure.
# - In thick air, a rocket should climb with its drag about equal to its weight.
# - Where the state jumps, the costate is carried back by the transposed Jacobian of the jump. If
#   the time is free, $H$ is continuous.
# - The multiplier of a staging condition is the slope of the cost. Leave the condition out, and the
#   principle chooses.
#
# Now do the [exercises](../exercises/16-rockets.ipynb).
#
# ## Problems on paper
#
# **Problem 1.** Every stage of a rocket has $W = 3$ km/s and $\epsilon = 1/9$. What is the most
# $\Delta v$ that one stage can give? What payload can two stages take to 9 km/s?
#
# <details><summary>Answer</summary>
#
# $3\ln10 = 6.91$ km/s; 1.87% of the first mass.
#
# </details>
#
# **Problem 2.** A cart has $\dot x = v$, $\dot v = u$, $|u| \le 1$ and $L = (x^2 + v^2)/2$. Find its
# singular control, and test it with Kelley's condition. If the final time is free, where in the
# $(x, v)$ plane can a singular arc lie?
#
# <details><summary>Answer</summary>
#
# $u = x$, and $B = 1$, so it passes. It lies on one of the lines $v = \pm x$, with $|x| \le 1$.
#
# </details>
#
# **Problem 3.** A rocket of nearly constant weight $mg$ climbs at a steady speed through air of
# constant density, so that $D = kv^2$. Without any costate, find the speed that burns the least
# fuel for each metre, and the thrust. Compare with equation (5).
#
# <details><summary>Answer</summary>
#
# $v = \sqrt{mg/k}$ and $P = 2mg$. The drag equals the weight, which is $S = 0$ for $v \ll W$.
#
# </details>
#
# **Problem 4.** Take the air away. Show that while the rocket is rising, with $\psi_v > 0$, its
# switching function can pass through zero only downward. What is the best way to throttle?
#
# <details><summary>Answer</summary>
#
# At any zero, $\dot\sigma = -\psi_v/(mvr^2) < 0$. There is no singular arc, and one switch at most:
# full thrust, and then a coast.
#
# </details>
#
# **Problem 5.** A rocket has $n$ stages, all with the same $W$ and $\epsilon$. Show that equal
# shares of $\Delta v$ give the greatest payload, and not merely a stationary one. What does that
# payload tend to as $n \to \infty$? Evaluate it for the rocket of problem 1.
#
# <details><summary>Answer</summary>
#
# $\ln s$ is a concave function of $\Delta v$. The limit is $e^{-(1 + \epsilon)\Delta v/W}$, which is
# 3.57%.
#
# </details>

# %% [markdown]
# ## References
#
# - R. H. Goddard, *A Method of Reaching Extreme Altitudes*, Smithsonian Institution, 1919.
# - E. D. Dolan, J. J. Moré and T. S. Munson, *Benchmarking Optimization Software with COPS 3.0*,
#   Argonne National Laboratory, 2004. The numbers of part 1.
# - H. J. Kelley, "A second variation test for singular extremals", *AIAA Journal* 2, 1964.
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control*, 1975. Chapter 8 treats singular arcs, and
#   chapter 3 jumps of the state.
