# %% [markdown]
# # Coursework, part 2: the cheapest ascent from the Moon
#
# This notebook finishes the project that set 5 began, and it is also your report. When you have
# run and saved it, `orbitlab report 06-lunar-optimization.ipynb` turns it into one HTML file to
# read or print, in which your code is the program listing.
#
# The rules are those of set 5, and so are the lists `case`, `plan` and `state`. Write the methods
# yourself, and use the package only in separate cells, as a check:
# `lunar_ascent.refly(case, plan)` flies a plan, and `lunar_ascent.report(VARIANT)` has the optima.
#
# Set `VARIANT` to the same number as before.

# %%
VARIANT = 1

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import display

from orbitlab.course import checker
from orbitlab.missions import lunar_ascent
from orbitlab.tables import Table, fixed
from orbitlab.views import use_style

use_style()
check = checker("06-lunar-optimization")

R, MU, RISE_S = 1738e3, 4903e9, 14.0  # m, m^3/s^2, s
DRY_KG, CAP_KG = 615.0, 1525.0  # the structure, and the most fuel that the tanks hold
MY_CASES = lunar_ascent.variant(VARIANT).tuples
lunar_ascent.variant(VARIANT)


# %%
def rule_of_thumb(case):
    """A plan that comes near the orbit."""
    exhaust_speed, thrust, altitude_km, _ = case
    cutoff_s, coast_s = 1250 * exhaust_speed / thrust, 150 + 2.5 * (altitude_km - 100)
    return [-105 / (cutoff_s - RISE_S), cutoff_s, coast_s, -0.05 * coast_s, 60.0]


# %% [markdown]
# ## q1. The problem and your program (1 point, and 3 for the written answer)
#
# Paste here the code from set 5 that `reach_orbit` needs, mended if it had faults. Then state the
# problem for a reader who has not seen it: the model and its assumptions, the programme, the end
# conditions, the unknowns and the cost.


# %% tags=["answer"]
def rates(state, thrust_n, exhaust_speed_m_s, pitch_deg):
    """The five rates of change of the state."""
    x, y, vx, vy, mass = state
    push, pitch = thrust_n / mass, math.radians(pitch_deg)
    pull = MU / math.hypot(x, R + y) ** 3
    ax, ay = push * math.cos(pitch) - pull * x, push * math.sin(pitch) - pull * (R + y)
    return vx, vy, ax, ay, -thrust_n / exhaust_speed_m_s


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


def misses(case, first_four, step_s):
    """The errors in radius and path angle when the speed stops the flight."""
    _, (x, y, vx, vy, _) = burn_to_speed(case, first_four, step_s)
    radius = math.hypot(x, R + y)
    climb = (x * vx + (R + y) * vy) / (radius * math.hypot(vx, vy))
    return np.array([radius - R - 1000 * case[2], math.degrees(math.asin(climb))])


def reach_orbit(case, guess, step_s):
    """A plan that reaches the orbit, and shares two of its first four numbers with the guess."""

    def first_four(u):
        return [u[0], guess[1], guess[2], u[1]]

    def residual(u):
        return misses(case, first_four(u), step_s)

    u = secant_solve(residual, [guess[0], guess[3]], [1e-6, 1e-3], tolerances=[1e-4, 1e-8])
    return [*first_four(u), burn_to_speed(case, first_four(u), step_s)[0]]


# %%
check("q1")

# %% [markdown]
# **Answer to q1.** A point mass of 3,000 kg, of which 615 kg is structure, leaves an airless,
# spherical Moon that does not rotate. It moves in a plane under central gravity and a constant
# thrust $P$, using $P/W$ of fuel a second, and it turns at no cost. It rises for 14 s, pitches over
# at the rate $\omega$ until $t_1$, coasts for $\Delta t$ and burns again at the pitch $\vartheta_2$
# until the final time $T$. There it must have $r = R + h$, $V = \sqrt{\mu / r}$ and $\theta = 0$.
# These three conditions on five unknowns leave two free. We minimise the fuel
# $J = (P/W)(T - \Delta t)$, which may not exceed 1,525 kg, over paths that stay above ground.

# %% [markdown]
# ## q2. Derivatives by differences (3 points)
#
# Write `gradient` and `hessian` for any cost of any number of unknowns, with a step for each
# unknown. Both must be of second order or better, with errors that fall as the square of the step.


# %% tags=["answer"]
def gradient(cost, x, steps):
    """The first derivatives of cost(x), where x and steps are arrays."""
    return np.array([cost(x + h) - cost(x - h) for h in np.diag(steps)]) / (2 * steps)


def hessian(cost, x, steps):
    """The matrix of second derivatives."""
    moves = np.diag(steps)
    sums = np.diag([cost(x + h) - 2 * cost(x) + cost(x - h) for h in moves])
    for i, h in enumerate(moves):
        for j, k in enumerate(moves[:i]):
            corners = cost(x + h + k) - cost(x + h - k) - cost(x - h + k) + cost(x - h - k)
            sums[i, j] = sums[j, i] = corners / 4
    return sums / np.outer(steps, steps)


# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** In a central difference the even terms of the Taylor series cancel, which leaves an
# error of second order. For two unknowns the stencil is a square of nine points: the centre and
# four neighbours give the gradient and the diagonal, and the four corners the mixed derivative.

# %% [markdown]
# ## q3. The optimiser (10 points, and 4 for the written answer)
#
# Write `optimise`, which moves your two free parameters to the least fuel by one of the methods of
# lesson 6: gradient descent, steepest descent, Newton's method or damped Newton
# (Levenberg–Marquardt). Stop when the gradient is below $10^{-2}$ at the latest.
# Set `optima` to the list of your four plans.
#
# A plan earns its marks if it reaches the orbit and burns at most 1 kg more than the package's.
# A cheaper one is welcome. The grader also runs `optimise` on cases close to your own.
#
# **Time.** The grader allows five minutes for a cell, and runs your functions at about half speed.
# At a step of 0.1 s a search takes minutes in plain Python. So search at 10 or 20 s, which moves
# the end of a flight by centimetres, and only then solve the boundary problem once more at 0.1 s.
#
# In writing, describe the whole method: the stopping condition and its accuracy, the split of the
# parameters, the linear solver, the difference formulas with their points, and the optimiser.


# %% tags=["answer"]
def fuel_kg(case, plan):
    return case[1] / case[0] * (plan[1] + plan[4])


def fuel_function(case, start):
    """The cost of (cut-off, coast), and the plans behind it. Each solve starts from the last."""
    plans = {(start[1], start[2]): reach_orbit(case, start, 20.0)}

    def cost(x):
        if tuple(x) not in plans:
            rate, cutoff_s, coast_s, pitch, _ = next(reversed(plans.values()))
            # Keep the angle turned, and follow the horizon round during a longer coast.
            rate *= (cutoff_s - RISE_S) / (x[0] - RISE_S)
            try:
                guess = [rate, *x, pitch - 0.05 * (x[1] - coast_s), 0]
                plans[tuple(x)] = reach_orbit(case, guess, 20.0)
            except ValueError:
                return math.inf
        return fuel_kg(case, plans[tuple(x)])

    return cost, plans


def descend(case, start):
    """Damped Newton, at a coarse step."""
    cost, plans = fuel_function(case, start)
    x, steps, damping = np.array(start[1:3]), np.array([0.5, 1.0]), 1e-4
    for _ in range(50):
        if np.linalg.norm(slope := gradient(cost, x, steps)) < 1e-3:
            return plans[tuple(x)]
        curvature = hessian(cost, x, steps)
        while cost(trial := x - np.linalg.solve(curvature + damping * np.eye(2), slope)) > cost(x):
            damping *= 10
        x, damping = trial, damping / 10
    raise ValueError("the descent did not converge")


def optimise(case):
    """The plan of least fuel."""
    best = reach_orbit(case, descend(case, rule_of_thumb(case)), 1.0)
    return reach_orbit(case, best, 0.1)


optima = [optimise(case) for case in MY_CASES]

# %%
check("q3")

# %%
if check.passed("q3"):
    header = ["P, N", "h, km", "ω, °/s", "t₁, s", "Δt, s", "ϑ₂, °", "burn 2, s", "fuel, kg"]
    rows = []
    for case, plan in zip(MY_CASES, optima, strict=True):
        numbers = [*case[1:3], *plan, case[1] / case[0] * (plan[1] + plan[4])]
        rows.append(list(map(fixed, numbers, [0, 0, 4, 1, 0, 1, 1, 2])))
    display(Table(header, rows, f"The optima of variant {VARIANT}."))

# %% [markdown]
# **Answer to q3.** RK4 lands a step on every change of phase. The flight stops when the speed rises
# to $V_c$, and the secant method finds the last step's length to $10^{-11}$ m/s. The inner unknowns
# are $\omega$ and $\vartheta_2$. Their Jacobian comes from forward differences of $10^{-6}$ °/s and
# $10^{-3}$ degrees, which is three flights, and each linear system is solved by Gaussian
# elimination with pivoting. The free parameters are $t_1$ and $\Delta t$. The gradient and the
# Hessian $G$ come from central differences on a square of nine points, 0.5 s and 1 s apart. Damped
# Newton steps by $-(G + \kappa I)^{-1} \nabla J$, starting from $\kappa = 10^{-4}$, about the size
# of the Hessian's entries. A success divides $\kappa$ by ten and a failure multiplies it by ten.
# The search runs at 20 s until the gradient is below $10^{-3}$ kg/s, and the answer is confirmed at
# 0.1 s.

# %% [markdown] tags=["solution"]
# **Solution.** Two details make it dependable. A trial for which the inner solve fails costs
# infinity, so the damping simply shortens the step. And the inner tolerance is much tighter than
# the orbit needs, because a second difference of the fuel is only about $10^{-5}$ kg.

# %% tags=["solution"]
for case, plan, best in zip(MY_CASES, optima, lunar_ascent.report(VARIANT).flights, strict=True):
    assert lunar_ascent.refly(case, plan).in_orbit
    assert abs(fuel_kg(case, plan) - best.fuel_kg) < 0.01

# %% [markdown]
# ## q4. What a better craft would gain (5 points)
#
# The payload is the final mass less the structure. Write `payload_derivatives`, which takes a case
# and its optimal plan, and returns two derivatives of the best payload. The first is per kilogram
# of structure, which also adds to the mass on the pad. The second is per m/s of exhaust speed, at
# the same thrust. Think before you optimise again: is there any need?
#
# Set `derivatives` to the two pairs for your second altitudes, `MY_CASES[1]` and `MY_CASES[3]`.
# They must be right to 0.002, for which you may have to converge further than q3 demands.


# %% tags=["answer"]
def payload_derivatives(case, plan):
    """The payload gained per kg of structure, and per m/s of exhaust speed."""

    def payload(more_structure, more_speed):
        changed = (case[0] + more_speed, case[1], case[2], case[3] + more_structure)
        final_kg = changed[3] - fuel_kg(changed, reach_orbit(changed, plan, 20.0))
        return final_kg - (DRY_KG + more_structure)

    return (payload(1, 0) - payload(-1, 0)) / 2, (payload(0, 1) - payload(0, -1)) / 2


derivatives = [payload_derivatives(MY_CASES[k], optima[k]) for k in (1, 3)]

# %%
check("q4")

# %%
if check.passed("q4"):
    for case, (per_kg, per_speed) in zip(MY_CASES[1::2], derivatives, strict=True):
        print(f"{case[1]:5.0f} N to {case[2]:.0f} km: {per_kg:.3f} kg/kg, {per_speed:.3f} kg/(m/s)")

# %% [markdown] tags=["solution"]
# **Solution.** At a minimum the fuel is flat in the free parameters, so moving them to their new
# optimum changes it only at second order. The inner problem must be solved again, since the changed
# craft has to reach the orbit, but the outer one need not. A kilogram of structure costs only half
# a kilogram of payload because the launch mass grows too, and about half of any mass reaches orbit.

# %% [markdown]
# ## q5. The fuel cap (4 points)
#
# The tanks hold 1,525 kg. Set `over_the_cap` to the number of your cases that need more. When a
# case does, the target must come down to the altitude whose least fuel equals the cap. Write
# `highest_altitude_km` to find it, for any cap. The checks use caps that bind some 10 to 40 km
# below one of your own targets, and accept an altitude whose least fuel is within 1 kg of the cap.


# %% tags=["answer"]
def highest_altitude_km(case, cap_kg):
    """The altitude at which the least fuel equals cap_kg. The case's own altitude is too high."""

    def excess(altitude_km):
        lower = (case[0], case[1], altitude_km, case[3])
        return fuel_kg(lower, descend(lower, rule_of_thumb(lower))) - cap_kg

    old_km, new_km = case[2], case[2] - 20
    old = excess(old_km)
    while abs(new := excess(new_km)) > 0.2:
        old_km, old, new_km = new_km, new, new_km - new * (new_km - old_km) / (new - old)
    return new_km


over_the_cap = sum(fuel_kg(*pair) > CAP_KG for pair in zip(MY_CASES, optima, strict=True))

# %%
check("q5")

# %% [markdown] tags=["solution"]
# **Solution.** This is a third level: a secant solve around the optimiser, around the boundary
# solve. The least fuel is nearly linear in the altitude, so it takes three or four optimisations.
# The real cap binds in none of the 26 variants.

# %% [markdown]
# ## q6. The trajectories (5 points, and 4 for the tables and figures)
#
# Write `table_row`, which describes a flight at the time `t` in 13 numbers:
#
# $$t, \quad m, \quad x, \quad y, \quad V_x, \quad V_y, \quad r - R, \quad V, \quad \vartheta, \quad
# \theta_c, \quad \theta, \quad \alpha, \quad \phi.$$
#
# Here $\theta_c$ is the angle from the $x$ axis to the velocity, taken as $90°$ at rest. The angle
# of attack is $\alpha = \vartheta - \theta_c$, and $\phi$ is the angle at the Moon's centre from
# the pad to the craft. Give `math.nan` for $\vartheta$ and $\alpha$ while the engine is off.
#
# Also write `orbit_through`, for the orbit on which a craft in a given state would coast. Then
# show, for each of your four optima:
#
# - the table, at regular times and at every event;
# - seven plots: $y(x)$, and against time $\theta$, $\theta_c$, $\vartheta$, $\alpha$, $V$, $r - R$;
# - the intermediate orbit, on which the craft coasts.
#
# Say in writing what they show, and what would happen if the engine did not restart.


# %% tags=["answer"]
def table_row(case, plan, t):
    """The 13 numbers at time t, in metres, seconds, kilograms and degrees."""
    rate, cutoff_s, coast_s, pitch, _ = plan
    restart_s = cutoff_s + coast_s
    state = advance(burn(case, 90), [0.0, 0.0, 0.0, 0.0, case[3]], min(t, RISE_S), 10.0)
    state = advance(burn(case, 90, rate), state, min(t, cutoff_s) - RISE_S, 10.0)
    state = advance(coast, state, min(t, restart_s) - cutoff_s, 10.0)
    x, y, vx, vy, mass = advance(burn(case, pitch), state, t - restart_s, 10.0)
    if t < restart_s:
        pitch = 90 + rate * max(t - RISE_S, 0) if t <= cutoff_s else math.nan
    to_pad = math.degrees(math.atan2(vy, vx)) if t else 90.0
    phi = math.degrees(math.atan2(x, R + y))
    height, speed = math.hypot(x, R + y) - R, math.hypot(vx, vy)
    return [t, mass, x, y, vx, vy, height, speed, pitch, to_pad, to_pad + phi, pitch - to_pad, phi]


def orbit_through(state):
    """The semi-major axis in km, the eccentricity, and the perilune and apolune altitudes in km."""
    x, y, vx, vy, _ = state
    axis = 1 / (2 / math.hypot(x, R + y) - (vx**2 + vy**2) / MU)
    e = math.sqrt(1 - (x * vy - (R + y) * vx) ** 2 / (MU * axis))
    return axis / 1000, e, (axis * (1 - e) - R) / 1000, (axis * (1 + e) - R) / 1000


# %%
check("q6")

# %% tags=["answer"]
names = ["t, s", "m, kg", "x, m", "y, m", "Vx, m/s", "Vy, m/s", "altitude, m", "V, m/s"]
names += ["ϑ, °", "θc, °", "θ, °", "α, °", "φ, °"]
for case, plan in zip(MY_CASES, optima, strict=True):
    title = f"{case[1]:.0f} N to {case[2]:.0f} km"
    events = [RISE_S, plan[1], plan[1] + plan[2], plan[1] + plan[2] + plan[4]]
    rows = [table_row(case, plan, t) for t in sorted([*np.arange(0, events[-1], 100), *events])]
    cells = [[fixed(each, 0 if k < 8 else 1) for k, each in enumerate(row)] for row in rows]
    axis, e, perilune, apolune = orbit_through(fly(case, [*plan[:2], 0, 0, 0], 10.0))
    note = f"{title}. Intermediate orbit: a = {axis:.0f} km, e = {e:.3f}, "
    note += f"perilune {perilune:.0f} km, apolune {apolune:.1f} km."
    display(Table(names, [[cell.replace("nan", "") for cell in row] for row in cells], note))

    times = sorted([*np.linspace(0, events[-1], 70), *events])
    columns = np.transpose([table_row(case, plan, t) for t in times])
    figure, axes = plt.subplot_mosaic("abc;def;ggg", figsize=(8.4, 6.0))
    for ax, k in zip(axes.values(), [10, 9, 8, 11, 7, 6], strict=False):
        ax.plot(columns[0], columns[k])
        ax.set(xlabel=names[0], ylabel=names[k])
    axes["g"].plot(columns[2] / 1000, columns[3] / 1000)
    axes["g"].set(xlabel="x, km", ylabel="y, km", aspect="equal")
    figure.suptitle(title)
    plt.show()

# %% [markdown]
# **Answer to q6.** In every case the first burn gains most of the speed and turns the nose below
# the pad's horizon, with the angle of attack growing to about $-20°$. The craft then coasts upwards
# and slows a little. The second burn comes at the top of the arc, with the thrust almost along the
# velocity. Each intermediate orbit has its apolune at about the target's altitude, so the second
# burn has only to add speed. Each has its perilune hundreds of kilometres underground: if the
# engine did not restart, the craft would fall back and hit the Moon.

# %% [markdown]
# ## q7. The shape of the cost (4 points, written)
#
# Plot the fuel against your two free parameters around each optimum. Discuss how each parameter
# changes the path and the fuel. Which is sharply determined, which is not, and what does that mean
# for a tolerance on the gradient?

# %% tags=["answer"]
figure, axes = plt.subplots(2, 2, figsize=(8.4, 6.0))
for ax, case, plan in zip(axes.flat, MY_CASES, optima, strict=True):
    cutoffs = plan[1] + plan[4] * np.linspace(-0.3, 0.3, 11)
    coasts = plan[2] * np.linspace(0.7, 1.3, 9)
    cost, _ = fuel_function(case, plan)
    # Every other row runs backwards, so that each solve starts from a neighbour.
    for k, coast_s in enumerate(coasts):
        for cutoff_s in cutoffs[:: (-1) ** k]:
            cost([cutoff_s, coast_s])
    excess = [[cost([a, b]) - fuel_kg(case, plan) for a in cutoffs] for b in coasts]
    ax.clabel(ax.contour(cutoffs, coasts, excess, [0.3, 1, 2, 4, 8], colors="grey"), fmt="+%g kg")
    ax.plot(plan[1], plan[2], "*")
    ax.set(xlabel="cut-off t₁, s", ylabel="coast Δt, s", title=f"{case[1]:g} N to {case[2]:g} km")
plt.show()

# %% [markdown]
# **Answer to q7.** A later cut-off gives a flatter, faster arc and leaves less to the second burn.
# That arc takes longer to reach its top, so the best coast grows with the cut-off, and the contours
# form a slanting valley. Across it, the second burn comes before or after the top and must waste
# thrust on bending the path: 5 to 20 s of cut-off cost a kilogram. Along it, a hundred seconds of
# coast can cost less than that, above all for the higher orbits. A small gradient therefore bounds
# the fuel well and the coast poorly, and two right answers can have quite different timings.

# %% [markdown]
# ## q8. Conclusions (3 points, written)
#
# What did the altitude and the thrust do to the fuel? How much did optimising save over the rule of
# thumb, and what limits the saving? Should the designer work on the structure or on the engine?

# %% [markdown]
# **Answer to q8.** In variant 1 the fuel runs from 1,409 to 1,451 kg, well within the cap. Each
# extra kilometre of altitude costs about a third of a kilogram, and at 166 km the weaker engine
# needs 13 kg more, because it spends longer holding the craft up. Optimising saves only a few
# kilograms over the rule of thumb. The limit is the programme itself: its slow turn climbs steeply,
# and two instant burns would need some 200 kg less. One per cent of exhaust speed, 34 m/s, gains
# 10 kg of payload, and one per cent of structure gains 3 kg, so the engine is the better bargain.

# %% [markdown]
# ## q9. An ascent that survives a failed restart (8 points, and 2 for the written answer)
#
# The flight director will not fly your optima. From now on **the intermediate orbit must have its
# perilune at least 20 km above the ground**, so that a crew whose engine fails has time to mend it.
# The package has no solver for this.
#
# Write `safe_ascent`. Its plan must reach the orbit, obey the new rule, and burn at most 1 kg more
# than the cheapest plan that does. The coast may be as long as you like. The checks use engines and
# altitudes like those of the variants, but not your own.
#
# Your split of the parameters may not survive: the second burn will last only seconds. Ask what the
# first burn has to achieve, and notice that it can achieve it in two ways. Then say in writing how
# you solved it, and what safety costs in your own cases.


# %% tags=["answer"]
def safe_plan(case, climbing):
    """Cut off on the ellipse from 20 km to the target, climbing (+1) or sinking (-1)."""
    low, high = R + 20_200, R + 1000 * case[2]  # with 200 m in hand for the last corrections
    axis, momentum = (low + high) / 2, math.sqrt(2 * MU * low * high / (low + high))

    def off_the_ellipse(u):
        x, y, vx, vy, _ = fly(case, [*u, 0, 0, 0], 20.0)
        r = math.hypot(x, R + y)
        radial = climbing * math.sqrt(max(MU * (2 / r - 1 / axis) - (momentum / r) ** 2, 0))
        return np.array([x * vx + (R + y) * vy - r * radial, (R + y) * vx - x * vy - momentum]) / r

    start_s = 1420 * case[0] / case[1]
    rate, cutoff_s = secant_solve(off_the_ellipse, [-130 / start_s, start_s], [1e-6, 1e-3], 1e-4)

    # Kepler's equation gives the time to apolune, and the second burn is centred there.
    x, y, vx, vy, mass = fly(case, [rate, cutoff_s, 0, 0, 0], 20.0)
    e_sin = (x * vx + (R + y) * vy) / math.sqrt(MU * axis)
    anomaly = math.atan2(e_sin, 1 - math.hypot(x, R + y) / axis)
    to_top_s = (math.pi - anomaly + e_sin) * math.sqrt(axis**3 / MU)
    coast_s = to_top_s - (math.sqrt(MU / high) - momentum / high) * mass / case[1] / 2
    x, y, *_ = fly(case, [rate, cutoff_s, to_top_s, 0, 0], 20.0)

    def residual(u):
        return misses(case, [rate, u[0], coast_s, u[1]], 2.0)

    guess = [cutoff_s, -math.degrees(math.atan2(x, R + y))]
    cutoff_s, pitch = secant_solve(residual, guess, [1e-5, 1e-3], [1e-4, 1e-6])
    first_four = [rate, cutoff_s, coast_s, pitch]
    return [*first_four, burn_to_speed(case, first_four, 2.0)[0]]


def safe_ascent(case):
    """The plan of least fuel whose intermediate orbit stays 20 km above the ground."""
    return min((safe_plan(case, sign) for sign in (1, -1)), key=lambda plan: fuel_kg(case, plan))


# %%
check("q9")

# %% tags=["solution"]
for case, plan in zip(MY_CASES, optima, strict=True):
    up, down = (fuel_kg(case, safe_plan(case, sign)) - fuel_kg(case, plan) for sign in (1, -1))
    print(f"{case[1]:5.0f} N to {case[2]:.0f} km: {up:+5.1f} kg climbing, {down:+5.1f} kg sinking")

# %% [markdown]
# **Answer to q9.** A second burn of a few seconds cannot move the craft, so the apolune must be at
# the target. The unconstrained optimum has a far lower perilune, so we expect the new rule to bind,
# and that fixes the ellipse. The pitch rate and the cut-off are solved to put the craft on it,
# either climbing to the apolune or sinking through the perilune first. Kepler's equation gives the
# coast, and a last boundary solve uses the cut-off and the second pitch. Nothing is left to
# optimise but the choice between the two. In variant 1 safety costs 24 kg at most, for the strong
# engine and the low orbit, and under 2 kg for the weak engine and its high one, whose optimum was
# already nearly in orbit at cut-off.

# %% [markdown]
# ## Handing in
#
# Choose **Kernel → Restart Kernel and Run All Cells** and save. Run
# `orbitlab report 06-lunar-optimization.ipynb` in a terminal, read the HTML file as your marker
# will, and upload both files.
