# %% [markdown]
# # 4. Replaying 1973
#
# In 1973 M. Vooglaid, a student at Tartu State University, set out to solve the problem of lesson
# 3 for a diploma thesis. The maximum principle was not yet twenty years old. The thesis derives
# the equations, lists a Newton shooting program, and prints one successful flight: 163 numbers, to
# four decimals.
#
# Can we reproduce those numbers? And if we can, are they right? These are different questions.
# Part 1 answers the first and part 2 the second, and afterwards you will be able to ask both of any
# published computation. You need [lesson 3](03-circularization.ipynb), whose equations we use
# throughout. No later lesson depends on this one.
#
# One thing should be said first. This was pioneering work by a student, when every run of a
# computer was an occasion. We have instant plots, symbolic algebra, a second solver to compare
# with, and hindsight. We also know the thesis only from a scan, so some of what we find may be the
# scanner's doing.

# %%
from dataclasses import replace

import numpy as np
import sympy as sp
from scipy.optimize import least_squares

import orbitlab as ol
from orbitlab.missions import circularization
from orbitlab.missions.circularization import thesis
from orbitlab.numerics.newton import newton
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import circularization as explore
from orbitlab.views.lesson import agree, check_range, figure
from orbitlab.views.plots import circularization as plot
from orbitlab.views.sketches import circularization as sketch

use_style()

# %% [markdown]
# The printout is history, so its replay in part 1 always uses the numbers of 1973. In part 2 we
# make runs of our own, and those use the three numbers below. They are shipped with the thesis's
# values, in its units, which we shall work out in a moment.

# %% tags=["parameters"]
start_speed = 7.79  # the speed at perigee; from 7.78 to 7.92
tolerance = 0.2  # the largest miss that counts as a hit; from 0.0001 to 0.5
euler_steps = 32  # the steps in one revolution; from 24 to 64

# %%
check_range(
    "start_speed",
    start_speed,
    7.78,
    7.92,
    "a slower start is no perigee, and our guesses suit only a nearly round orbit",
)
check_range(
    "tolerance",
    tolerance,
    0.0001,
    0.5,
    "the printout has only four decimals, and a looser test tells us nothing more",
)
check_range(
    "euler_steps",
    euler_steps,
    24,
    64,
    "fewer steps are too crude for Newton, and more make the lesson slow",
    whole=True,
)

# %% [markdown]
# ## Part 1. Reproducing the printout
#
# ### The evidence
#
# The thesis uses the variables of lesson 3 under other names. Its states $x_1, x_2, x_3$ are our
# $h, w, s$, and its costates are $\psi_1, \psi_2, \psi_3$. Its controls $u_1$ and $u_2$ are the
# outward and forward thrust, our $a\sin\beta$ and $a\cos\beta$, with $a = 1$. Here is every fourth
# line of the printout.

# %%
printed = thesis.printout()
rows = [[k, *(f"{each:.4f}".replace("nan", "") for each in printed[k])] for k in range(0, 33, 4)]
ol.Table(
    ["step", "x1", "x2", "x3", "u1", "u2"], rows, f"{np.isfinite(printed).sum()} numbers in all"
)

# %% [markdown]
# The units are not explained, and they are not canonical. The Earth's radius is 3, $\mu$ is 187.61,
# and the satellite starts at perigee, with radius 3.101 and speed 7.79. The target is the circle
# through that starting point. The object `thesis.FIRST` holds these data.
#
# That speed looks like kilometres per second, so suppose that it is. A gravitational parameter is a
# length times a speed squared. The Earth's true $\mu$, divided by 187.61, must then be the unit of
# length in kilometres. We can test the idea on the Earth's radius.

# %%
case = thesis.FIRST
length_km = ol.EARTH.mu_km3_s2 / case.mu
print(f"unit of length {length_km:.1f} km, so the Earth's radius is {3 * length_km:.0f} km")
print(f"unit of acceleration {1000 / length_km:.4f} m/s²")

# %% [markdown]
# That is the Earth, to within a few kilometres. The unit of time is the unit of length over 1 km/s,
# or 2124.6 s. The unit of acceleration is 1 km/s over that time. So the engine, with $a = 1$, is
# nearly ten times as strong as the one in lesson 3.
#
# ### The program
#
# The method is Newton shooting, as in lesson 2. There are three unknown initial costates $\alpha$
# and three end conditions. The Jacobian comes from forward differences, and a step that makes
# matters worse is halved. The program stops when every component of the residual $\chi$ is smaller
# than the tolerance $\varepsilon = 0.2$. Its first guess was $(0, -0.7, -0.3)$.
#
# A flight is 32 steps of **Euler's method**, the simplest of integrators. It computes the rates at
# the present point, and follows them in a straight line for $1/32$ of a turn:
#
# $$x_{k+1} = x_k + \frac{2\pi}{32}\,x'_k, \qquad \psi_{k+1} = \psi_k + \frac{2\pi}{32}\,\psi'_k.$$
#
# The rates are equations (2) and (7) to (9) of lesson 3, with $\mu$ in place of the 1 that stands
# for gravity. The thesis derives all six correctly, and `thesis.rates` computes them.
#
# For the control, collect the terms of $H$ that contain the thrust. In the thesis's names they are
#
# $$\psi_1\frac{u_2}{x_1x_2^3} - \psi_3\frac{u_1}{x_1^2x_2^2} - \psi_3\frac{x_3u_2}{x_1^2x_2^3} = \frac{p_1u_1 + p_2u_2}{x_1^2x_2^3}, \qquad \mathbf p = (-x_2\psi_3,\ \ x_1\psi_1 - x_3\psi_3). \tag{1}$$
#
# The denominator is positive, so $H$ is greatest when the unit vector $(u_1, u_2)$ points along
# the primer vector $\mathbf p$:
#
# $$(u_1, u_2) = \mathbf p/|\mathbf p|. \tag{2}$$
#
# Now we can write the flight ourselves. The argument `signs` multiplies the two components of the
# thrust. For now it changes nothing, but we shall need it later.


# %%
def fly(alpha, signs=(1, 1)):
    x, psi, lines = case.start, np.array(alpha), []
    for _ in range(33):
        p = np.array([-x[1] * psi[2], x[0] * psi[0] - x[2] * psi[2]])
        u = signs * p / np.linalg.norm(p)
        lines.append([*x, *u])
        x_rate, psi_rate = thesis.rates(x, psi, u, case.mu)
        x, psi = x + 2 * np.pi / 32 * x_rate, psi + 2 * np.pi / 32 * psi_rate
    return np.array(lines)


# %% [markdown]
# ### Matching the printout
#
# The costate of the successful flight is not printed. But its three initial values determine all
# 163 numbers, so we can look for the three that fit best. SciPy's `least_squares` adjusts them to
# make the sum of the squared misfits least. If our model is the program's, the worst misfit should
# fall to the rounding of the fourth decimal, $5\times10^{-5}$.
#
# A fit needs a starting point too, and can end in a false minimum. We have no theory to
# guide us here, so we try four starts that differ in their signs, and keep the best fit. (We chose
# their sizes by trial. The result will not depend on them, if it fits every printed digit.)


# %%
def best_fit(signs):
    def misfit(alpha):
        return (fly(alpha, signs) - printed)[np.isfinite(printed)]

    starts = [[3, 30, 2], [-3, -30, 2], [3, 30, -2], [-3, 30, -2]]
    fit = min((least_squares(misfit, start, max_nfev=40) for start in starts), key=lambda f: f.cost)
    return fit.x, np.abs(fit.fun).max()


closest, worst = best_fit(signs=(1, 1))
print(f"the worst misfit is {worst:.1f}")

# %% [markdown]
# That is no rounding error. We can find no costate that makes our equations fly the printed flight,
# so the program must have done something else. It could have differed in the state equations, the
# costate equations or the control law. The state equations can be tested alone, because the control
# is printed. We take each printed line, with its *printed* control, make one Euler step, and
# compare with the next line.

# %%
stepped = [
    x + 2 * np.pi / 32 * thesis.rates(x, np.zeros(3), u, case.mu)[0]
    for x, u in zip(printed[:-1, :3], printed[:-1, 3:], strict=True)
]
print(f"each step lands within {np.abs(stepped - printed[1:, :3]).max():.4f} of the next line")

# %% [markdown]
# That is as close as four decimals allow, so the states were flown as we fly them. The thesis's
# costate equations are the same as ours. That leaves the control law.
#
# ### A sign lost in squaring
#
# The thesis does not argue from a dot product. It uses calculus, and we can follow it. By equation
# (1) we must maximise $F = p_1u_1 + p_2u_2$, where $u_1^2 + u_2^2 = 1$. Eliminate $u_1$ by writing
# $u_1 = \pm\sqrt{1 - u_2^2}$. With either sign, $du_1/du_2 = -u_2/u_1$. So the slope of $F$ is zero
# where
#
# $$\frac{dF}{du_2} = -p_1\frac{u_2}{u_1} + p_2 = 0, \qquad\text{that is,}\qquad p_1u_2 = p_2u_1. \tag{3}$$
#
# To be rid of the square root in $u_1$, square both sides: $p_1^2u_2^2 = p_2^2(1 - u_2^2)$. Solving
# for $u_2^2$ gives
#
# $$u_2 = \pm\frac{p_2}{|\mathbf p|}, \qquad u_1 = \pm\frac{p_1}{|\mathbf p|}.$$
#
# There are four combinations of signs, and we must choose one. Equation (3) holds only if the two
# signs are alike. The other two combinations are false roots, which the squaring brought in. Of the
# true roots, one is the maximum of $H$ and the other is the minimum. The second derivative,
# $d^2F/du_2^2 = -p_1/u_1^3$, tells them apart: it is negative if $u_1$ has the sign of $p_1$.
#
# The thesis knows of the danger of taking the minimum. It makes this second-derivative test, and
# gives $u_1$ the right sign. But its formula for $u_2$ has a minus sign. The outward thrust is
# right and the forward thrust is reversed, which turns the steering angle $\beta$ into
# $180° - \beta$.

# %%
sketch.thrust_choices()
figure(
    1,
    "The best thrust lies along the primer vector, and maximises H. The opposite thrust minimises "
    "H. The thesis reversed only the forward part, where H has in general no flat spot at all.",
    alt="Left: three unit arrows, one along the primer vector, one opposite, and one mirrored left "
    "to right. Right: H as a cosine of the direction, with these at its peak, its trough and on "
    "its slope.",
)

# %% [markdown]
# As Figure 1 shows, the reversed thrust is not the other root of $\partial H/\partial\beta = 0$,
# which is $\beta + 180°$. It is simply a sign error. Was it only a misprint in the text, or did the
# program have it too? We repeat our fit with the forward thrust reversed. For the picture we use
# `thesis.fly`, which is our `fly` with more options. It reverses the thrust unless told not to.

# %%
fitted, worst = best_fit(signs=(1, -1))
plot.against_printout(
    {
        "best fit with $u_2$ reversed": thesis.fly(fitted),
        "best fit with the right law": thesis.fly(closest, right_sign=True),
    }
)
figure(
    2,
    f"With the forward thrust reversed, the worst misfit is {worst:.5f}, at "
    f"α = ({fitted[0]:.1f}, {fitted[1]:.1f}, {fitted[2]:.1f}). The right law cannot fit.",
    alt="The printed values of x2 and u2 as dots. A blue line passes through every dot, and an "
    "orange line misses many of them.",
)

# %% [markdown]
# Now every number fits (Figure 2). This is our first finding: **the forward thrust had the wrong
# sign.**
#
# ### From the guess to the answer
#
# How did the program get from its guess to the costate that we have fitted? To build the Jacobian
# $A$, it flies three *probes*. Probe $j$ has $\alpha_j$ raised by a difference step $\Delta$, and
# gives column $j$:
#
# $$A_j = \frac{\chi(\text{probe } j) - \chi(\alpha)}{\Delta}. \tag{4}$$
#
# It then solves $A\delta = -\chi$ for Newton's step $\delta$. Here the program's text, or
# *listing*, shows a second oddity. By that time the variable $\chi$ has been overwritten, and holds
# the residual of the third probe, not that of the guess.
#
# The value of $\Delta$ is not recorded anywhere. Perhaps you can recover it. The explorer takes one
# step of the program from the guess of 1973.
#
# - Find the $\Delta$ that puts the line through the dots.
# - How far can $\Delta$ be off before the agreement is lost? Type values into the box.
# - With the best $\Delta$, switch to the guess's own residual. Which component of $\alpha$
#   changes, and by how much?
# - Something special happens at $\Delta = 0.3$. Explain it from the guess and equation (1).

# %%
explore.replay()

# %% [markdown]
# A round number, 0.4, reproduces everything, and it is the only thing that we have adjusted.
#
# The overwritten residual lowers $\alpha_3$ by exactly $\Delta$. To see why, rearrange equation
# (4): the third probe's residual is $\chi(\alpha) + \Delta A_3$. So the program solves
# $A\delta = -\chi(\alpha) - \Delta A_3$. Since $A_3$ is $A$ times the vector $(0, 0, 1)$, the
# solution is the true Newton step minus $(0, 0, \Delta)$.
#
# The function `thesis.run` is the whole program, with both oddities. Here it is, replayed from its
# own first guess.

# %%
replay = thesis.run()
alpha = replay.guesses[-1]
matches = np.abs(fly(alpha, signs=(1, -1)) - printed) <= 5e-5
print(f"{matches.sum()} of 163 numbers agree to the last digit")
replay

# %% [markdown]
# The thesis reports a second guess, $(0, -1.8, 1)$, which the program rejected as unsuitable. A
# faithful replay should fail there too. And since a Jacobian from so large a $\Delta$ is very
# rough, we may ask how the first guess fares with a somewhat different $\Delta$.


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
# The second guess fails for us as it did then. The first guess succeeded by good fortune. With
# $\Delta = 0.5$ the iteration gets nowhere. With $\Delta = 0.3$ it cannot even begin, since the
# third probe has $\psi_1 = \psi_3 = 0$, and so no primer vector to steer by.
#
# The last line is a loose end. The text of the thesis halves a step when the *length* of the
# residual grows, while the listing halves when *any component* does. Only the text's rule gives the
# printout. Perhaps the listing is of another version of the program. We do not know.
#
# ## Part 2. Is it right?
#
# ### Draw it
#
# We have reproduced the result. That shows that we understand the program. It says nothing about
# whether the program solved the problem. So we do what its author could not do cheaply, and draw
# the flight.

# %%
flight = thesis.fly(alpha)
plot.thesis_orbit(flight, "the flight of 1973")
figure(
    3,
    "The flight that was printed in 1973, to scale. It ends at an altitude of "
    f"{(1 / flight.state[-1, 1] - 3) * length_km:.0f} km.",
    alt="A path leaves a low orbit, swings far out from the Earth, and ends inside it.",
)

# %% [markdown]
# The satellite in Figure 3 climbs thousands of kilometres, and finishes deep underground. How could
# that pass the test? Let us set each miss beside the quantity that it is a miss of. For comparison,
# we add a satellite that never lights its engine, and so returns to its starting state. That
# satellite has your `start_speed`, and both are judged by your `tolerance`.

# %%
ours = replace(case, speed=start_speed)  # a copy of the thesis's data, with your speed
misses = {"miss in 1973": flight.residual, "miss with no engine": ours.start - ours.target}
columns = zip(["x1", "x2", "x3"], case.target, *misses.values(), strict=True)
rows = [[name, *(f"{each:.4f}" for each in numbers)] for name, *numbers in columns]
verdicts = ["passes" if np.abs(each).max() <= tolerance else "fails" for each in misses.values()]
ol.Table(["state", "target", *misses], [*rows, [f"tolerance {tolerance:g}", "", *verdicts]])

# %% [markdown]
# A miss of 0.2 is under 1% of $x_1$, which sounds reasonable. But it is 62% of $x_2$, which is one
# over the radius. With the numbers of 1973, doing nothing at all would have passed the test, with a
# smaller miss. This is our second finding: **a tolerance means nothing without a scale.**
#
# ### The accurate answer
#
# To judge the rest of the program, we need the true extremal. The problem is that of lesson 3, but
# starting at perigee, and `circularization.problem` states it in canonical units. It needs the
# eccentricity and the thrust. At perigee, equation (4) of lesson 3 gives $h^2 = 1 + e$, and the
# canonical $h$ is the speed over the circular speed $\sqrt{\mu/r_0}$. The canonical thrust is the
# thesis's $a = 1$ over the gravity $\mu/r_0^2$. We use the guess that worked in lesson 3.

# %%
r_0, mu = case.radius, case.mu
e = start_speed**2 / (mu / r_0) - 1
problem = circularization.problem(eccentricity=e, start_true_anomaly_rad=0, accel=r_0**2 / mu)
exact = ol.solve(problem, [0, 2, 3])

h, w, s, beta = sp.symbols("h w s beta")
psi_h, psi_w, psi_s = problem.costates
outward, forward = -w * psi_s, h * psi_h - s * psi_s
agree(sp.atan2(outward, forward), problem.control_law[beta])

# %% [markdown]
# The package steers by our equations (1) and (2). To compare its answer with the thesis's, we must
# convert it to the thesis's units. The canonical unit of time is $\tau = \sqrt{r_0^3/\mu}$, so a
# canonical duration is multiplied by $\tau$. The states convert as
#
# $$x_1 = \sqrt{\mu r_0}\;h, \qquad x_2 = w/r_0, \qquad x_3 = s/r_0.$$
#
# A costate is the cost saved for each unit of its state. Its unit is therefore the unit of the
# cost, divided by the unit of that state. So we multiply each canonical costate by $\tau$, and
# divide it by its state's factor:
#
# $$\alpha_1 = \frac{\tau}{\sqrt{\mu r_0}}\,\psi_h(0), \qquad \alpha_2 = \tau r_0\,\psi_w(0), \qquad \alpha_3 = \tau r_0\,\psi_s(0). \tag{5}$$

# %%
tau = np.sqrt(r_0**3 / mu)
to_thesis = tau / np.array([np.sqrt(mu * r_0), 1 / r_0, 1 / r_0])
exact_time, exact_alpha = tau * exact.cost, to_thesis * exact.guess
print(f"T = {exact_time:.5f} and α = {exact_alpha.round(3)}, in the thesis's units")

# %% [markdown]
# ### Convergence is not optimality
#
# Would a tight tolerance and a good integrator have exposed the wrong sign? One would hope that
# wrong equations fail to converge. The method `with_control` replaces a problem's control law by
# one of our own. We impose the reversed law, and start Newton's method from the true costate.

# %%
reversed_law = problem.with_control({beta: sp.atan2(outward, -forward)})
wrong = ol.solve(reversed_law, exact.guess)
print(f"with the right sign, Newton converges, and T = {exact_time:.3f}")
print(f"with the wrong sign, Newton converges, and T = {tau * wrong.cost:.3f}")
print(f"the wrong sign takes {wrong.cost / exact.cost - 1:.0%} longer")

# %% [markdown]
# Both flights hit the target to ten digits. Any steering law with three adjustable numbers has a
# fair chance of meeting three conditions, whether or not it is optimal. Nothing in the residual
# hints that one flight is slower than the other. So **convergence is not optimality.**
#
# What does catch the error is the condition that it violates. Let us ask for a verification.

# %%
wrong.verify()

# %% [markdown]
# The end conditions hold, but the control does not maximise $H$. Nor is $H$ constant, as it must
# be on an extremal. That would have been hard to see in 1973, because 32 Euler steps make $H$
# drift with either sign.
#
# ### How good are 32 steps?
#
# Once the sign and the tolerance are mended, one approximation is left: Euler's method. Each of its
# $N$ steps ignores the curvature of the path, and so errs in proportion to $1/N^2$. The $N$ errors
# add up to one in proportion to $1/N$. We say that the method has **first order**, and expect that
# doubling the steps should halve the error. Let us measure the errors against the accurate
# extremal.
#
# For each number of steps we must solve the shooting problem again, with the right sign. The
# function `newton(residual, guess)` is the one behind `ol.solve`. It takes any function as the
# residual, drives it below $10^{-10}$, and returns the history of its guesses. We start it from the
# accurate costate.


# %%
def converged(steps):
    def flown(alpha):
        return thesis.fly(alpha, ours, steps=steps, right_sign=True)

    return flown(newton(lambda alpha: flown(alpha).residual, exact_alpha).guesses[-1])


counts = [euler_steps * 2**k for k in range(5)]
runs = [converged(count) for count in counts]
found = np.array([[run.time, *run.costate[0]] for run in runs])
errors = dict(zip(["T", "α₁", "α₂", "α₃"], (found / [exact_time, *exact_alpha] - 1).T, strict=True))

plot.euler_errors(counts, errors)
figure(
    4,
    f"The errors of Euler's method. With {euler_steps} steps, the time is wrong by "
    f"{abs(errors['T'][0]):.2%}, and the costates by "
    + ", ".join(f"{abs(errors[name][0]):.0%}" for name in ["α₁", "α₂", "α₃"])
    + ".",
    alt="Four falling lines on logarithmic axes. The three costates' lines lie high, and the "
    "time's line lies far below them.",
)
for name, error in errors.items():
    print(
        f"each doubling divides the error of {name:2} by", *np.abs(error[:-1] / error[1:]).round(1)
    )

# %% [markdown]
# With the shipped numbers, the errors of the costates in Figure 4 roughly halve at each doubling,
# as we expected. The relative error of $\alpha_2$ looks alarming, but it is inflated: $\psi_2$
# happens to start near zero, and grows much larger during the flight. The other two costates are a
# fairer guide, and they are poor enough.
#
# The time does better than we expected. Its error is small to begin with, and with the shipped
# numbers it falls nearly fourfold at each doubling. Part of the reason is that the cost is flat
# near a minimum. Wrong costates cause a steering error in proportion to $1/N$, and that costs time
# in proportion to only $1/N^2$. Euler's method also errs in the states, which in general gives the
# cost a first-order error, but on this orbit that contribution happens to be small. (Set
# `start_speed` to 7.91, and you will see it take over: the factor sinks towards 2.) So 32 steps
# were a sound choice for the time, and **a good cost can hide poor costates.**
#
# ### The flight that was sought
#
# At last we can draw the answer to the problem that the thesis posed. Our finest Euler flight is
# good enough for a picture.

# %%
apogee_alt_km = (r_0 * (1 + e) / (1 - e) - 3) * length_km
lowest_km = (r_0 / exact.path[w].max() - 3) * length_km
plot.thesis_orbit(runs[-1], "the quickest flight", COLOR.path)
figure(
    5,
    f"The quickest flight from a speed of {start_speed:g}, whose orbit has its apogee "
    f"{apogee_alt_km:.0f} km high. The flight takes {exact_time * length_km:.0f} s, and its lowest "
    f"altitude is {lowest_km:.0f} km.",
    alt="A path leaves a low orbit, dips inside the Earth for most of a revolution, and rises to "
    "end where it began.",
)

# %% [markdown]
# Figure 5 holds two last surprises. The starting speed of 7.79 gives an apogee of 255 km, and not
# the 679 km of the orbit that the thesis quotes. A `start_speed` of 7.91 gives nearly that
# orbit.
#
# And the correct answer goes underground as well. With so strong an engine and so round an orbit,
# almost all the thrust is spare, and it is spent on the dive that you saw in lesson 3. Even a
# faultless program would not have printed a flight that could be flown.
# [Lesson 15](15-path-constraints.ipynb) returns to this problem and keeps it above the ground.
#
# None of this takes away what the thesis achieved. It chose excellent variables, derived six
# awkward equations without a slip, and built shooting with step halving, which is still how such
# problems are solved. Its faults are a sign, an overwritten variable and a tolerance. Everyone who
# computes makes all three sooner or later. The difference is that checking now takes seconds.
#
# ## Recap
#
# - To reproduce a result, fit what was not recorded, and say what you fitted. Here it was one
#   number, $\Delta$.
# - Reproducing is not verifying. Draw the answer, in physical units.
# - Judge each residual against its own scale, and ask whether doing nothing would pass.
# - Newton's method can converge just as well with a wrong control law. Check that the control
#   maximises $H$, and that $H$ is constant.
#
# Now do the [exercises](../exercises/04-replaying-1973.ipynb), or go on to
# [lesson 5](05-lunar-ascent.ipynb).
#
# ## Problems on paper
#
# **Problem 1.** At some instant $H = 3\sin\beta + 4\cos\beta$. Find $H$ and
# $\partial H/\partial\beta$ for the best thrust, for the opposite thrust, and for the best thrust
# with its forward part reversed.
#
# <details><summary>Answer</summary>
#
# $H$ is $5$, $-5$ and $-7/5$. Its slope is $0$, $0$ and $-24/5$.
#
# </details>
#
# **Problem 2.** The program of 1973 accepted any $x_2$ within 0.2 of $1/3.101$. Between which
# altitudes could an accepted flight end? The Earth's radius is 3, in units of 2124.6 km.
#
# <details><summary>Answer</summary>
#
# From about 2300 km below the surface to about 11,000 km above it.
#
# </details>
#
# **Problem 3.** A boat of speed 1 must reach a straight shore at the distance $d$, in the least
# time. A numerical method with $N$ steps gets its heading wrong by the small angle $c/N$. Find the
# leading term of the relative error in the time. By what factor does it fall when $N$ doubles?
#
# <details><summary>Answer</summary>
#
# $c^2/(2N^2)$, which falls fourfold.
#
# </details>
#
# **Problem 4.** On a coast, Binet's variables oscillate as $z' = s$ and $s' = -z$. Show that every
# Euler step multiplies the amplitude $\sqrt{z^2 + s^2}$ by the same factor. By how much does the
# amplitude grow in a revolution of $N$ steps? Evaluate that for $N = 32$, and estimate the $N$ that
# keeps the growth to 1%.
#
# <details><summary>Answer</summary>
#
# By the factor $(1 + 4\pi^2/N^2)^{N/2}$, which is 1.83 for $N = 32$. About 2000 steps are needed.
#
# </details>
#
# **Problem 5.** A costate is a gradient of the cost, so it changes variables by the chain rule.
# From $h = rv_\phi$, $w = 1/r$ and $s = -v_r/(rv_\phi)$, express the costates of $v_r$ and $v_\phi$
# in terms of $h$, $w$, $s$ and their costates. How is the primer vector of lesson 2,
# $(\psi_{v_r}, \psi_{v_\phi})$, related to the $\mathbf p$ of equation (1)?
#
# <details><summary>Answer</summary>
#
# $\psi_{v_r} = -\psi_s/h$ and $\psi_{v_\phi} = \psi_h/w - s\psi_s/(hw)$. Together they are
# $\mathbf p/(hw)$, which points the same way.
#
# </details>

# %% [markdown]
# ## References
#
# - M. Vooglaid, *Kosmoseaparaadi orbiidi korrigeerimise ülesande lahendamine Pontrjagini
#   maksimumprintsiibil*, diploma thesis, Tartu State University, 1973. The state and costate
#   systems are its equations (3.20) and (3.25), and the control law is (3.28).
