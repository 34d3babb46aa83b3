# %% [markdown]
# # Exercises 4: reproduce, then verify
#
# The first three questions finish off the program of 1973. The others hand you a printout that you
# have not seen, from a program with a different fault. Allow two to three hours.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

import orbitlab as ol
from orbitlab.course import checker
from orbitlab.missions.circularization import thesis
from orbitlab.numerics.newton import newton
from orbitlab.views import use_style

use_style()
check = checker("04-replaying-1973")

# %% [markdown]
# ## q1. Tolerances with a scale (3 points)
#
# The thesis's states are $x_1 = r v_\phi$, $x_2 = 1/r$ and $x_3 = -v_r/x_1$. Its unit of length is
# 2124.6 km, its unit of speed is 1 km/s, and its target is the circle of radius 3.101 with
# $\mu = 187.61$.
#
# Set `tolerances` to three positive numbers that should have replaced $\varepsilon = 0.2$: the miss
# in $x_1$ that means 1 m/s of $v_\phi$, the miss in $x_2$ that means 1 km of altitude, and the miss
# in $x_3$ that means 1 m/s of $v_r$. Take each with the other physical errors at zero. Two digits
# will do.

# %% tags=["answer"]
radius, one_km, one_m_s = 3.101, 1 / 2124.6, 1e-3
tolerances = [radius * one_m_s, one_km / radius**2, one_m_s / np.sqrt(187.61 * radius)]

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** Differentiate each definition at the target: $\delta x_1 = r\,\delta v_\phi$,
# $\delta x_2 = -\delta r/r^2$ and $\delta x_3 = -\delta v_r/x_1$. The three differ by a factor of
# 75, so no one number could have served, and 0.2 is some 4000 times too loose for the altitude. We
# can check by converting a state that has all three misses back to physical units.

# %% tags=["solution"]
on_target = thesis.FIRST.target
x1, x2, x3 = on_target + tolerances
misses = [1000 * (x1 - on_target[0]) / 3.101, (3.101 - 1 / x2) * thesis.LENGTH_KM, 1000 * x3 * x1]
assert np.allclose(misses, 1, rtol=1e-3)
print(*(f"{each:.1e}" for each in tolerances))

# %% [markdown]
# ## q2. An accurate answer from three poor ones (4 points)
#
# In the lesson we measured Euler's error against an accurate solver. The student of 1973 had none,
# but could have managed without. Suppose that $N$ steps give $y_N = y + C/N^p$, with $y$, $C$ and
# the order $p$ all unknown. Write `extrapolate`, which finds $p$ and $y$ from three runs, each with
# twice the steps of the one before.
#
# With the right sign, the thesis's method gives $\alpha_2 = 0.32978$, $0.22687$ and $0.17264$ for
# 128, 256 and 512 steps. Set `alpha_2` to your estimate of the true value.


# %% tags=["answer"]
def extrapolate(coarse, medium, fine):
    """(p, y), from the results with N, 2N and 4N steps."""
    gain = (medium - coarse) / (fine - medium)
    return np.log2(gain), fine + (fine - medium) / (gain - 1)


alpha_2 = extrapolate(0.32978, 0.22687, 0.17264)[1]

# %%
check("q2")

# %% [markdown] tags=["solution"]
# **Solution.** The unknown $y$ drops out of the differences between runs, and each difference is
# $2^p$ times the next. The changes still to come form a geometric series, which we add to the last
# run. This is Richardson extrapolation. The true value is 0.1164, so an error of 48% has become one
# of 4%. What remains comes from the term in $1/N^2$ that the model leaves out.

# %% tags=["solution"]
assert np.allclose(extrapolate(*(7 - 3 / np.array([10, 20, 40]) ** 1.5)), [1.5, 7])
print("order {:.2f}, α2 = {:.4f}".format(*extrapolate(0.32978, 0.22687, 0.17264)))
assert abs(alpha_2 / 0.11639 - 1) < 0.04

# %% [markdown]
# ## q3. The overwritten residual, left to run (4 points)
#
# The program took one step with the last probe's residual in place of the guess's own. What if a
# tighter tolerance had made it go on? Try its rule, with no halving, on $\chi = \alpha^2 - c$:
#
# $$\alpha \leftarrow \alpha - \frac{\chi(\alpha + \Delta)}{A}, \qquad
# A = \frac{\chi(\alpha + \Delta) - \chi(\alpha)}{\Delta}.$$
#
# It starts near $\sqrt c$, and $\Delta$ is small. In terms of $c$ and $\Delta$, set `settles_at` to
# the value that $\alpha$ approaches, and `error_ratio` to the factor by which each step multiplies
# its distance from there, in the limit and with its sign. Then set `worse` to the fault that does
# the more lasting harm to Newton's method.
#
# - (a) A Jacobian that is 10% wrong, with the right residual.
# - (b) A residual taken at slightly the wrong point, with an exact Jacobian.

# %%
alpha, c, Delta = sp.symbols("alpha c Delta", positive=True)

# %% tags=["answer"]
probed = (alpha + Delta) ** 2 - c
stepped = alpha - probed / (2 * alpha + Delta)
settles_at = sp.sqrt(c) - Delta
error_ratio = sp.simplify(stepped.diff(alpha).subs(alpha, settles_at))
worse = "b"

# %%
check("q3")

# %% [markdown] tags=["solution"]
# **Solution.** The iteration stands still when the residual that it *uses* is zero, so it is the
# probe that lands on the root, and the guess stays $\Delta$ short of it for ever. There the step's
# derivative is $1 - \chi'(\sqrt c)/A = -\Delta/(2\sqrt c - \Delta)$. The error shrinks by a fixed
# factor and changes sign each time, so the doubling of digits is lost.
#
# A poor Jacobian costs only speed. The residual decides where we end. Oddly, the program of 1973
# might have got away with it, since it tested its probes against the tolerance too.

# %% tags=["solution"]
values = [1.5]
for _ in range(6):
    values.append(float(stepped.subs({alpha: values[-1], c: 2, Delta: 0.2})))
errors = np.array(values) - (np.sqrt(2) - 0.2)
assert np.isclose(errors[-1] / errors[-2], float(error_ratio.subs({c: 2, Delta: 0.2})), rtol=1e-4)
print(f"it settles at {values[-1]:.5f}, where the residual is {values[-1] ** 2 - 2:.3f}")

# %% [markdown]
# ## q4. Another printout (4 points)
#
# This table was made for the exercise. It claims to be the transfer of lesson 2 to the largest
# circular orbit, for a different engine with a *constant* acceleration $a$. Each line is one Euler
# step after the last. The columns are $r$, $v_r$, $v_\phi$ and $\beta$, the last in degrees.

# %%
printout = np.array(
    [
        [1.0000, 0.0000, 1.0000, 24.37],
        [1.0000, 0.0129, 1.0285, 34.44],
        [1.0032, 0.0450, 1.0509, 46.41],
        [1.0145, 0.0945, 1.0607, 61.38],
        [1.0381, 0.1562, 1.0510, 85.99],
        [1.0771, 0.2214, 1.0136, -140.17],
        [1.1325, 0.2244, 0.9375, -98.52],
        [1.1886, 0.1926, 0.8865, -81.80],
        [1.2367, 0.1500, 0.8550, -69.12],
        [1.2724, 0.1051, 0.8402, -58.34],
        [1.3005, 0.0630, 0.8393, -48.71],
        [1.3163, 0.0271, 0.8498, -39.79],
        [1.3230, 0.0000, 0.8694, -31.24],
    ]
)

# %% [markdown]
# Neither the time `step` nor the acceleration `accel` was recorded. Recover both, to three digits.
# One state was also mistyped. Check each line against the one before it, and set `bad_line` to the
# mistyped one's index, counting from 0, and `true_value` to the number that should stand there.

# %% tags=["answer"]
r, v_r, v_phi = printout[:-1, :3].T
angle, changes = np.radians(printout[:-1, 3]), np.diff(printout[:, :3], axis=0)
coasting = np.column_stack([v_r, v_phi**2 / r - 1 / r**2, -v_r * v_phi / r])
pushing = np.column_stack([0 * angle, np.sin(angle), np.cos(angle)])

step = round(np.median(changes[1:, 0] / v_r[1:]), 3)
accel = round(np.median(((changes / step - coasting) * pushing).sum(axis=1)), 3)

misfits = changes - step * (coasting + accel * pushing)
before, column = np.argwhere(np.abs(misfits) > 3e-4)[0]
bad_line = before + 1
true_value = printout[bad_line, column] - misfits[before, column]

# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** The radius changes by the step times $v_r$, which gives the step. What is left of
# the change of velocity, once coasting is taken off, is the thrust. Medians keep one bad line from
# spoiling either. A misprint spoils two steps, the one into its line and the one out of it, by
# opposite amounts. That tells it from a real kick, which would spoil one. Two digits had changed
# places. No costate was needed for any of this, so it tests the dynamics alone.

# %% tags=["solution"]
print(f"step {step}, a = {accel}; line {bad_line} should have {true_value:.4f}")
assert np.flatnonzero(np.abs(misfits[:, 0]) > 3e-4).tolist() == [bad_line - 1, bad_line]
assert abs(misfits[before, 0] + misfits[bad_line, 0]) < 2e-4

# %% [markdown]
# ## q5. Which program printed it? (5 points)
#
# The states obey the right equations and end on a circle. The costates were stepped by Euler's
# method along with them, from the values on the line before, but they were not printed. Exactly one
# of these describes the program.
#
# - (a) It is correct.
# - (b) It steers by $\arctan(\psi_{v_r}/\psi_{v_\phi})$, and not by `atan2`.
# - (c) It has $\dot\psi = +\partial H/\partial x$.
# - (d) It leaves gravity out of the costate equations.
# - (e) It uses the matrix $\partial f/\partial x$ in the costate equations without transposing it.
#
# Fit the first costate to the printed angles under each story, and set `program` to the one that
# fits down to the rounding. Only the costate's direction can be recovered, so take $\psi_r = 1$,
# and set `fitted` to $[\psi_{v_r}, \psi_{v_\phi}]$, to three digits.


# %% tags=["answer"]
def slopes(r, v_r, v_phi, gravity=1):
    return np.array(
        [
            [0, 1, 0],
            [2 * gravity / r**3 - v_phi**2 / r**2, 0, 2 * v_phi / r],
            [v_r * v_phi / r**2, -v_phi / r, -v_r / r],
        ]
    )


stories = {  # the matrix that turns psi into its rate; (b) cannot give an angle beyond 90 degrees
    "a": lambda x: -slopes(*x).T,
    "c": lambda x: slopes(*x).T,
    "d": lambda x: -slopes(*x, gravity=0).T,
    "e": lambda x: -slopes(*x),
}
mended = printout.copy()
mended[bad_line, column] = true_value


def angle_misfits(first, story):
    psi, found = np.array([1, *first]), []
    for *x, printed in mended:
        found.append((np.degrees(np.arctan2(psi[1], psi[2])) - printed + 180) % 360 - 180)
        psi = psi + step * story(x) @ psi
    return found


def best_fit(story):
    along = np.array([np.sin(angle[0]), np.cos(angle[0])])  # the first line gives this much
    tries = [least_squares(angle_misfits, size * along, args=(story,)) for size in (0.5, 1.5)]
    return min(tries, key=lambda fit: fit.cost)


fits = {name: best_fit(story) for name, story in stories.items()}
program = min(fits, key=lambda name: fits[name].cost)
fitted = fits[program].x

# %%
check("q5")

# %% [markdown] tags=["solution"]
# **Solution.** An arctangent lies within 90° of zero, and line 5 has $-140°$, so (b) goes without a
# fit. For the others we step the costates along the *printed* states, which keeps the fit simple,
# and compare angles modulo a turn. One story fits thirteen angles with two numbers,
# to within what the rounding allows, and the others miss by many degrees. The programmer forgot the
# term $2/r^3$, by which gravity weakens with height. Yet Newton converged, and the orbit is round.

# %% tags=["solution"]
for name, fit in fits.items():
    worst = np.abs(fit.fun).max()
    assert worst < 0.1 if name == "d" else worst > 3
    plt.plot(np.unwrap(printout[:, 3] + fit.fun, period=360), label=f"({name})")
plt.plot(np.unwrap(printout[:, 3], period=360), "o", color="black", label="printed")
plt.gca().set(xlabel="line", ylabel="steering angle β, degrees")
plt.legend()
plt.show()
print(f"program ({program}), with ψ(0) along (1, {fitted[0]:.2f}, {fitted[1]:.2f})")

# %% [markdown]
# ## q6. Your own `verify` (4 points)
#
# Write `audit`, for a flight whose control is an angle. It gets the Hamiltonian, as a function
# `H(x, psi, beta)` of one state, one costate and one angle in radians. It also gets the flight,
# with one row for each line. It returns two numbers, good to three decimals:
#
# - the **spread**, which is the greatest $H$ on the flight minus the least;
# - the **shortfall**, which is the most by which any line's $H$ could be raised by another angle.
#
# As always for a steering angle, $H$ has the form $c_0 + c_1\cos\beta + c_2\sin\beta$.


# %% tags=["answer"]
def audit(H, states, costates, angles):
    """(spread, shortfall)."""
    flown, greatest = [], []
    for x, psi, beta in zip(states, costates, angles, strict=True):
        ahead, out, behind = (H(x, psi, each) for each in (0, np.pi / 2, np.pi))
        middle = (ahead + behind) / 2
        flown.append(H(x, psi, beta))
        greatest.append(middle + np.hypot(ahead - middle, out - middle))
    return np.ptp(flown), np.max(np.subtract(greatest, flown))


# %%
check("q6")

# %% [markdown] tags=["solution"]
# **Solution.** Three values fix the three constants, and the greatest $H$ is
# $c_0 + \sqrt{c_1^2 + c_2^2}$. A fine grid of angles would do as well. Either way the audit does
# not use the control law, which is the thing under suspicion. For $H = x + \cos\beta$ we know the
# answer: a line that points backward falls short by 2.

# %% tags=["solution"]
found = audit(lambda x, psi, beta: x + np.cos(beta), [0, 0.5], [None, None], [0, np.pi])
assert np.allclose(found, [1.5, 2])

# %% [markdown]
# ## q7. What each test can see (3 points, and 3 for the written answer)
#
# Three programs solve a problem in which nothing mentions the time. Each converges, with a very
# accurate integrator. Predict which of your two numbers will *not* be zero: `"spread"`,
# `"shortfall"`, `"both"` or `"neither"`.
#
# - `no_gravity` has the right control law, but leaves gravity out of its costate equations.
# - `minimising` has the right costate equations, but thrusts exactly *against* the right direction.
# - `mirrored` has the right costate equations, but reverses the forward thrust only, as in 1973.
#
# It helps to write out $dH/dt$ by the chain rule, and see why it usually vanishes.

# %% tags=["answer"]
no_gravity = "spread"
minimising = "shortfall"
mirrored = "both"

# %%
check("q7")

# %% [markdown]
# Once q6 passes, the next cell audits the thesis's method, converged with each sign.


# %%
def thesis_H(x, psi, beta):
    x_rate, _ = thesis.rates(x, psi, (np.sin(beta), np.cos(beta)), thesis.FIRST.mu)
    return psi @ x_rate - 1 / (x[0] * x[1] ** 2)


def converged(**options):
    def residual(alpha):
        return thesis.fly(alpha, **options).residual

    return thesis.fly(newton(residual, [-0.1, 0.5, 3.5]).guesses[-1], **options)


# %%
if check.passed("q6"):
    rows = []
    for sign, steps in [(sign, steps) for sign in ("right", "wrong") for steps in (32, 64, 128)]:
        flight = converged(steps=steps, right_sign=sign == "right")
        lines = flight.state[:-1], flight.costate[:-1], np.arctan2(*flight.control[:-1].T)
        rows.append([sign, steps, *(f"{each:z.3f}" for each in audit(thesis_H, *lines))])
    display(ol.Table(["sign", "Euler steps", "spread", "shortfall"], rows))

# %% [markdown]
# You are the thesis's examiner in 1973, and can ask for a little more computer time. From this
# table, which test would you ask for, and why would the other mislead you with 32 steps? How could
# it be made useful? And if both were passed, what would still be unchecked?

# %% [markdown]
# **Answer to q7.** I would ask for the shortfall. It is judged on each line by itself, so it is
# zero for the right sign however coarse the steps, and far from zero for the wrong one. The spread
# is large for both signs with 32 steps, because Euler's method does not keep $H$ constant. It
# becomes useful when the run is repeated with more steps: the integrator's share halves each time,
# while a real fault's share stays. It is still worth having, since it alone sees an error in the
# costate equations. Passing both would leave open whether the end conditions hold on a physical
# scale, whether the path clears the ground, and whether another extremal is quicker.

# %% [markdown] tags=["solution"]
# **Solution.** By the chain rule,
#
# $$\frac{dH}{dt} = \Big(\frac{\partial H}{\partial x} + \dot\psi\Big)\cdot f
# + \frac{\partial H}{\partial\beta}\,\dot\beta.$$
#
# A wrong costate equation spoils the first term, though the control still maximises $H$ for the
# costates that it is given. The worst direction is a flat spot, like the best, so both terms vanish
# and $H$ is constant on a flight that is as wrong as can be. The mirrored direction is neither a
# maximum nor a flat spot. Each test thus catches a fault that the other misses. We fly all three,
# with the equations of q5.


# %% tags=["solution"]
def motion(x, beta):
    r, v_r, v_phi = x
    thrust = accel * np.array([0, np.sin(beta), np.cos(beta)])
    return thrust + [v_r, v_phi**2 / r - 1 / r**2, -v_r * v_phi / r]


def failed_tests(story, signs):
    def steer(z):
        return np.arctan2(signs[0] * z[4], signs[1] * z[5])

    def rates(t, z):
        return [*motion(z[:3], steer(z)), *stories[story](z[:3]) @ z[3:]]

    z = solve_ivp(rates, (0, 3), [1, 0, 1, 1, *fitted], "DOP853", rtol=1e-10, atol=1e-10).y
    found = audit(lambda x, psi, beta: psi @ motion(x, beta), z[:3].T, z[3:].T, steer(z))
    return ["neither", "spread", "shortfall", "both"][(np.array(found) > 1e-6) @ [1, 2]]


assert failed_tests("a", (1, 1)) == "neither"
assert failed_tests("d", (1, 1)) == no_gravity
assert failed_tests("a", (-1, -1)) == minimising
assert failed_tests("a", (1, -1)) == mirrored
