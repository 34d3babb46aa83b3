# %% [markdown]
# # 4. Replaying 1973
#
# In 1973 M. Vooglaid, a student at Tartu State University, set out to solve the problem of lesson
# 3 for a diploma thesis. The maximum principle was not yet twenty years old. The thesis derives
# the equations, lists a Newton shooting program, and prints one successful flight: 163 numbers, to
# four decimals.
#
# Can we reproduce those numbers? And if we can, are they right? These are different questions, and
# after this lesson you will know how to answer each.
#
# One thing should be said first. This was pioneering work by a student, when every run of a
# computer was an occasion. We have instant plots, symbolic algebra, a second solver to compare
# with, and hindsight. We also know the thesis only from a scan, so some of what we find may be the
# scanner's doing.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.optimize import least_squares

import orbitlab as ol
from orbitlab.missions import circularization
from orbitlab.missions.circularization import thesis
from orbitlab.numerics.newton import newton
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import circularization as explore
from orbitlab.views.plots import circularization as plot

use_style()

# %% [markdown]
# ## The evidence
#
# The thesis uses our variables under other names. Its states $x_1, x_2, x_3$ are our $h, w, s$.
# Its controls $u_1$ and $u_2$ are the outward and forward thrust, our $a\sin\beta$ and
# $a\cos\beta$, with $a = 1$. Here is every fourth line of the printout.

# %%
printed = thesis.printout()
rows = [[k, *(f"{each:.4f}".replace("nan", "") for each in printed[k])] for k in range(0, 33, 4)]
ol.Table(
    ["step", "x1", "x2", "x3", "u1", "u2"], rows, f"{np.isfinite(printed).sum()} numbers in all"
)

# %% [markdown]
# The units are not explained. The Earth's radius is 3, $\mu$ is 187.61, and the satellite starts
# at perigee, with radius 3.101 and speed 7.79. That speed looks like kilometres per second. If it
# is, the Earth's true $\mu$ fixes the unit of length, and we can test the idea on the radius.

# %%
case = thesis.FIRST
length_km = ol.EARTH.mu_km3_s2 / case.mu
print(f"unit of length {length_km:.1f} km, so the Earth's radius is {3 * length_km:.0f} km")
print(f"unit of acceleration {1000 / length_km:.4f} m/s²")

# %% [markdown]
# That is the Earth, to within a few kilometres. The unit of time is the same number of seconds,
# 2124.6. The engine, then, is nearly ten times as strong as the one in lesson 3.
#
# The method is the one that you know. There are three unknown costates $\alpha$ and three end
# conditions. A flight is 32 steps of Euler's method, each of which moves along the current rates
# for $1/32$ of a turn. The Jacobian comes from forward differences, steps are halved, and the
# program stops when every component of the residual is below $\varepsilon = 0.2$. The first guess
# was $(0, -0.7, -0.3)$.
#
# We have checked the thesis's state and costate equations against sympy's, and they are correct.
# They are typed out in `thesis.rates`. For the control, the thrust points along the vector whose
# components stood in the arctangent of lesson 3. Multiplied by $h^2 w^3$, which does not turn it,
# that vector is
#
# $$q = (-x_2\psi_3,\ \ x_1\psi_1 - x_3\psi_3), \qquad (u_1, u_2) = q/|q|.$$
#
# So we can write the flight ourselves. The argument `flip` will be explained in a moment.


# %%
def fly(alpha, flip=(1, 1)):
    x, psi, lines = case.start, np.array(alpha), []
    for _ in range(33):
        q = np.array([-x[1] * psi[2], x[0] * psi[0] - x[2] * psi[2]])
        u = flip * q / np.linalg.norm(q)
        lines.append([*x, *u])
        x_rate, psi_rate = thesis.rates(x, psi, u, case.mu)
        x, psi = x + 2 * np.pi / 32 * x_rate, psi + 2 * np.pi / 32 * psi_rate
    return np.array(lines)


# %% [markdown]
# ## Matching the printout
#
# The costate of the successful flight is not printed. But three numbers determine all 163, so we
# can look for the three that fit best, by least squares. If our model is the program's, the misfit
# should fall to the rounding of the fourth decimal, $5\times10^{-5}$. We try a few starting
# points, since a fit can have false minima.


# %%
def best_fit(flip):
    def misfit(alpha):
        return (fly(alpha, flip) - printed)[np.isfinite(printed)]

    starts = [[3, 30, 2], [-3, -30, 2], [3, 30, -2], [-3, 30, -2]]
    fit = min((least_squares(misfit, start, max_nfev=40) for start in starts), key=lambda f: f.cost)
    return fit.x, np.abs(fit.fun).max()


closest, worst = best_fit(flip=(1, 1))
print(f"the worst misfit is {worst:.1f}")

# %% [markdown]
# That is no rounding error. We can find no costate that makes our equations fly that flight, so
# the program must have done something else. Where? Take each printed line, with its *printed*
# control, and make one Euler step.

# %%
stepped = [
    x + 2 * np.pi / 32 * thesis.rates(x, np.zeros(3), u, case.mu)[0]
    for x, u in zip(printed[:-1, :3], printed[:-1, 3:], strict=True)
]
print(f"each step lands within {np.abs(stepped - printed[1:, :3]).max():.4f} of the next line")

# %% [markdown]
# That is as close as four decimals allow, so the states were flown as we fly them. The suspect is
# the control law.
#
# The thesis does not argue from a dot product. It substitutes $u_1 = \sqrt{1 - u_2^2}$, sets
# $\partial H/\partial u_2 = 0$, and squares both sides to solve. Squaring loses a sign, which must
# then be chosen. So let us try the fit with the forward thrust reversed.

# %%
fitted, worst = best_fit(flip=(1, -1))
print(f"the worst misfit is {worst:.5f}, at α = {fitted.round(2)}")
plot.against_printout(
    {
        "best fit with $u_2$ reversed": thesis.fly(fitted),
        "best fit with the right law": thesis.fly(closest, right_sign=True),
    }
)
plt.show()

# %% [markdown]
# Now every number fits. This is our first finding, and the thesis's own formula for $u_2$ confirms
# it: **the forward thrust had the wrong sign.**
#
# Next, how did the program get from its guess to this costate? The listing shows a second oddity.
# To build the Jacobian it flies three probes, each with one unknown nudged by $\Delta$. It then
# solves $A\delta = -\chi$, but by that time $\chi$ has been overwritten, and holds the residual of
# the last probe. The value of $\Delta$ is not recorded anywhere. Perhaps you can recover it.
#
# - The explorer takes one Newton step from the 1973 guess. Find the $\Delta$ that puts the line
#   through the dots.
# - How far can $\Delta$ be off before the agreement is lost?
# - With the best $\Delta$, switch to the guess's own residual. Which component of $\alpha$
#   changes, and by how much?

# %%
explore.replay()

# %% [markdown]
# A round number, 0.4, reproduces everything, and it is the only thing that we have adjusted. The
# overwritten residual shifts $\alpha_3$ by exactly $\Delta$, because the last probe's residual is
# $\chi + \Delta$ times the last column of $A$. Here is the whole program, replayed from its own
# first guess.

# %%
replay = thesis.run()
alpha = replay.guesses[-1]
agree = np.abs(fly(alpha, flip=(1, -1)) - printed) <= 5e-5
print(f"{agree.sum()} of 163 numbers agree to the last digit")
assert agree.sum() == 163 and np.allclose(alpha, fitted, rtol=1e-3)
replay

# %% [markdown]
# The thesis reports a second guess, $(0, -1.8, 1)$, which the program rejected as unsuitable. A
# faithful replay should fail there too. And since one step with so coarse a Jacobian is a leap in
# the dark, we may ask how the first guess fares with a slightly different $\Delta$.


# %%
def outcome(case, **options):
    try:
        thesis.run(case, **options)
    except ol.NotConverged:
        return "fails"
    return "succeeds"


print("the second guess", outcome(thesis.SECOND))
for increment in (0.3, 0.4, 0.5):
    print(f"the first guess, with Δ = {increment},", outcome(thesis.FIRST, increment=increment))
print("halving as the listing does, it", outcome(thesis.FIRST, halve_on_any_component=True))

# %% [markdown]
# The second guess fails now as it did then, and the first succeeded by good fortune. The last line
# is a loose end. The text of the thesis halves a step when the *length* of the residual grows,
# while the listing halves when *any component* does. Only the text's rule gives the printout.
# Perhaps the listing is of another version of the program. We do not know.
#
# ## Distrusting it
#
# We have reproduced the result. That shows that we understand the program, and says nothing about
# whether it solved the problem. So we do what its author could not do cheaply, and draw the
# flight.

# %%
flight = thesis.fly(alpha)
print(f"it ends at an altitude of {(1 / flight.state[-1, 1] - 3) * length_km:.0f} km")
plot.thesis_orbit(flight, "the flight of 1973")
plt.show()

# %% [markdown]
# The satellite climbs thousands of kilometres, and finishes deep underground. How could that pass
# the test? Set the tolerance beside the quantities that it was meant to judge. For comparison, we
# add the miss of a satellite that never lights its engine. That one simply returns to its start.

# %%
misses = zip(
    ["x1", "x2", "x3"], case.target, flight.residual, case.start - case.target, strict=True
)
rows = [[name, *(f"{each:.4f}" for each in numbers)] for name, *numbers in misses]
ol.Table(["state", "target", "miss in 1973", "miss with no engine"], rows, "The tolerance was 0.2.")

# %% [markdown]
# A miss of 0.2 is under 1% of $x_1$, which sounds reasonable. But it is 62% of $x_2$, which is one
# over the radius. Doing nothing at all would have passed the test, with a smaller miss. This is
# our second finding: **a tolerance means nothing without a scale.**
#
# Would a tight tolerance have exposed the wrong sign? One would hope that wrong equations fail to
# converge. Let us give both signs to a careful Newton iteration. The function `newton` is the one
# behind `ol.solve`, and takes any residual. Our guess is the kind that worked in lesson 3, with
# most of its weight on the third costate.


# %%
def converged(right_sign, steps=32):
    def flown(alpha):
        return thesis.fly(alpha, steps=steps, right_sign=right_sign)

    return flown(newton(lambda alpha: flown(alpha).residual, [-0.1, 0.5, 3.5]).guesses[-1])


for name, right_sign in [("wrong", False), ("right", True)]:
    found = converged(right_sign)
    assert np.linalg.norm(found.residual) < 1e-10
    print(f"with the {name} sign, Newton converges, and T = {found.time:.3f}")

# %% [markdown]
# Both hit the target to ten digits. Any steering law with three adjustable numbers has a fair
# chance of meeting three conditions, whether or not it is optimal. So **convergence is not
# optimality**, and nothing in the residual hints that one flight takes 17% longer than the other.
#
# What does catch it is the condition that the sign violates. In canonical units, we can state the
# problem of 1973 as in lesson 3, impose the reversed law, solve, and ask for a verification. The
# guess is the last one, converted to canonical units and rounded.

# %%
e = case.radius * case.speed**2 / case.mu - 1
problem = circularization.problem(
    eccentricity=e, start_true_anomaly_rad=0, accel=case.radius**2 / case.mu
)
beta = sp.Symbol("beta")
outward, forward = problem.control_law[beta].args  # the two arguments of atan2

reversed_law = problem.with_control({beta: sp.atan2(outward, -forward)})
ol.solve(reversed_law, [-6, 0.5, 3.5]).verify()

# %% [markdown]
# The end conditions hold, but the control does not maximise $H$. Nor is $H$ constant, as it must
# be on an extremal. That would have been hard to see in 1973, because 32 Euler steps make $H$
# drift with either sign.
#
# ## Putting it right
#
# Mend the sign and the tolerance, and one approximation is left, the 32 Euler steps. Euler's
# method has first order: doubling the steps should halve the error. We measure it against the
# accurate extremal, converted to the thesis's units.

# %%
exact = ol.solve(problem, [-6, 0.5, 3.5])
time_unit = np.sqrt(case.radius**3 / case.mu)
exact_time, exact_alpha_2 = exact.cost * time_unit, exact.guess[1] * time_unit * case.radius

counts = [32, 64, 128, 256, 512]
runs = [converged(right_sign=True, steps=count) for count in counts]
errors = {
    "the time T": [run.time / exact_time - 1 for run in runs],
    "the costate $α_2$": [run.costate[0, 1] / exact_alpha_2 - 1 for run in runs],
}
for (label, error), color in zip(errors.items(), [COLOR.path, COLOR.costate], strict=True):
    plt.loglog(counts, np.abs(error), "o-", color=color, label=label)
plt.gca().set(xlabel="Euler steps", ylabel="relative error")
plt.xticks(counts, counts)
plt.minorticks_off()
plt.legend()
plt.show()
print(f"T = {exact_time:.5f}; 32 steps give {runs[0].time:.5f}")
print(f"α2 = {exact_alpha_2:.3f}; 32 steps give {runs[0].costate[0, 1]:.3f}")

# %% [markdown]
# The error in $\alpha_2$, the smallest of the costates, halves as expected, but it starts from
# several times $\alpha_2$ itself. The time is far better. Near a minimum the cost is flat, and
# hardly notices an error in the steering. So 32 steps were a sound choice for the time, and **a
# good cost can hide poor costates.**
#
# At last we can draw the true answer to the problem that the thesis posed.

# %%
apogee = case.radius * (1 + e) / (1 - e)
answer = circularization.solve(
    perigee_alt_km=(case.radius - 3) * length_km,
    apogee_alt_km=(apogee - 3) * length_km,
    start_true_anomaly_deg=0,
    accel_m_s2=1000 / length_km,
    body=ol.Body(ol.EARTH.mu_km3_s2, 3 * length_km),
)
assert np.isclose(answer.time_s, exact_time * length_km)
print(f"the starting orbit's apogee is {(apogee - 3) * length_km:.0f} km high")
plot.thesis_orbit(runs[-1], "the quickest flight", COLOR.path)
plt.show()
answer

# %% [markdown]
# There are two last twists. The starting speed of 7.79 gives an apogee of 255 km, and not the 679
# km of the orbit that the thesis quotes. And the correct answer goes underground as well. With so
# strong an engine and so round an orbit, almost all the thrust is spare, and it is spent on the
# dive that you saw in lesson 3. Even a faultless program would not have printed a flight that
# could be flown.
#
# None of this takes away what the thesis achieved. It chose excellent variables, derived six
# awkward equations without a slip, and built shooting with step halving, which is still how such
# problems are solved. Its faults are a sign, an overwritten variable and a tolerance. You will
# make all three, as we have. The difference is that checking now takes seconds.
#
# ## Recap
#
# - To reproduce a result, fit what was not recorded, and say what you fitted. Here it was one
#   number, $\Delta$.
# - Reproducing is not verifying. Draw the answer, in physical units.
# - Judge each residual against its own scale, and ask whether doing nothing would pass.
# - Newton converges just as well with a wrong control law. Check that the control maximises $H$,
#   and that $H$ is constant.
#
# Now do the [exercises](../exercises/04-replaying-1973.ipynb), or go on to
# [lesson 5](05-lunar-ascent.ipynb).
#
# ## Reference
#
# M. Vooglaid, *Kosmoseaparaadi orbiidi korrigeerimise ülesande lahendamine Pontrjagini
# maksimumprintsiibil*, diploma thesis, Tartu State University, 1973. The state and costate systems
# are its equations (3.20) and (3.25), and the control law is (3.28).
