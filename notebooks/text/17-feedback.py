# %% [markdown]
# # 17. Feedback
#
# A lunar lander is a minute from touchdown. We have computed its best thrust for every instant of
# that minute, to ten digits. But the craft is some tens of metres from where we think it is, and
# its engine is 2% weaker than the maker said. Where will it land?
#
# So far our answer to every problem has been a control as a function of *time*. A real craft needs
# the control as a function of its *state*. After this lesson you will be able to
#
# - predict how far a precomputed control misses when the world differs from the model;
# - derive the Hamilton–Jacobi–Bellman equation, and read the costate as the slope of its solution;
# - derive a landing guidance law, and say why it must be switched off just before touchdown;
# - design a linear-quadratic regulator from the Riccati equation;
# - turn any smooth extremal into a feedback law for the flights near it.
#
# You need [lesson 1](01-pontryagin.ipynb) and [lesson 2](02-newton-shooting.ipynb), and the idea of
# a standard deviation. Parts 1 and 2 make one sitting, and parts 3 and 4 another. Part 4 may be
# skipped.

# %%
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import orbitlab as ol
from orbitlab.missions.guidance import Lander
from orbitlab.views import use_style
from orbitlab.views.explorers import feedback as explore
from orbitlab.views.lesson import agree, check_range, figure
from orbitlab.views.plots import feedback as plot
from orbitlab.views.sketches import feedback as sketch

use_style()

# %% [markdown]
# The lander starts by flying towards the pad at 60 m/s, and sinking at 30 m/s. You may change the
# other numbers and run the lesson again. Each error is a standard deviation. A `Lander` holds the
# planned start and the sizes of the errors.

# %% tags=["parameters"]
range_m = 2000  # short of the pad at the start; from 1500 to 4000
height_m = 1500  # at the start; from 1000 to 3000
flight_time_s = 60  # until touchdown; from 45 to 90
position_error_m = 30  # of each coordinate at the start; from 1 to 100
speed_error_m_s = 1  # of each component of the first velocity; from 0.1 to 3
engine_error = 0.02  # the share by which the thrust is off; from 0.005 to 0.05
noise_m = 0.5  # of each reading of the position; from 0.2 to 2
thrust_weight = 1  # the price of thrust in the hover of part 3; from 0.25 to 4

# %%
check_range("range_m", range_m, 1500, 4000, "the approach should suit a speed of 60 m/s")
check_range("height_m", height_m, 1000, 3000, "from lower down the plan may go underground")
check_range("flight_time_s", flight_time_s, 45, 90, "a longer plan may go underground")
check_range("position_error_m", position_error_m, 1, 100, "errors should be small, but not nil")
check_range("speed_error_m_s", speed_error_m_s, 0.1, 3, "errors should be small, but not nil")
check_range("engine_error", engine_error, 0.005, 0.05, "it is a share, so 2% is 0.02")
check_range("noise_m", noise_m, 0.2, 2, "the noise should show, without swamping the guidance")
check_range("thrust_weight", thrust_weight, 0.25, 4, "the best gains would leave the sliders")

lander = Lander(range_m, height_m, flight_time_s, position_error_m, speed_error_m_s, engine_error)
sketch.landing(lander)
figure(
    1,
    "The planned descent, with the direction of its thrust. With the engine off, the lander would "
    "follow the dashed curve. The arrow Z_r is the miss that the engine has to make up.",
    alt="A path curves down to a pad, with thrust arrows pointing up and back. A dashed parabola "
    "from the same start ends far below the ground, and an arrow leads from its end to the pad.",
)

# %% [markdown]
# ## Part 1. A perfect plan
#
# ### The model
#
# So near the ground, the Moon is flat and its gravity $\mathbf g = (0, -1.62)$ m/s² is uniform. The
# pad is at the origin. The control is the thrust's acceleration $\mathbf a$, of any size and
# direction:
#
# $$\dot{\mathbf r} = \mathbf v, \qquad \dot{\mathbf v} = \mathbf g + \mathbf a, \qquad J = \int_0^T \tfrac12|\mathbf a|^2\,dt.$$
#
# We must have $\mathbf r = \mathbf v = 0$ at the given time $T$. The propellant is really measured
# by $\int|\mathbf a|\,dt$. The square is a stand-in that also dislikes hard thrusting, and it has
# the great merit that everything can be done by hand.
#
# ### The extremal
#
# The Hamiltonian is
#
# $$H = \boldsymbol\psi_r\cdot\mathbf v + \boldsymbol\psi_v\cdot(\mathbf g + \mathbf a) - \tfrac12|\mathbf a|^2.$$
#
# The position does not appear, so $\dot{\boldsymbol\psi}_r = 0$. The velocity appears in the first
# term, so $\dot{\boldsymbol\psi}_v = -\boldsymbol\psi_r$. In $\mathbf a$, the Hamiltonian is a
# parabola that opens downward, with its top at $\mathbf a = \boldsymbol\psi_v$. Hence the thrust is
# linear in time. Both ends are fixed, so there is no transversality condition: four unknown
# costates must meet four end conditions.
#
# We shall need the answer from *any* state $(\mathbf r, \mathbf v)$, with any **time to go**
# $\tau = T - t$. First ask what would happen with the engine off. The target minus the state that
# we would then reach is called the **zero-effort miss**, in position and in velocity:
#
# $$\mathbf Z_r = -\big(\mathbf r + \mathbf v\,\tau + \tfrac12\mathbf g\,\tau^2\big), \qquad \mathbf Z_v = -(\mathbf v + \mathbf g\,\tau). \tag{1}$$
#
# The thrust must supply just these. At a time $s$ from now it is
# $\boldsymbol\psi_v - \boldsymbol\psi_r\,s$, where $\boldsymbol\psi_v$ is the present value.
# Integrate it once for the velocity that it adds, and again for the position:
#
# $$\boldsymbol\psi_v\,\tau - \tfrac12\boldsymbol\psi_r\,\tau^2 = \mathbf Z_v, \qquad \tfrac12\boldsymbol\psi_v\,\tau^2 - \tfrac16\boldsymbol\psi_r\,\tau^3 = \mathbf Z_r.$$
#
# Multiply the second equation by $3/\tau$ and subtract the first. That removes $\boldsymbol\psi_r$,
# and leaves $\boldsymbol\psi_v\,\tau/2 = 3\mathbf Z_r/\tau - \mathbf Z_v$. So
#
# $$\mathbf a = \boldsymbol\psi_v = \frac{6\,\mathbf Z_r}{\tau^2} - \frac{2\,\mathbf Z_v}{\tau}, \qquad \boldsymbol\psi_r = \frac{12\,\mathbf Z_r}{\tau^3} - \frac{6\,\mathbf Z_v}{\tau^2}. \tag{2}$$
#
# The package agrees. The problem is linear, so Newton's method needs no better guess than zero. The
# control `ol.Free` has no bounds. The units are not canonical, so we give the typical sizes as
# `scales`, as lesson 2 advised. We leave the starting height as a symbol in `parameters`, to vary
# later.

# %%
GRAVITY = np.array([0, -1.62])


def zero_effort(r, v, tau):
    return -(r + v * tau + GRAVITY * tau**2 / 2), -(v + GRAVITY * tau)


def costates(r, v, tau):
    Z_r, Z_v = zero_effort(r, v, tau)
    return 12 * Z_r / tau**3 - 6 * Z_v / tau**2, 6 * Z_r / tau**2 - 2 * Z_v / tau


x, y, v_x, v_y, a_x, a_y, y_0 = sp.symbols("x y v_x v_y a_x a_y y_0")
descent = ol.Problem(
    {x: v_x, y: v_y, v_x: a_x, v_y: a_y - 1.62},
    controls=[ol.Free(a_x), ol.Free(a_y)],
    start={x: -range_m, y: y_0, v_x: 60, v_y: -30},
    end={x: 0, y: 0, v_x: 0, v_y: 0},
    running_cost=(a_x**2 + a_y**2) / 2,
    final_time=flight_time_s,
    parameters={y_0: height_m},
    scales={x: 1000, y: 1000, v_x: 50, v_y: 50, "time": 60, "cost": 100},
)
psi_r, psi_v = costates(*lander.start, flight_time_s)
print("by hand:", np.concatenate([psi_r, psi_v]).round(5))
print("package:", ol.solve(descent, [0, 0, 0, 0]).guess.round(5))

# %% [markdown]
# ### A thousand landings
#
# Load that thrust into the lander as a function of time, and let it play. This is **open-loop**
# control: nothing that happens on the way changes what the engine does.
#
# To see how well it works, we fly a thousand landers. Each starts with its own random errors in
# position and velocity, and has an engine that gives $1 + \varepsilon$ times what is asked, with
# its own $\varepsilon$. Such a trial is a **Monte Carlo simulation**, and the scatter of its
# results is the **dispersion**. The method `fly` makes all thousand flights. Before you run the
# cell, guess the typical miss. Is it about the 30 m with which the shipped landers start?

# %%
unguided = lander.fly(guided=False)
plot.open_loop(unguided)
figure(
    2,
    "Open loop. Left: forty of the flights. Right: all thousand at the final time. The median miss "
    f"is {np.median(unguided.miss_m):.0f} m. A dot below the ground has already crashed.",
    alt="A bundle of descending paths that spreads out, and a wide cloud of dots about the pad, "
    "half of them under the ground.",
)

# %% [markdown]
# We can account for Figure 2 exactly. An error in the first position simply stays. An error in the
# first velocity carries the craft further off with every second. And the thrust was to move the
# craft by $\mathbf Z_r$, so it moves it by $\varepsilon\,\mathbf Z_r$ too much. Together,
#
# $$\delta\mathbf r(T) = \delta\mathbf r(0) + T\,\delta\mathbf v(0) + \varepsilon\,\mathbf Z_r.$$
#
# The last term always lies along $\mathbf Z_r$, and stretches the cloud in that direction. The
# three errors are independent, so the squares of their standard deviations add. A sample of a
# thousand should match that within a few per cent.

# %%
Z_r, Z_v = zero_effort(*lander.start, flight_time_s)
squares = position_error_m**2 + (flight_time_s * speed_error_m_s) ** 2 + (engine_error * Z_r) ** 2
print("standard deviations of x and y, m: predicted", np.sqrt(squares).round(1))
print("                                       flown", unguided.position[-1].std(axis=0).round(1))

# %% [markdown]
# No extra digit in the plan would help. The plan is right, for a flight that never takes place.
#
# ## Part 2. A plan for every state
#
# ### The cost-to-go
#
# What we need is the best control from wherever the craft happens to be. So define the
# **cost-to-go** $V(x, t)$, also called the **value function**: the least cost of finishing the
# mission, if the state is $x$ at the time $t$. (Here $x$ is the whole state, in any problem.)
#
# The last part of a best flight is itself a best flight from where that part begins. Otherwise we
# could swap it for a better one, and improve the whole. This remark is Bellman's **principle of
# optimality**, and it gives an equation for $V$. Use some control $u$ for a short time $dt$, and do
# the best thereafter. The first step costs $L\,dt$ and moves the state by $f\,dt$. The best choice
# of $u$ makes the total least:
#
# $$V(x, t) = \min_u\,\big[L\,dt + V(x + f\,dt,\ t + dt)\big].$$
#
# If $V$ is smooth, the last term is
# $V + (\partial V/\partial x)\cdot f\,dt + (\partial V/\partial t)\,dt$. Cancel $V$, divide by
# $dt$, and take the term that holds no $u$ to the left:
#
# $$-\frac{\partial V}{\partial t} = \min_u\Big[L + \frac{\partial V}{\partial x}\cdot f\Big]. \tag{3}$$
#
# This is the **Hamilton–Jacobi–Bellman equation**, or HJB equation. It is solved backward from the
# end, where $V$ equals the terminal cost $K$ on the states that meet the end conditions.
#
# Look at the bracket. If we write
#
# $$\psi = -\frac{\partial V}{\partial x}, \tag{4}$$
#
# it is $L - \psi\cdot f$, which is $-H$. To minimise it is to maximise $H$, and we have found the
# maximum principle again. Lesson 1 showed that the *first* costate is minus the slope of the least
# cost. Equation (4) says that this holds all along the flight. The maximum principle follows that
# slope along one path, while the HJB equation asks for it everywhere.
#
# The HJB equation gives more in return. Along any flight, the chain rule gives
# $dV/dt = \partial V/\partial t + (\partial V/\partial x)\cdot f$. No control makes the bracket
# smaller than its minimum, so equation (3) says that $L + dV/dt \ge 0$, with equality for the
# minimising control. Integrate to the end, where $V = K$. The result is $J \ge V$ at the start, for
# every control that arrives. So a smooth solution of equation (3) proves that its control is the
# best of all, which the maximum principle never does.
#
# ### The lander's cost-to-go
#
# We know the best thrust from every state, so we can just add up its cost:
#
# $$V = \int_0^\tau \tfrac12|\boldsymbol\psi_v - \boldsymbol\psi_r s|^2\,ds = \tfrac12|\boldsymbol\psi_v|^2\tau - \tfrac12\boldsymbol\psi_v\cdot\boldsymbol\psi_r\,\tau^2 + \tfrac16|\boldsymbol\psi_r|^2\tau^3.$$
#
# Substitute equation (2). The terms in $|\mathbf Z_r|^2/\tau^3$ have the coefficients
# $18 - 36 + 24$, one from each of the three terms. Those in $\mathbf Z_r\cdot\mathbf Z_v/\tau^2$
# have $-12 + 30 - 24$, and those in $|\mathbf Z_v|^2/\tau$ have $2 - 6 + 6$. So
#
# $$V = \frac{6\,|\mathbf Z_r|^2}{\tau^3} - \frac{6\,\mathbf Z_r\cdot\mathbf Z_v}{\tau^2} + \frac{2\,|\mathbf Z_v|^2}{\tau}. \tag{5}$$
#
# Let sympy check that equation (5) has the slopes of equation (4), and that it solves equation (3).
# The two axes are independent, so the vertical one will do. Since $\tau = T - t$, the left side of
# equation (3) is $\partial V/\partial\tau$.

# %%
tau, g = sp.symbols("tau g")
miss_r, miss_v = -(y + v_y * tau - g * tau**2 / 2), -(v_y - g * tau)
V = 6 * miss_r**2 / tau**3 - 6 * miss_r * miss_v / tau**2 + 2 * miss_v**2 / tau
law = 6 * miss_r / tau**2 - 2 * miss_v / tau
agree([-V.diff(y), -V.diff(v_y)], [12 * miss_r / tau**3 - 6 * miss_v / tau**2, law])
agree(V.diff(tau), law**2 / 2 + V.diff(y) * v_y + V.diff(v_y) * (law - g))

# %% [markdown]
# Here is equation (4) as a picture. The curve is equation (5), for many starting heights. At three
# of them we solve by shooting, which knows nothing of $V$, and draw a line with the slope
# $-\psi_y(0)$ through the cost that it finds.


# %%
def cost_to_go(r, v, tau):
    Z_r, Z_v = zero_effort(r, v, tau)
    return 6 * Z_r @ Z_r / tau**3 - 6 * Z_r @ Z_v / tau**2 + 2 * Z_v @ Z_v / tau


heights = np.linspace(0, 2 * height_m, 100)
curve = [cost_to_go([-range_m, each], lander.start[1], flight_time_s) for each in heights]
shots = []
for height in height_m * np.array([0.3, 1, 1.7]):
    extremal = ol.solve(descent.with_parameters(y_0=height), [0, 0, 0, 0])
    shots.append((height, extremal.cost, extremal.guess[1]))
plot.slopes(heights, curve, shots)
figure(
    3,
    "The costate is minus the slope of the cost-to-go. From the planned start, one more metre of "
    f"height changes the cost by {-shots[1][2]:+z.4f} m²/s³.",
    alt="A parabola of cost against starting height, with three short lines tangent to it.",
)

# %% [markdown]
# ### Closing the loop
#
# Equation (2) gives the best thrust *now*, from the state *now*. So measure the state, apply that
# thrust, and a moment later measure again. A rule of this kind is a **feedback law**, and the
# control is **closed-loop**. When it steers a craft to a target, it is called **guidance**. Putting
# equation (1) into equation (2) makes our law very plain:
#
# $$\mathbf a = -\mathbf g - \frac{6}{\tau^2}\,\mathbf r - \frac{4}{\tau}\,\mathbf v. \tag{6}$$
#
# It cancels gravity, pulls towards the pad like a spring, and brakes like a damper. The factors
# $6/\tau^2$ and $4/\tau$ are its **gains**. The Apollo landers were guided by a close relative.
#
# With no errors, equation (6) flies exactly the open-loop plan, by the principle of optimality. The
# difference shows when something goes wrong. We give one lander a bad start and a weak engine, and
# fly it both ways. We stop a millisecond short, so as not to divide by zero.


# %%
def fly_one(command):
    def rates(t, z):
        return [*z[2:], *(GRAVITY + (1 - engine_error) * command(t, z[:2], z[2:]))]

    start = np.concatenate(lander.start) + [position_error_m, 0, speed_error_m_s, 0]
    end = solve_ivp(rates, (0, flight_time_s - 1e-3), start, rtol=1e-9, atol=1e-9).y[:, -1]
    return f"misses by {np.hypot(*end[:2]):6.2f} m, at {np.hypot(*end[2:]):.2f} m/s"


print("open loop:  ", fly_one(lambda t, r, v: psi_v - psi_r * t))
print("closed loop:", fly_one(lambda t, r, v: costates(r, v, flight_time_s - t)[1]))

# %% [markdown]
# The law was never told that the engine is weak. It only saw the craft sinking too fast, and asked
# for more. Now for the same thousand landers as before. Their computers work in 120 cycles. In each
# they measure the state, make a fresh plan from equation (2), and follow it until the next cycle.
# The measurements have errors too: `noise_m` in each coordinate, and a tenth of that number, in
# m/s, in each component of the velocity.

# %%
guided = lander.fly(guided=True, noise_m=noise_m)
plot.both_loops(unguided, guided)
figure(
    4,
    f"Feedback cuts the median miss from {np.median(unguided.miss_m):.0f} m to "
    f"{np.median(guided.miss_m):.2f} m. What is left is the error of the last measurement.",
    alt="Left: the wide open-loop cloud, with the guided landers as one dot at its centre. Right: "
    "that dot enlarged into a cloud a few metres across.",
)

# %% [markdown]
# ### How it goes wrong
#
# Figure 4 looks like a complete success. But our model gives whatever thrust is asked for, so we
# had better look at what was asked. Suppose that the real engine can give half as much again as the
# plan's greatest thrust.
#
# As $\tau \to 0$, the gains in equation (6) grow without bound. They must, since we demanded an
# exact arrival, and there is less and less time in which to mend an error. But the law cannot tell
# a real error from a false reading. With half a second to go, a reading that is off by half a metre
# calls for $6 \times 0.5/0.5^2 = 12$ m/s², which is seven times the Moon's gravity.
#
# The cure is to stop listening. A few seconds before touchdown we **freeze** the guidance, and fly
# the last plan open-loop. We try 3 s for a noise of half a metre. The false thrust goes as the
# noise over $\tau^2$, so for other sensors we scale that time by the square root of the noise.

# %%
limit = 1.5 * lander.planned_peak_m_s2
freeze_s = 3 * np.sqrt(noise_m / 0.5)
frozen = lander.fly(guided=True, noise_m=noise_m, freeze_s=freeze_s)
plot.commands({"Guided to the end": guided, f"Frozen for the last {freeze_s:.1f} s": frozen}, limit)
figure(
    5,
    f"The thrust that twenty landers ask for. Of the thousand, {np.sum(guided.peak_m_s2 > limit)} "
    f"pass the engine's limit when guided to the end, and {np.sum(frozen.peak_m_s2 > limit)} when "
    f"frozen. The median miss is then {np.median(frozen.miss_m):.2f} m.",
    alt="Two plots of thrust against time. On the left the curves shoot far above the limit in the "
    "last second. On the right they only fan out a little.",
)

# %% [markdown]
# How long should the freeze be? Too short, and the noise is magnified. Too long, and the engine's
# error has time to act. In the explorer, a lander does well if it ends in the green box, within 3 m
# of the pad and slower than 1 m/s, and never asks for more than the engine has. A dot that would be
# off the chart is drawn at its edge. The goal is that 990 of the thousand do well. If you have made
# the sensors or the engine worse than shipped, it may be out of reach until you lower those
# sliders.
#
# - With the loop open, set the errors at the start to zero. How small must the engine's error be,
#   for half the landers to do well?
# - Reset, and close the loop. With the shipped numbers, find the shortest and the longest freeze
#   with which 990 do well. What spoils the landings on each side?
# - With a good freeze, make the errors at the start three times as large. Does the cloud move much?
# - Now raise the noise to 2 m instead. Can any freeze save the mission?

# %%
explore.landings(lander, noise_m)

# %% [markdown]
# Feedback all but erases the errors at the start. In exchange, the landing is only as good as the
# sensors. Real landers therefore average many readings, with a **Kalman filter**, before the
# guidance sees them.
#
# ## Part 3. The linear-quadratic regulator
#
# We were lucky to find $V$ in closed form. In general, equation (3) has to be solved on a grid of
# states. With a hundred points along each of six axes, that is $10^{12}$ points for every time
# step. Bellman called this the **curse of dimensionality**. One large class of problems escapes it.
#
# ### A hover
#
# Suppose that the lander is to hover over the pad while its crew inspect the ground. Its sideways
# offset $x$ obeys $\dot x = v$ and $\dot v = u$. No end condition is imposed. We simply charge for
# being off centre, for moving and for thrusting, in metres and seconds:
#
# $$L = \tfrac12\,(x^2 + v^2 + R\,u^2),$$
#
# where $R$ is `thrust_weight`. An engineer would try a spring and a damper, $u = -k_x x - k_v v$,
# and tune the two gains. Try that first, from rest at $x = 1$.
#
# - The first gains overshoot and ring. Raise $k_v$ until the ringing stops. What happens to the
#   cost if you go on raising it?
# - Bring the cost within 0.1% of the least, and note your gains.

# %%
explore.regulator(thrust_weight)

# %% [markdown]
# ### The Riccati equation
#
# Now we derive those gains, and show that no law of any other form is better. The hover has linear
# dynamics and a quadratic cost. With $x$ for the whole state again, every such problem can be
# written
#
# $$\dot x = A\,x + B\,u, \qquad L = \tfrac12\,(x^{\mathsf T}Q\,x + u^{\mathsf T}R\,u), \qquad K = \tfrac12\,x^{\mathsf T}P_T\,x.$$
#
# The weights are symmetric matrices that never make a cost negative, and $R$ charges for every
# control. (These letters are universal, so in this part $A$ is not lesson 2's Jacobian.) The
# hover's state is $(x, v)$, its $R$ is a single number, and
#
# $$A = \begin{pmatrix} 0 & 1 \\ 0 & 0 \end{pmatrix}, \qquad B = \begin{pmatrix} 0 \\ 1 \end{pmatrix}, \qquad Q = \begin{pmatrix} 1 & 0 \\ 0 & 1 \end{pmatrix}, \qquad P_T = 0.$$
#
# If we double the state and the control, the motion doubles and the cost is four times as great.
# That suggests trying a quadratic, $V = \tfrac12\,x^{\mathsf T}P(t)\,x$, with a symmetric matrix
# $P$. Its slope is $P\,x$, so the bracket in equation (3) is
#
# $$\tfrac12\,x^{\mathsf T}Q\,x + \tfrac12\,u^{\mathsf T}R\,u + x^{\mathsf T}P\,(A\,x + B\,u).$$
#
# This is a bowl in $u$. Its slope, $R\,u + B^{\mathsf T}P\,x$, vanishes at
#
# $$u = -R^{-1}B^{\mathsf T}P\,x. \tag{7}$$
#
# So the best law *is* linear. It is called the **linear-quadratic regulator**, or LQR. Put it back
# into the bracket. The two terms in $u$ give $+\tfrac12$ and $-1$ times
# $x^{\mathsf T}PBR^{-1}B^{\mathsf T}P\,x$. The number $x^{\mathsf T}PA\,x$ equals its own
# transpose, so we may write it symmetrically, as $\tfrac12\,x^{\mathsf T}(PA + A^{\mathsf T}P)\,x$.
# The left side of equation (3) is $-\tfrac12\,x^{\mathsf T}\dot P\,x$. The two sides agree for
# every $x$ if
#
# $$-\dot P = Q + A^{\mathsf T}P + P\,A - P\,B\,R^{-1}B^{\mathsf T}P, \qquad P(T) = P_T. \tag{8}$$
#
# This is the **Riccati equation**. It is an ordinary differential equation, with all its conditions
# at one end. There is no grid, and nothing to guess. We integrate it in the time to go, for which
# $dP/d\tau = -\dot P$. The hover has no terminal cost, so $P$ starts from zero.

# %%
A, B, Q = np.array([[0, 1], [0, 0]]), np.array([[0], [1]]), np.eye(2)


def riccati(tau, flat):
    P = flat.reshape(2, 2)
    return (Q + A.T @ P + P @ A - P @ B @ B.T @ P / thrust_weight).ravel()


to_go = np.linspace(0, 10, 201)
P = solve_ivp(riccati, (0, 10), np.zeros(4), t_eval=to_go, rtol=1e-10, atol=1e-12).y
P = P.T.reshape(-1, 2, 2)
gains = (B.T @ P)[:, 0] / thrust_weight
steady = np.array([1, np.sqrt(1 + 2 * np.sqrt(thrust_weight))]) / np.sqrt(thrust_weight)
plot.gains(to_go, gains.T, steady)
figure(
    6,
    f"With 10 s to go, the best gains are k_x = {gains[-1, 0]:.3f} and k_v = {gains[-1, 1]:.3f}. "
    f"The steady values, from equation (9), are {steady[0]:.3f} and {steady[1]:.3f}.",
    alt="Two curves rise from zero as the time to go grows, and level off on two dashed lines.",
)

# %% [markdown]
# Near the end the gains fade, since thrust costs at once and there is no time to reap its benefit.
# Compare equation (6), where an exact arrival made them blow up. Far from the end they settle, and
# $\dot P = 0$ turns equation (8) into the **algebraic Riccati equation**. For the hover, its three
# distinct entries read
#
# $$1 - \frac{P_{12}^2}{R} = 0, \qquad P_{11} - \frac{P_{12}P_{22}}{R} = 0, \qquad 1 + 2P_{12} - \frac{P_{22}^2}{R} = 0.$$
#
# The first gives $P_{12}$, and the third then gives $P_{22}$. We take the positive roots, as the
# others would make some costs negative. By equation (7) the gains are $P_{12}/R$ and $P_{22}/R$:
#
# $$k_x = \frac1{\sqrt R}, \qquad k_v = \sqrt{\frac{1 + 2\sqrt R}{R}}. \tag{9}$$
#
# For $R = 1$ the law is $u = -x - \sqrt3\,v$. How near did you come?
#
# By equation (4), the costate should be $\psi = -P\,x$. We test that by shooting, on a hover of
# three seconds from $(x, v) = (1, 0)$. One matrix holds the answers to all such shooting problems
# at once.

# %%
v, u = sp.symbols("v u")
hover = ol.Problem(
    {x: v, v: u},
    controls=[ol.Free(u)],
    start={x: 1, v: 0},
    running_cost=(x**2 + v**2 + thrust_weight * u**2) / 2,
    final_time=3,
)
three_to_go = P[np.abs(to_go - 3).argmin()]
print("ψ(0) by shooting:", ol.solve(hover, [0, 0]).guess.round(5))
print("-P x by Riccati: ", (-three_to_go @ [1, 0]).round(5))

# %% [markdown]
# ## Part 4. Guidance about an extremal
#
# The transfer of lesson 2 is not linear, and has no closed form. We could still close the loop by
# solving it afresh from each measured state, which is called **model predictive control**. But
# Newton's method may fail, and in flight there is nobody to offer it a better guess.
#
# There is a safer way. The craft will stay near the planned extremal, which is called the
# **nominal** one. Near it, the costate changes linearly with the state, as it did for the
# regulator:
#
# $$\delta\psi = -P(t)\,\delta x. \tag{10}$$
#
# By equation (4), $P$ is the matrix of second derivatives of $V$. We can compute it before launch.
# The craft then only has to correct its costate by equation (10), and steer by the usual law. This
# is **neighbouring-extremal guidance**.
#
# To find $P$ we need the neighbouring extremals that *end correctly*. So we start them at the end,
# and fly them backward. In lesson 2 the end conditions and transversality were
#
# $$v_r = 0, \qquad v_\phi = r^{-1/2}, \qquad \psi_r = 1 + \frac{\psi_{v_\phi}}{2r^{3/2}}.$$
#
# That leaves three of the six final values free: $c = (r, \psi_{v_r}, \psi_{v_\phi})$. Nudge each
# in turn, and fly backward. Dividing the changes by the nudge gives two $3 \times 3$ matrices at
# every time, with $\delta x = X\,\delta c$ and $\delta\psi = \Psi\,\delta c$. Eliminating
# $\delta c$ gives $P = -\Psi X^{-1}$. First we solve the nominal flight, from lesson 2's answer.
# The last three lines turn the package's six equations, with the control law put in, into a
# function `rates` that SciPy can integrate.

# %%
r, v_r, v_phi, beta, t, r_0 = sp.symbols("r v_r v_phi beta t r_0")
a = 0.1405 / (1 - 0.0749 * t)
dynamics = {
    r: v_r,
    v_r: v_phi**2 / r - 1 / r**2 + a * sp.sin(beta),
    v_phi: -v_r * v_phi / r + a * sp.cos(beta),
}
transfer = ol.Problem(
    dynamics,
    controls=[ol.Angle(beta)],
    start={r: r_0, v_r: 0, v_phi: 1},
    end=[v_r, v_phi - 1 / sp.sqrt(r)],
    terminal_cost=-r,
    time=t,
    final_time=3.32,
    parameters={r_0: 1},
)
nominal = ol.solve(transfer, [1.88, 0.93, 2.03])
equations = [*dynamics.values(), *transfer.costate_equations.values()]
everything = [*transfer.states, *transfer.costates]
rates = sp.lambdify([t, everything], [each.subs(transfer.control_law) for each in equations])

# %% [markdown]
# Now the backward flights. We nudge both ways, which is more accurate than a forward difference. As
# a test, $P(0)$ should predict how the first costate changes when we solve again from a slightly
# larger radius. It should also be symmetric, as second derivatives are.

# %%
PRECISE = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-11}


def backward(c):
    r, psi_v_r, psi_v_phi = c
    end = [r, 0, r**-0.5, 1 + psi_v_phi / (2 * r**1.5), psi_v_r, psi_v_phi]
    return solve_ivp(rates, (3.32, 0), end, dense_output=True, **PRECISE).sol


c = np.array([-nominal.cost, *nominal.at(3.32).costate[1:]])
planned = backward(c)
pairs = [(backward(c + nudge), backward(c - nudge)) for nudge in 1e-5 * np.eye(3)]


def X_and_Psi(t):
    changes = np.column_stack([(more(t) - less(t)) / 2e-5 for more, less in pairs])
    return changes[:3], changes[3:]


X, Psi = X_and_Psi(0)
first_P = -Psi @ np.linalg.inv(X)
again = ol.solve(transfer.with_parameters(r_0=1 + 1e-6), nominal.guess)
print("P(0):", first_P.round(2), sep="\n")
print("its first column, by solving again:", ((nominal.guess - again.guess) / 1e-6).round(2))

# %% [markdown]
# Now suppose that the launcher leaves the craft too slow. An error of 0.1% is 30 m/s. At each
# update we measure $\delta x$, and find the neighbour that we are on from
# $\delta c = X^{-1}\delta x$. Until the next update we steer by that neighbour's costate, which is
# the nominal one plus $\Psi\,\delta c$. We compare a flight that is updated at the times 0, 1 and 2
# with one that is open-loop. Each is judged by the eccentricity of its final orbit, which should be
# zero. The sum and the product of the roots of lesson 0's quadratic for the apsides give
# $e^2 = 1 + 2Eh^2$, and in terms of the state that is
#
# $$e^2 = (r\,v_\phi^2 - 1)^2 + (r\,v_r v_\phi)^2.$$


# %%
def steered(t, state, delta_c):
    costate = planned(t)[3:] + X_and_Psi(t)[1] @ delta_c
    return rates(t, [*state, *costate])[:3]


def final_orbit(too_slow, guided):
    state, delta_c = np.array([1, 0, 1 - too_slow]), np.zeros(3)
    for now, then in [(0, 1), (1, 2), (2, 3.32)]:
        if guided:
            delta_c = np.linalg.solve(X_and_Psi(now)[0], state - planned(now)[:3])
        state = solve_ivp(steered, (now, then), state, args=(delta_c,), **PRECISE).y[:, -1]
    r, v_r, v_phi = state
    return r, np.hypot(r * v_phi**2 - 1, r * v_r * v_phi)  # the radius and the eccentricity


rows = []
for too_slow in (0.001, 0.003, 0.01, 0.03):
    (_, e_open), (radius, e_guided) = final_orbit(too_slow, False), final_orbit(too_slow, True)
    rows.append([f"{too_slow:.1%}", f"{e_open:.1e}", f"{e_guided:.1e}", f"{radius:.3f}"])
header = ["too slow by", "e, open loop", "e, guided", "radius, guided"]
ol.Table(header, rows, f"With no error the radius is {-nominal.cost:.3f}.")

# %% [markdown]
# Compare the rows for 0.1% and 1%. Ten times the error gives ten times the open-loop eccentricity,
# but about a hundred times the guided one. Equation (10) is a tangent: it removes the first order
# of the error, and leaves the second. For a small error that is a great gain. By 3% the tangent is
# no longer a guide, and we would have to solve again.
#
# Notice too, in the first three rows, that the guidance does not win back the nominal radius. A
# slow start has put that circle out of reach. The law does not try to return to the old path. It
# flies the best path from where the craft is.
#
# Why did we make no update after $t = 2$? At $t = T$ all the neighbours lie on circular orbits, so
# they do not fill the space of states, and $X$ is singular. The lander's trouble is back: the gains
# grow without bound, and the guidance must be frozen in good time. That has a price. An error at
# launch is over and done with, so early updates can mend it. An engine that is too weak goes on
# making new errors through the long last leg, and our three updates cannot cure those. On this
# transfer they even leave the orbit less round than open-loop steering does.

# %%
for now in (0, 1, 2, 3):
    X, Psi = X_and_Psi(now)
    print(f"t = {now}: the largest entry of P is {np.abs(Psi @ np.linalg.inv(X)).max():.1e}")

# %% [markdown]
# ## Recap
#
# - An open-loop control is a function of time. Its errors add up, and nothing removes them.
# - The cost-to-go $V$ obeys the HJB equation, and the costate is $-\partial V/\partial x$. Knowing
#   $V$ gives the best control from every state, which is a feedback law.
# - When the end is fixed, the gains grow without bound, and magnify the sensors' noise. Freeze the
#   guidance shortly before the end.
# - For linear dynamics and a quadratic cost, $V$ is quadratic and the law is linear. The Riccati
#   equation gives its gains.
# - Near a smooth extremal the same holds for small errors, with gains from neighbouring extremals.
#
# Now do the [exercises](../exercises/17-feedback.ipynb).
#
# ## Problems on paper
#
# **Problem 1.** A lander is 100 m straight above the pad, sinking at 10 m/s, with 20 s to go. What
# acceleration does the guidance ask for now? If all goes to plan, what will it ask for at
# touchdown?
#
# <details><summary>Answer</summary>
#
# 2.12 m/s² upward, at both times and all the way between.
#
# </details>
#
# **Problem 2.** An unstable system obeys $\dot x = x + u$, with $L = (3x^2 + u^2)/2$ and no end.
# Find both roots of the algebraic Riccati equation, and the motion under each law. Which is the
# regulator?
#
# <details><summary>Answer</summary>
#
# $P = 3$ gives $u = -3x$ and $\dot x = -2x$, and is the regulator. $P = -1$ gives $\dot x = 2x$.
#
# </details>
#
# **Problem 3.** With no gravity, a craft at rest must move a distance $d$ and stop. Time now has a
# price $w$, so that $L = w + |\mathbf a|^2/2$. Use equation (5) to find the best time to go. Show
# that $H = 0$ for that choice.
#
# <details><summary>Answer</summary>
#
# $\tau = (18d^2/w)^{1/4}$, for which $|\mathbf a|^2/2 = w$ at the start.
#
# </details>
#
# **Problem 4.** For $\ddot x = u$ with $|u| \le 1$, the least time to rest at the origin is
# $V = v + 2\sqrt{x + v^2/2}$, wherever $x > -v|v|/2$. Show that it solves the HJB equation there,
# and find the feedback law. What happens to $\partial V/\partial x$ on the edge of that region, for
# $v > 0$?
#
# <details><summary>Answer</summary>
#
# $u = -1$ throughout the region. The slope $1/\sqrt{x + v^2/2}$ grows without bound at that edge,
# so $V$ is not smooth there.
#
# </details>
#
# **Problem 5.** A lander starts exactly on its plan, and obeys equation (6). A leak adds a small
# constant acceleration $b$ along $x$, of which the law knows nothing. Find the departure $\delta x$
# from the plan as a function of $\tau$. Does the lander arrive? What happens to its thrust?
#
# <details><summary>Answer</summary>
#
# $\delta x = b\,\tau^2\,[\ln(T/\tau) - 1 + \tau/T]$. Both $\delta x$ and its rate end at zero. The
# extra thrust grows like $2b\ln(T/\tau)$, slowly but without bound.
#
# </details>

# %% [markdown]
# ## References
#
# - R. Bellman, *Dynamic Programming*, Princeton, 1957. The principle of optimality.
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control*, 1975, chapters 4 to 6. The HJB equation,
#   the regulator and neighbouring extremals.
# - D. Liberzon, *Calculus of Variations and Optimal Control Theory*, Princeton, 2012, chapters 5
#   and 6. What to do where $V$ is not smooth, and why the Riccati equation settles.
