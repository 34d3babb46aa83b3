# %% [markdown]
# # Coursework, part 1: reaching lunar orbit
#
# Sets 5 and 6 go with [lesson 5](../notebooks/05-lunar-ascent.ipynb) and
# [lesson 6](../notebooks/06-lunar-optimization.ipynb). They are one project, of four to six weeks.
#
# You write a program that finds the cheapest two-burn ascent from the Moon for your own variant of
# the craft, and you report on it. The task follows a ballistics coursework of Bauman Moscow State
# Technical University (2024).
#
# | Week | Milestone | Questions |
# |---|---|---|
# | 1 | The model and the integrator | set 5, q1 to q3 |
# | 2 | The boundary solve | set 5, q4 to q7 |
# | 3 | The optimiser | set 6, q1 to q3 |
# | 4 and 5 | The studies and the report | set 6, q4 to q8 |
# | 6 | A problem that the package cannot solve | set 6, q9 |
#
# **The rules.** Write the numerical methods yourself, with `math` and NumPy. A function that calls
# `orbitlab.missions`, `orbitlab.numerics`, `scipy.integrate` or `scipy.optimize` earns nothing,
# but in other cells you may check your results against them freely. The method is yours to choose:
# the checks fly your answers again, and do not compare them with ours.
#
# Set `VARIANT` to the number that your instructor gave you. Another variant's work earns nothing.

# %%
VARIANT = 1

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

from orbitlab.course import checker
from orbitlab.missions import lunar_ascent
from orbitlab.views import use_style

use_style()
check = checker("05-lunar-ascent")

R, MU, RISE_S = 1738e3, 4903e9, 14.0  # m, m^3/s^2, s
MY_CASES = lunar_ascent.variant(VARIANT).tuples
lunar_ascent.variant(VARIANT)

# %% [markdown]
# Three kinds of list go in and out of your functions. Lengths are in metres and angles in degrees,
# except where a name says otherwise.
#
# | Name | Entries |
# |---|---|
# | `case` | exhaust speed $W$, thrust $P$, target altitude $h$ **in km**, mass on the pad $m_0$ |
# | `plan` | $\omega$, $t_1$, $\Delta t$, $\vartheta_2$ and the length of the second burn (see q2) |
# | `state` | $x$, $y$, $V_x$, $V_y$, $m$ |
#
# A plan *reaches the orbit* if its path stays above ground and ends within $10^{-3}$ m of the
# radius $R + h$, within $10^{-4}$ m/s of the circular speed $V_c = \sqrt{\mu / (R + h)}$, and
# within $10^{-5}$ degrees of level flight. The checks fly it by RK4 at 0.1 s, and so can
# you: `lunar_ascent.refly(case, plan)` says where any plan ends.
#
# ## q1. The model (3 points)
#
# The pad is the origin, $x$ points downrange and $y$ up, and the Moon's centre is at $(0, -R)$.
# The pitch $\vartheta$ is the angle from the $x$ axis to the thrust. The forces are the thrust and
# central gravity, and the engine uses $P / W$ kilograms a second. Write `rates`.
#
# Then derive $\dot V$, the rate of change of the speed, and set `speed_rate` to it. Use the
# symbols below: $\alpha$ is the angle between the velocity and the thrust, and $\theta$ is the
# velocity's angle above the local horizon, both in radians.

# %%
P, m, mu, r, alpha, theta = sp.symbols("P m mu r alpha theta")


# %% tags=["answer"]
def rates(state, thrust_n, exhaust_speed_m_s, pitch_deg):
    """The five rates of change of the state."""
    x, y, vx, vy, mass = state
    push, pitch = thrust_n / mass, math.radians(pitch_deg)
    pull = MU / math.hypot(x, R + y) ** 3
    ax, ay = push * math.cos(pitch) - pull * x, push * math.sin(pitch) - pull * (R + y)
    return vx, vy, ax, ay, -thrust_n / exhaust_speed_m_s


speed_rate = P / m * sp.cos(alpha) - mu / r**2 * sp.sin(theta)

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** Gravity has the size $\mu / r^2$ and the direction $-(x, R + y) / r$. Only the part
# of each force along the velocity changes the speed. So thrust is lost in two ways, to $\alpha$ and
# to climbing, and in the nearly level second burn the speed rises steadily. That makes the speed
# a good stopping condition.
#
# The function works on plain floats. For five numbers that is several times faster than NumPy, and
# it will be called millions of times.

# %% [markdown]
# ## q2. The integrator (5 points)
#
# | Interval | Engine | Pitch |
# |---|---|---|
# | $0$ to $t_v = 14$ s | on | $90°$ |
# | $t_v$ to $t_1$ | on | $90° + \omega\,(t - t_v)$ |
# | $t_1$ to $t_1 + \Delta t$ | off | |
# | the second burn | on | $\vartheta_2$ |
#
# Write `fly`, which integrates a plan from rest on the pad by classical RK4. No step may be longer
# than `step_s`, and none may straddle the end of a phase. A phase may have no length at all.


# %% tags=["answer"]
def rk4_step(f, t, state, h):
    k1 = f(t, state)
    k2 = f(t + h / 2, [s + h / 2 * k for s, k in zip(state, k1, strict=True)])
    k3 = f(t + h / 2, [s + h / 2 * k for s, k in zip(state, k2, strict=True)])
    k4 = f(t + h, [s + h * k for s, k in zip(state, k3, strict=True)])
    slopes = zip(state, k1, k2, k3, k4, strict=True)
    return [s + h / 6 * (a + 2 * b + 2 * c + d) for s, a, b, c, d in slopes]


def burn(case, pitch_deg, pitch_rate=0.0):
    """The rates under thrust, with the time counted from the start of the phase."""
    return lambda t, state: rates(state, case[1], case[0], pitch_deg + pitch_rate * t)


def coast(t, state):
    return rates(state, 0.0, 1.0, 0.0)


def advance(f, state, duration, step_s):
    for k in range(math.ceil(duration / step_s)):
        state = rk4_step(f, k * step_s, state, min(step_s, duration - k * step_s))
    return state


def fly(case, plan, step_s):
    """The state at the end of the plan."""
    pitch_rate, cutoff_s, coast_s, second_pitch, burn_s = map(float, plan)
    state = advance(burn(case, 90), [0.0, 0.0, 0.0, 0.0, case[3]], RISE_S, step_s)
    state = advance(burn(case, 90, pitch_rate), state, cutoff_s - RISE_S, step_s)
    state = advance(coast, state, coast_s, step_s)
    return advance(burn(case, second_pitch), state, burn_s, step_s)


# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** Each phase is a smooth problem of its own, with its own clock, and its last step is
# cut to fit. No `if` on the time is left inside the rates, so RK4 keeps its fourth order: halving
# the step divides the error by about 16.

# %% tags=["solution"]
trial = [-0.27, 414.0, 320.0, -17.0, 64.0]
ends = np.array([fly(MY_CASES[0], trial, step_s)[:2] for step_s in (16, 8, 1)])
coarse, fine = np.linalg.norm(ends[:2] - ends[2], axis=1)
print(f"errors of {1000 * coarse:.0f} mm and {1000 * fine:.1f} mm, a ratio of {coarse / fine:.0f}")

# %% [markdown]
# ## q3. The stopping condition (4 points)
#
# One of the three end conditions need not be solved for, because it can end the flight. Choose
# which: the radius, the speed or the path angle $\theta = \arcsin(v_r / V)$, where $v_r$ is the
# radial speed. Write `stopping_time_s`, which takes the first four numbers of a plan and finds the
# fifth. Meet your condition ten times more tightly than the orbit requires, since its error
# passes into the other two. In the tests, all three conditions are met at some time in the burn.


# %% tags=["answer"]
def burn_to_speed(case, first_four, step_s):
    """The length of the second burn that ends at circular speed, and the state there."""
    state, f = fly(case, [*first_four, 0], step_s), burn(case, float(first_four[3]))
    circular = math.sqrt(MU / (R + 1000 * case[2]))

    def excess(state):
        return math.hypot(state[2], state[3]) - circular

    if excess(state) >= 0:
        raise ValueError("already too fast at the restart")
    t = 0.0
    while excess(after := rk4_step(f, t, state, step_s)) < 0:
        state, t = after, t + step_s
        if state[4] < 615:
            raise ValueError("the tanks ran dry")
    # The secant method on the length of the last step.
    h_old, old, h = 0.0, excess(state), step_s
    while abs(new := excess(after)) > 1e-11:
        h_old, old, h = h, new, h - new * (h - h_old) / (new - old)
        after = rk4_step(f, t, state, h)
    return t + h, after


def stopping_time_s(case, first_four, step_s):
    """The length of the second burn at which your stopping condition holds."""
    return burn_to_speed(case, first_four, step_s)[0]


# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** We stop on the speed, which crosses its target steeply and once. Near the answer the
# radius only touches its target, and a neighbouring plan may never get there. Whole steps are taken
# until one overshoots, and then that step is taken again with its length as the unknown. The speed
# is nearly linear in it, so a few secant iterations reach rounding error.

# %% [markdown]
# ## q4. Finite-difference Newton (4 points)
#
# Write Newton's method with a Jacobian from finite differences. (The coursework calls this the
# secant method, which is where the function's name comes from.) It must serve any square system
# $\chi(p) = 0$, in which `residual` maps an array to an array. `jacobian` estimates
# $A_{ij} = \partial \chi_i / \partial p_j$ by differences, with a step for each unknown.
# `secant_solve` repeats $A\,\delta = -\chi$, $p \leftarrow p + \delta$ until every $|\chi_i|$ is
# below its own tolerance. It should give up with an error, not loop for ever.


# %% tags=["answer"]
def jacobian(residual, p, steps):
    """The matrix of derivatives: one row for each residual, one column for each unknown."""
    p = np.array(p, dtype=float)
    here = residual(p)
    moved = np.array([residual(p + move) for move in np.diag(steps)])
    return (moved - here).T / steps


def secant_solve(residual, guess, steps, tolerances):
    """The root near the guess."""
    p = np.array(guess, dtype=float)
    for _ in range(20):
        chi = residual(p)
        if np.all(np.abs(chi) < tolerances):
            return p
        p = p + np.linalg.solve(jacobian(residual, p, steps), -chi)
    raise ValueError("Newton's method did not converge")


# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** Moving unknown $j$ gives column $j$. The moves come out as rows here, hence the
# transpose. Each residual has its own tolerance because metres and degrees cannot be added into one
# norm. `np.linalg.solve` is Gaussian elimination with pivoting.

# %% [markdown]
# ## q5. The boundary solve (8 points)
#
# Your stopping condition fixes the fifth number of a plan. Choose two of the other four to meet the
# two remaining end conditions, and write `reach_orbit`. It must leave the other two exactly as they
# are in `guess`: they are the free parameters, which you will optimise in set 6.
#
# The check calls it on your four cases with `step_s = 2`, from the rule of thumb below. The grader
# does the same with slightly different engines and altitudes. Solve ten times more tightly than
# the orbit requires, so that the change of step cannot put you outside a tolerance.


# %%
def rule_of_thumb(case):
    """A plan that comes near the orbit."""
    exhaust_speed, thrust, altitude_km, _ = case
    cutoff_s, coast_s = 1250 * exhaust_speed / thrust, 150 + 2.5 * (altitude_km - 100)
    return [-105 / (cutoff_s - RISE_S), cutoff_s, coast_s, -0.05 * coast_s, 60.0]


# %% tags=["answer"]
def reach_orbit(case, guess, step_s):
    """A plan that reaches the orbit, and shares two of its first four numbers with the guess."""
    _, cutoff_s, coast_s, _, _ = guess

    def residual(u):
        _, (x, y, vx, vy, _) = burn_to_speed(case, [u[0], cutoff_s, coast_s, u[1]], step_s)
        radius = math.hypot(x, R + y)
        climb = (x * vx + (R + y) * vy) / (radius * math.hypot(vx, vy))
        return np.array([radius - R - 1000 * case[2], math.degrees(math.asin(climb))])

    u = secant_solve(residual, [guess[0], guess[3]], [1e-6, 1e-3], tolerances=[1e-4, 1e-6])
    first_four = [u[0], cutoff_s, coast_s, u[1]]
    return [*first_four, stopping_time_s(case, first_four, step_s)]


# %%
check("q5")

# %% [markdown]
# Here are your four ascents, with the fuel that the package finds at its best. The gap is what set
# 6 has to win.

# %%
if check.passed("q5"):
    for case in MY_CASES:
        plan = reach_orbit(case, rule_of_thumb(case), 5.0)
        best = lunar_ascent.solve(exhaust_speed_m_s=case[0], thrust_n=case[1], altitude_km=case[2])
        fuel_kg = case[1] / case[0] * (plan[1] + plan[4])
        print(f"{case[1]:5.0f} N to {case[2]:.0f} km: {fuel_kg:.1f} kg, at best {best.fuel_kg:.1f}")

# %% [markdown] tags=["solution"]
# **Solution.** We solve for the two angles and keep the timing. The pitch rate acts through the
# whole flight, and so moves the final radius. The second pitch acts only at the end, where it tilts
# the velocity and has little time to move the craft. Two controls with such different effects make
# a well-conditioned Jacobian. Each difference step moves the end by a metre or so: far above the
# rounding error, and far below the scale on which the residual bends.

# %% [markdown]
# ## q6. A classmate's integrator (3 points, and 2 for the written answer)
#
# A classmate's Newton solver stops with "singular matrix" whenever the cut-off time is an unknown.
# They have reduced the fault to a rocket in empty space, for which RK4 becomes Simpson's rule.


# %%
def classmates_speed(cutoff_s, step_s=0.1):
    """The speed after 400 s, with 10,000 N, 3,400 m/s and 3,000 kg."""

    def accel(t):
        return np.where(t < cutoff_s, 10_000 / (3000 - 10_000 / 3400 * t), 0)

    t = np.arange(0, 400, step_s)
    return np.sum(step_s / 6 * (accel(t) + 4 * accel(t + step_s / 2) + accel(t + step_s)))


slope = (classmates_speed(340.021) - classmates_speed(340.020)) / 0.001
print(f"dV/dt1 = {slope:.1f} m/s per s")

# %% [markdown]
# Set `cause` to the letter of the fault.
#
# - (a) The difference step is so small that rounding swallows the change.
# - (b) The cut-off is felt only when it passes one of the times at which the rates are sampled.
# - (c) A step of 0.1 s is too coarse for RK4 at this thrust.
# - (d) The final speed really does not depend on the cut-off time there.
#
# Before you plot anything, predict the largest jump in the final speed as the cut-off moves from
# 340.0 to 340.2 s, to within 2%, and set `jump_m_s`. Then say in writing why a smaller step is a
# poor cure, and what the right one is.

# %% tags=["answer"]
cause = "b"
jump_m_s = 4 / 6 * 0.1 * 10_000 / (3000 - 10_000 / 3400 * 340)

# %%
check("q6")

# %% [markdown]
# **Answer to q6.** The jumps shrink only in proportion to the step. To bring 0.33 m/s down to the
# tolerance of $10^{-4}$ m/s would take a step of 30 microseconds, and the result would still be a
# staircase, with a slope of zero between the jumps. The cure is to end a step exactly at the
# cut-off. Then every step sees smooth rates, and the final speed is a smooth function of the
# cut-off time.

# %% tags=["solution"]
cutoffs = np.linspace(340.001, 340.199, 150)
speeds = np.array([classmates_speed(each) for each in cutoffs])
assert np.isclose(np.diff(speeds).max(), jump_m_s, rtol=1e-3)
plt.plot(cutoffs, speeds, label="fixed steps")
plt.plot(cutoffs, -3400 * np.log(1 - cutoffs / 1020), "--", label="rocket equation")
plt.xlabel("cut-off time, s")
plt.ylabel("final speed, m/s")
plt.legend()
plt.show()

# %% [markdown]
# ## q7. Defend your choices (4 points, written)
#
# Why did you choose your stopping condition, and your two inner unknowns? Name a pair that would
# be a bad choice near the optimum, and say why. How did you choose the difference steps? Support
# what you say with numbers from your own program, as part 3 of the lesson did for the hopper.

# %% tags=["answer"]
example = MY_CASES[0]
aimed = reach_orbit(example, rule_of_thumb(example), 5.0)


def misses(first_four):
    _, (x, y, vx, vy, _) = burn_to_speed(example, first_four, 5.0)
    radius = math.hypot(x, R + y)
    climb = (x * vx + (R + y) * vy) / (radius * math.hypot(vx, vy))
    return np.array([(radius - R) / 1000 - example[2], math.degrees(math.asin(climb))])


for factor in (0.01, 1, 100):
    slopes = jacobian(misses, aimed[:4], factor * np.array([1e-6, 1e-3, 1e-3, 1e-3]))
    rows = (" ".join(f"{entry:7.2g}" for entry in row) for row in slopes)
    print(f"steps × {factor:<4}", *rows, sep=" | ")

# %% [markdown]
# **Answer to q7.** The speed rises by about 6 m/s each second in the second burn, so it crosses its
# target once and steeply, whereas the radius only touches its own. The rows above are the
# derivatives of the radius (km) and of the path angle (degrees) in the four parameters. The columns
# of the pitch rate and the second pitch point in very different directions, so that pair is well
# conditioned. The coast and the second pitch are a bad pair near the optimum: the burn is then at
# the top of the arc, where a later burn and a lower nose do the same thing, and their columns
# become parallel. The entries hardly change when all the steps grow or shrink a hundredfold,
# so neither rounding nor curvature spoils them.

# %% [markdown]
# ## Handing in
#
# Choose **Kernel → Restart Kernel and Run All Cells**, save, and upload this file. Keep your code:
# set 6 starts from it.
