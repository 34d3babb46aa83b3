# %% [markdown]
# # 5. Leaving the Moon
#
# A craft of three tonnes stands on the Moon. Its mother ship circles 166 km overhead, and the
# craft must reach that orbit with two burns of its engine. Its autopilot is simple: it can turn
# the nose at a steady rate, hold it still, and switch the engine on and off. What do we tell it?
#
# This lesson gets the craft into orbit, and the next one does it on the least fuel. Afterwards you
# will be able to integrate a flight that has phases, stop it exactly on an event, and choose which
# unknowns to solve for. Here is the flight that we are after, the cheapest of all.

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import orbitlab as ol
from orbitlab.missions import lunar_ascent as ascent
from orbitlab.missions.lunar_ascent.rk4 import MU_M3_S2, RADIUS_M, rk4_step
from orbitlab.numerics.newton import newton
from orbitlab.tables import small
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import lunar_ascent as explore
from orbitlab.views.plots import lunar_ascent as plot

use_style()

# %%
best = ascent.solve(exhaust_speed_m_s=3410, thrust_n=10040, altitude_km=166)
case = best.case
plot.trajectory(best)
plt.show()

# %% [markdown]
# ## The model
#
# The Moon is an airless sphere of radius $R = 1738$ km, with $\mu = 4903$ km³/s², and we ignore
# its slow rotation. Put the origin at the pad, with $x$ downrange and $y$ up, so that the Moon's
# centre is at $(0, -R)$ and the radius is $r = \sqrt{x^2 + (R + y)^2}$. The engine has a thrust $P$
# and an exhaust speed $W$. The state is the position, the velocity and the mass:
#
# $$\dot x = V_x, \quad \dot V_x = \frac{P}{m}\cos\vartheta - \frac{\mu x}{r^3}, \qquad
# \dot y = V_y, \quad \dot V_y = \frac{P}{m}\sin\vartheta - \frac{\mu (R + y)}{r^3}, \qquad
# \dot m = -\frac{P}{W}.$$
#
# The control is the **pitch** $\vartheta$ (a curly theta), the angle from the $x$ axis to the
# thrust. A gyroscope remembers the horizon of the pad, so the pitch is measured from that, and not
# from the horizon under the craft. Once the craft has gone through the polar angle $\phi$, our
# usual steering angle is $\beta = \vartheta + \phi$. This is why the last arrows in the picture
# point downwards: out there, they are level.
#
# In this lesson and the next we keep metres, seconds and degrees, as the autopilot does. We also
# keep the letters that are customary for a launch. So $W$ is the $c$ of lesson 0, and $h$, $\theta$
# and $\alpha$ will have new meanings, which we give as they come.
#
# So far the maximum principle has told us the form of the control. This time the autopilot
# dictates it, as a **programme** of four phases:
#
# | Phase | Ends at | Engine | Pitch |
# |---|---|---|---|
# | Rise | 14 s | on | $90°$ |
# | Turn | the cut-off $t_1$ | on | $90° + \omega\,(t - 14\text{ s})$ |
# | Coast | $t_1 + \Delta t$ | off | |
# | Second burn | the final time $T$ | on | a constant $\vartheta_2$ |
#
# The **pitch rate** $\omega$ is negative, since the nose comes down. A whole function has shrunk to
# five numbers, $\omega$, $t_1$, $\Delta t$, $\vartheta_2$ and $T$, so we need no Hamiltonian and no
# costates. Choosing a form and adjusting its numbers is called a **direct method**. Its unknowns
# are easy to guess, because they mean something. Its risk is that the form may be a poor one, and
# lesson 6 will put a price on that.
#
# A circular orbit at the altitude $h$ sets three conditions, on the radius, on the speed $V$ and on
# the **path angle** $\theta$ between the velocity and the local horizon:
#
# $$r = R + h, \qquad V = V_c = \sqrt{\frac{\mu}{R + h}}, \qquad \theta = 0.$$
#
# We shall meet them to a millimetre, a tenth of a millimetre per second and $10^{-5}$ degrees.
# Now count. Five unknowns less three conditions leave two free, and we share them out like this:
#
# - $T$ takes care of the speed. We simply stop the engine when $V$ rises to $V_c$.
# - $\omega$ and $\vartheta_2$ take care of the radius and the path angle. This is the **inner
#   problem**, today's subject.
# - $t_1$ and $\Delta t$ are left to save fuel. That is the **outer problem**, for lesson 6.
#
# ## A first shot
#
# Let us reason out a guess. The craft needs about 2 km/s in all, which takes some eight minutes of
# thrust. Spend six of them in the first burn, turning from upright to level. Coast for five
# minutes. Then, since we want horizontal speed, burn at a pitch of zero. The `case` holds the craft
# and its target, and `ascent.fly` flies a programme for it. Will the craft end up too high or too
# low? Climbing or sinking?

# %%
guess = ascent.Programme(pitch_rate_deg_s=-0.25, cutoff_s=360, coast_s=300, second_pitch_deg=0)
wrong = ascent.fly(case, guess)
print(wrong.summary)
plot.trajectory(wrong)
plt.show()

# %% [markdown]
# Too high, and climbing. The Moon has curved away beneath the craft, so a pitch of zero points well
# above the local horizon. The speed is exactly right, but only because it stopped the flight.
#
# Now fly it yourself. The right panel shows the two misses that remain, on scales that magnify the
# centre. Bring the dot to the cross.
#
# - Move $\omega$ alone, then $\vartheta_2$ alone. Which way does each push the dot? How near can
#   you get with just these two?
# - Press **aim**, note the fuel, change the coast and press it again. Every timing has its own pair
#   of angles, and its own cost.
# - Move the cut-off to its far end. Why can the speed no longer stop the flight?

# %%
explore.fly_by_hand(case)

# %% [markdown]
# ## Phases and events
#
# Before we automate the aiming, we need a flight that can be trusted to a millimetre. We use RK4,
# the Runge–Kutta method of the warm-up exercises, whose error falls as the fourth power of the
# step. That promise holds only while the rates are smooth, and ours jump when the engine stops or
# starts.
#
# The cure is to fly each phase separately, and to shorten its last step so as to land on its end.
# For three of the phases we know that time in advance. The fourth ends on an **event**: a moment
# defined by the state, here $V = V_c$. Let us find it by hand. Take whole steps of 0.1 s through
# the second burn of our wrong shot, until the next one would go too far.

# %%
burn, step_s = wrong.phases[3], 0.1


def too_fast(state):
    x, y, V_x, V_y, m = state
    return np.hypot(V_x, V_y) - case.circular_speed_m_s


state, t = burn.start, 0.0
while too_fast(after := rk4_step(state, burn.engine, t, step_s)) < 0:
    state, t = after, t + step_s
print(f"{too_fast(state):+.3f} m/s after {t:.1f} s, and {too_fast(after):+.3f} m/s one step later")

# %% [markdown]
# One step adds 0.6 m/s, which is six thousand times our tolerance, so neither end of it will do.
# But the *length* of the last step is just one more unknown, and the speed is nearly linear in it.
# The secant method of lesson 2 needs only a few tries, each of them a single step from the same
# state.

# %%
old, new = 0.0, step_s
for _ in range(3):
    f_old, f_new = (too_fast(rk4_step(state, burn.engine, t, each)) for each in (old, new))
    old, new = new, new - f_new * (new - old) / (f_new - f_old)
    print(f"last step {new:.7f} s, error {small(too_fast(rk4_step(state, burn.engine, t, new)))}")
assert abs(t + new - wrong.second_burn_s) < 1e-9

# %% [markdown]
# The function `ascent.fly` lands on its events in the same way, and agrees. How much does this care
# matter? Let us fly the opening picture's programme at many step sizes, twice. The first time we
# land on every event. The second time each phase runs on to the end of a whole step, as it does in
# a loop that merely asks "is it time yet?". Python's `replace` copies a programme with some numbers
# changed, and a flight's `miss` holds its errors in radius, speed and path angle.

# %%
steps_s, landed, overrun = np.geomspace(0.01, 30, 40), [], []
for step in steps_s:
    lengths = np.ceil(np.array([each.duration_s for each in best.phases]) / step) * step
    late = replace(
        best.programme, cutoff_s=lengths[:2].sum(), coast_s=lengths[2], second_burn_s=lengths[3]
    )
    landed.append(abs(ascent.fly(case, best.programme, step_s=step).miss[0] - best.miss[0]))
    overrun.append(abs(ascent.fly(case, late, step_s=step).miss[0]))
assert max(np.array(landed)[steps_s < 5]) < 1e-3 < min(overrun)

# %%
plt.loglog(steps_s, overrun, "o", ms=4, color=COLOR.miss, label="whole steps only")
plt.loglog(steps_s, np.maximum(landed, 1e-9), "o", ms=4, label="landing on the events")
plt.axhline(1e-3, color=COLOR.target, linestyle="--", linewidth=1.2, label="tolerance")
plt.gca().set(xlabel="step, s", ylabel="error in the final radius, m")
plt.legend(loc="lower right")
plt.show()

# %% [markdown]
# With exact events the error falls by four decades for each decade of the step, until it meets
# rounding. A step of 5 s is already within the tolerance. With whole steps it falls by one decade
# only, and a step 500 times shorter still misses by metres. **Events matter more than the step.**
#
# There is worse. With whole steps, the end of the flight is a staircase in $t_1$: nothing changes,
# and then it jumps. A nudge would measure a slope of zero, or a huge one, and Newton's method would
# have nothing to work with.
#
# ## The inner problem
#
# Fix the timing. The unknowns are $(\omega, \vartheta_2)$, and the residual is
#
# $$\chi = (r - R - h,\ \theta), \quad \text{when } V = V_c.$$
#
# This is shooting again, with angles where the costates were. We measure the first entry in
# kilometres and the second in degrees, so that a bad miss is of a similar size in both. The
# Jacobian comes from forward differences, with a nudge to suit each unknown: $\omega$ acts for
# hundreds of seconds, so its nudge is a thousand times smaller. Engineers often call this the
# secant method too, since it uses chords for tangents.


# %%
def residual(angles):
    programme = replace(guess, pitch_rate_deg_s=angles[0], second_pitch_deg=angles[1])
    radius_m, _, path_angle_deg = ascent.fly(case, programme).miss
    return np.array([radius_m / 1000, path_angle_deg])


angles, nudges = np.array([guess.pitch_rate_deg_s, guess.second_pitch_deg]), [1e-6, 1e-3]
for _ in range(6):
    chi = residual(angles)
    A = np.column_stack([residual(angles + each) - chi for each in np.diag(nudges)]) / nudges
    angles = angles + np.linalg.solve(A, -chi)

# %% [markdown]
# Each iteration costs three flights. The function `ascent.aim` does the same, with step halving in
# reserve, and keeps a history. A few steps take us from a miss of tens of kilometres to one of less
# than a millimetre.

# %%
aimed = ascent.aim(case, guess)
assert np.allclose(aimed.history.guesses[-1], angles, rtol=1e-8)
aimed.history

# %% [markdown]
# ## Is it right?
#
# A solver can hit its target with a wrong model. So let us fly the same five numbers with code that
# shares nothing with it: scipy's integrator, and the polar equations of the earlier lessons, in
# which $\beta = \vartheta + \phi$.


# %%
def polar(t, state, thrust, pitch_deg, rate_deg_s):
    r, phi, v_r, v_phi, m = state
    a, beta = thrust / m, np.radians(pitch_deg + rate_deg_s * t) + phi
    radial = v_phi**2 / r - MU_M3_S2 / r**2 + a * np.sin(beta)
    return [v_r, v_phi / r, radial, -v_r * v_phi / r + a * np.cos(beta), -thrust / 3410]


rate, cutoff_s, coast_s, pitch, burn_s = aimed.plan
phases = [(14, 10040, 90, 0), (cutoff_s - 14, 10040, 90, rate), (coast_s, 0, 0, 0)]
state = [RADIUS_M, 0, 0, 0, 3000]
for length, *engine in [*phases, (burn_s, 10040, pitch, 0)]:
    flown = solve_ivp(polar, (0, length), state, "DOP853", args=engine, rtol=1e-13, atol=1e-12)
    state = flown.y[:, -1]

errors = state[[0, 2, 3]] - [case.radius_m, 0, case.circular_speed_m_s]
print("errors in r, v_r and v_φ (m, m/s):", ", ".join(small(each, 1e-4) for each in errors))
assert np.abs(errors).max() < 1e-4

# %% [markdown]
# The craft is in orbit by either account. Now we can read the flight with some confidence. Besides
# the path angle $\theta$, the plots show $\theta_c = \theta - \phi$, which is the velocity's angle
# to the pad's horizon, and the **angle of attack** $\alpha = \vartheta - \theta_c$, from the
# velocity to the thrust.

# %%
plot.histories(aimed)
plt.show()

# %% [markdown]
# The velocity turns more slowly than the nose, so by the cut-off the engine is pushing well off the
# direction of travel. On the coast the craft trades a little speed for height. The second burn is
# almost along the velocity. The same flight in numbers has a row for each event:

# %%
aimed.track.table(every_s=200)

# %% [markdown]
# During the coast the craft is on an **intermediate orbit**, which is where the crew stays if the
# engine does not restart. Its shape follows from the state at the cut-off. As in lesson 0, the
# energy $E = V^2/2 - \mu/r$ gives the semi-major axis, $a = -\mu/(2E)$. The angular momentum gives
# the eccentricity, by $(rV\cos\theta)^2 = \mu a\,(1 - e^2)$. The apsides, which round the Moon are
# called **perilune** and **apolune**, have the radii $a\,(1 \mp e)$. Here is the flight with no
# restart, and the altitudes of its apsides.

# %%
stranded = ascent.fly(case, replace(aimed.programme, coast_s=1200, second_burn_s=0))
assert stranded.clearance_km < 0
plot.trajectory(stranded)
plt.show()
aimed.intermediate_orbit

# %% [markdown]
# The perilune is more than a thousand kilometres underground. It is an orbit only in name, and a
# failed restart ends in a crash within twenty minutes. Notice, too, that the equations fly on
# through the rock without complaint. We shall have to watch for that once an optimiser is at the
# controls.
#
# ## How it goes wrong
#
# Why did we solve for the two angles? By counting alone, any two of the four numbers would do. It
# even seems natural to leave the first burn alone, and to correct the flight with the two late
# choices, $\Delta t$ and $\vartheta_2$. Let us try that on the best flight, after an error of just
# 0.001 °/s in its pitch rate. The function `newton` is the package's own, with step halving.

# %%
names = ["pitch_rate_deg_s", "cutoff_s", "coast_s", "second_pitch_deg"]


def miss(four):
    """The residual, in km and degrees, for the four numbers in `names`."""
    if not 0 <= four[2] < 3000:
        return np.full(2, np.nan)  # no sensible coast, so Newton must halve its step
    flight = ascent.fly(case, ascent.Programme(**dict(zip(names, four, strict=True))), step_s=2)
    return flight.miss[[0, 2]] / [1000, 1]


four = np.array(best.plan[:4])
try:
    newton(lambda late: miss([four[0] - 0.001, four[1], *late]), four[2:])
except ol.NotConverged:
    print("With the coast and the second pitch, Newton's method fails.")
angles_only = ascent.aim(case, replace(best.programme, pitch_rate_deg_s=four[0] - 0.001))
print("With the two angles:", angles_only.history.summary)

# %% [markdown]
# To see why, draw the columns of the Jacobian. Each arrow shows how one of the four numbers moves
# the miss. Two unknowns can cancel any miss only if their arrows point along different lines.

# %%
changes = {"ω + 0.0003 °/s": 0.0003, "t₁ + 5 s": 5, "Δt + 20 s": 20, "ϑ₂ + 5°": 5}
tiny = 1e-3 * np.diag(list(changes.values()))
columns = np.array([miss(four + each) - miss(four - each) for each in tiny]) / 2e-3
slopes = columns[:, 1] / columns[:, 0]
assert np.isclose(slopes[2], slopes[3], rtol=1e-3) and slopes[3] > 5 * slopes[0]

plot.miss_effects(dict(zip(changes, columns, strict=True)))
plt.show()

# %% [markdown]
# The arrows of $\Delta t$ and $\vartheta_2$ lie on one line, so that pair has a singular Jacobian,
# and a miss off the line is beyond it. This is no accident. The best flight makes its second burn
# at the top of the arc. There, waiting a little gives the craft a small downward speed, and
# lowering the nose a little does just the same. Neither can raise the top of the arc. Only the
# first burn can do that.
#
# The cure is to pair an early unknown with a late one, as we did. More generally, look at the
# Jacobian before you choose what to solve for, and look near the *answer*. A split can work well at
# the first guess and turn singular exactly where the optimiser is taking you.
#
# ## Recap
#
# - A direct method gives the control a form, and leaves a few numbers to find. Count them against
#   the end conditions.
# - One condition can stop the flight. Land a step on every change of phase, and solve for the
#   length of the last one.
# - The other conditions make a small shooting problem. Its unknowns must have different effects.
# - What is left over is free, and [lesson 6](06-lunar-optimization.ipynb) spends it on fuel.
#
# The [exercises](../exercises/05-lunar-ascent.ipynb) begin a project in which you write all of this
# yourself, for a craft of your own.
#
# ## References
#
# - Bauman Moscow State Technical University, *Determining the programme for launching a spacecraft
#   into lunar orbit*, ballistics coursework, 2024 (in Russian). The problem, its numbers and its
#   tolerances. It leaves the stopping condition and the split to the student, and names $\theta_c$,
#   $\alpha$ and $\phi$ without formulas, so those here are ours.
# - E. Hairer, S. P. Nørsett and G. Wanner, *Solving Ordinary Differential Equations I*, section
#   II.6. Events and discontinuities.
