# %% [markdown]
# # 8. Formulas for the answer
#
# To compare a thousand engines and targets, we would rather not solve a thousand shooting problems.
# We want a formula: given the final radius $r_f$ and the thrust $a_0$, how long does the transfer
# take? The paper behind [lesson 7](07-low-thrust.ipynb) set out to supply one, by solving a grid of
# cases and fitting polynomials to the results.
#
# We shall do the same, and it will go badly at first. After this lesson you will be able to:
#
# - measure a fit honestly, on cases that it has not seen;
# - improve a fit by choosing better variables and better nodes;
# - use a fit as a first guess for Newton's method, and judge it as one.
#
# You need parts 1 and 2 of lesson 7. No new optimal control is needed. This lesson has three parts,
# and sections marked *optional* can wait for a second reading.

# %%
import matplotlib.pyplot as plt
import numpy as np

import orbitlab as ol
from orbitlab.missions import low_thrust
from orbitlab.missions.low_thrust.survey import ACCELS, RADII
from orbitlab.numerics.compiler import have_numba
from orbitlab.progress import shown
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import low_thrust as explore
from orbitlab.views.lesson import check_range, figure
from orbitlab.views.plots import low_thrust as plot

use_style()

# %% [markdown]
# The first two numbers below describe one transfer, on which we shall try every formula. The other
# two choose the degree of our polynomials and the random test cases. You can change them and run
# the lesson again. Figures and printed results will follow, but numbers quoted in the text belong
# to the shipped values.

# %% tags=["parameters"]
final_radius = 1.5  # of our own transfer, in AU; from 1.05 to 5
accel_mm_s2 = 1  # its thrust acceleration at 1 AU; from 0.1 to 5
degree = 4  # of the polynomials that we fit; from 1 to 5
seed = 0  # picks the random test cases; from 0 to 1000

# %%
check_range("final_radius", final_radius, 1.05, 5, "it is a climb, within the paper's grid")
check_range("accel_mm_s2", accel_mm_s2, 0.1, 5, "we test the paper's formulas over that range")
check_range("degree", degree, 1, 5, "the grid has only six descents for each thrust", whole=True)
check_range("seed", seed, 0, 1000, "it only numbers a set of random cases", whole=True)

# %% [markdown]
# We work in canonical units, so first we convert the acceleration. Then we solve our transfer by
# shooting, to have the truth at hand.

# %%
units = ol.SUN.units(149_597_870.7)  # the Earth's orbit, in km
day, mm_s2 = 86400 / units.time_s, 0.001 / units.accel_m_s2  # both in canonical units
case = {"final_radius": final_radius, "accel": accel_mm_s2 * mm_s2}
ours = low_thrust.solve(**case)
ours

# %% [markdown]
# ## Part 1. Polynomials
#
# ### The data
#
# Our raw material is the grid of lesson 7, which holds 130 transfers. It has a row for each of 13
# radii, and a column for each of 10 thrusts. It is indexed like an array, so `grid[:, 0]` is the
# column of the weakest engine.

# %%
if have_numba():
    grid = low_thrust.sweep()
else:  # without its compiler the sweep takes minutes, so we borrow this lesson's last and best fit
    radius, accel = np.meshgrid(RADII, ACCELS, indexing="ij")
    grid = low_thrust.Survey(radius, accel, *low_thrust.estimate(final_radius=radius, accel=accel))

# %%
for column in (0, 2, 4, 7, 9):
    nodes, color = grid[:, column], plt.cm.viridis(column / 10)
    plt.semilogy(nodes.final_radius, nodes.time, "o", c=color, label=f"$a_0$ = {nodes.accel[0]:g}")
plt.plot(final_radius, ours.time, "*", color=COLOR.target, mec="black", ms=13, label="ours")
plot.radius_axis(plt.gca())
plt.ylabel("least time $T$, canonical units")
plt.legend(loc="center left", bbox_to_anchor=(1, 0.5))
figure(
    1,
    f"Five columns of the grid. The star is our own transfer, to r = {final_radius:g} with a₀ = "
    f"{ours.accel:.3g}. A formula must find its time from the grid alone.",
    alt="The least time against the final radius, for five thrusts, on logarithmic axes. Each "
    "set of dots dips sharply near the radius 1, and weaker thrusts lie higher.",
)

# %% [markdown]
# ### How to judge a fit
#
# The solved cases are called **nodes**. At each node we know four things: the time $T$, the swept
# angle, and the shooting parameters $\beta_0$ and $q$ that start the flight. A **fit** is a
# function of $(r_f, a_0)$ that is built from the nodes, and estimates these four anywhere.
# Engineers also call it a surrogate model.
#
# The times in Figure 1 span four orders of magnitude, so an error of one time unit may be trivial
# or absurd. We therefore follow the paper in using the **relative error**, $|T_\text{fit} - T|/T$.
# The paper quotes its mean. We also show the median, which tells of the typical case, and the
# worst.
#
# An error at the nodes says little, since the fit was made to do well there. What counts is the
# error on **unseen cases**, which statisticians call a test set. So before fitting anything we
# solve 1,500 more transfers, at random over the grid's range, $0.1 \le r_f \le 5$ and
# $0.001 \le a_0 \le 5$. They are spread evenly in the logarithms, so that weak engines count as
# much as strong ones. No fit will be built from them.

# %%
unseen = low_thrust.random_cases(1500 if have_numba() else 100, seed=seed)  # plain Python is slow

# %% [markdown]
# The function `low_thrust.errors` compares a fit with solved cases, and returns the error in each.
# Our `report` makes a table of the errors in the time, with a row for each fit.


# %%
def percent(error):
    """A relative error in per cent, to two digits."""
    rounded = float(f"{100 * error:.2g}")
    return "0" if error < 1e-7 else f"{rounded:,g}" if rounded < 1e6 else f"{rounded:.0e}"


def report(fits):
    rows = []
    for name, fit in fits.items():
        at_nodes, new = low_thrust.errors(fit, grid).time, low_thrust.errors(fit, unseen).time
        rows.append([name, *map(percent, [at_nodes.mean(), np.median(new), new.mean(), new.max()])])
    return ol.Table(["error in T, %", "nodes: mean", "unseen: median", "mean", "worst"], rows)


# %% [markdown]
# ### Through every node
#
# To pass a curve exactly through given points is called **interpolation**. Through $N$ points
# $(x_i, y_i)$ there is exactly one polynomial $P$ of degree less than $N$. Lagrange wrote it as
#
# $$P(x) = \sum_i y_i\, \ell_i(x), \qquad \ell_i(x) = \prod_{k \ne i} \frac{x - x_k}{x_i - x_k}. \tag{1}$$
#
# Look at the product $\ell_i$. At $x = x_i$ every factor is 1. At any other node, one factor is
# zero. So at the node $x_i$ only one term of the sum survives, and it equals $y_i$.
#
# On our grid we have one such set of polynomials for the radii, and another for the thrusts. The
# product $\ell_i(r_f)\,\ell_j(a_0)$ is 1 at the node in row $i$ and column $j$, and zero at all the
# others. We multiply each product by the time at its node, and add. The result has 130
# coefficients, and makes no error at any node. The call `low_thrust.fit(grid, "lagrange")` builds
# it. Predict its typical error between the nodes: 0.1%, 1% or 10%?

# %%
lagrange = low_thrust.fit(grid, "lagrange")
report({"Lagrange": lagrange})

# %% [markdown]
# Even 10% was far too hopeful: the typical error is thousands of times the answer. To see why, we
# look along the row of the grid that lies nearest to our own transfer. The vertical scale of Figure
# 2 is logarithmic both upward and downward, so that it can show negative times.

# %%
climbs = grid[np.array(RADII) > 1]
row = climbs[np.abs(climbs.final_radius[:, 0] - final_radius).argmin()]
row_radius, accels = row.final_radius[0], np.geomspace(0.001, 5, 800)
fitted = lagrange(final_radius=row_radius, accel=accels).time
plt.plot(accels, fitted, color=COLOR.miss, label="Lagrange")
plt.plot(row.accel, row.time, "o", color=COLOR.reference, label="nodes")
plt.gca().set(xscale="log", yscale="symlog", yticks=[-1e15, -1e10, -1e5, 0, 1e5, 1e10, 1e15])
plt.gca().set(xlabel="thrust / gravity, $a_0$", ylabel="time $T$, canonical units")
plt.legend()
figure(
    2,
    f"Lagrange's polynomial along the row for r = {row_radius:g}. It meets all ten nodes, and "
    f"between them it swings as far as {np.abs(fitted).max():.0e}.",
    alt="The fitted time against thrust. It passes through ten nodes, and between them swings to "
    "ever larger positive and negative values as the thrust grows.",
)

# %% [markdown]
# For weak thrust, $T$ is proportional to $1/a_0$. To follow that steep curve through the crowded
# nodes on the left, a polynomial needs enormous coefficients. At strong thrust its terms are
# therefore enormous too. They are forced to cancel at each node, but between the nodes nothing
# makes them cancel.
#
# ### Near every node
#
# The usual remedy is to use far fewer coefficients than nodes, and to give up passing through the
# nodes. Take a sum of the terms $r_f^{\,i} a_0^{\,j}$, for all powers with $i + j$ no greater than
# a chosen degree. A **quartic**, of degree 4, has 15 such terms.
#
# Put the terms' values into a matrix $M$, with a row for each node and a column for each term. It
# is called the **design matrix**. If the vector $c$ holds the coefficients, then $Mc$ lists the
# polynomial's values at the nodes. The 130 equations $Mc = T$ cannot all hold with only 15
# unknowns. So the method of **least squares** chooses the $c$ that minimises $|Mc - T|^2$, the sum
# of the squared errors. NumPy's `lstsq` finds that $c$. We fit one polynomial by hand, and then let
# `low_thrust.fit` try each degree.


# %%
def design(x, y):
    """One row for each point, and one column for each term x^i y^j."""
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    return np.column_stack([x.ravel() ** i * y.ravel() ** j for i, j in powers])


c, *_ = np.linalg.lstsq(design(grid.final_radius, grid.accel), grid.time.ravel())
by_hand = design(unseen.final_radius, unseen.accel) @ c
print(f"{len(c)} coefficients; median error {percent(np.median(abs(by_hand / unseen.time - 1)))}%")
print(f"the fitted time is negative in {np.mean(by_hand < 0):.0%} of the unseen cases")

# %%
polynomials = {f"degree {d}": low_thrust.fit(grid, "polynomial", d) for d in range(1, 6)}
report(polynomials)

# %% [markdown]
# The wild swings are gone, but the typical error is still several hundred per cent, and a higher
# degree does not cure it. There are two reasons.
#
# First, the true time has features that no polynomial has. It grows without limit as $a_0 \to 0$,
# which is called a **pole**. It also has a sharp minimum along $r_f = 1$, the crease that you can
# see in Figure 1.
#
# Second, least squares minimises *absolute* errors. It spends its effort on the few longest
# transfers, and sacrifices the short ones.
#
# ### The puzzle of the printed quartics (optional)
#
# Yet the paper prints two quartics, for the time and the angle, and claims a mean error under 5%.
# It calls the acceleration dimensionless. The function `printed_quartics` evaluates them just as
# they are printed. Let us take the paper at its word, and try the bare numbers in our parameters
# cell as $r_f$ and $a_0$.

# %%
literal = {"final_radius": final_radius, "accel": accel_mm_s2}
printed_time, printed_angle = low_thrust.printed_quartics(**literal)
solved = low_thrust.solve(**literal)
print(f"printed: time {printed_time:.1f}, angle {printed_angle:.1f}")
print(f"solved:  time {solved.time:.3f}, angle {2 * np.pi * solved.revolutions:.3f} rad")

# %% [markdown]
# It would be easy to conclude that the paper is wrong, or that our model is not the paper's. But
# look at the numbers as an engineer would. With the shipped values the target is near the orbit of
# Mars, and a time of 226 for that trip sounds like days. The angle sounds like degrees. And the
# usual unit for the acceleration of an electric engine is mm/s². Here is our transfer in those
# units.

# %%
print(f"solved:  time {ours.time / day:.1f} days, angle {360 * ours.revolutions:.1f}°")

# %% [markdown]
# With the shipped numbers, both agree with the printed values to within 3%. (If yours do not,
# Figure 3 will show why.) But one case could be a coincidence. So we test each reading on a grid
# with a step of 0.1 in both variables. That makes nearly 2,500 cases. For their true values we
# borrow `low_thrust.estimate`, the very accurate fit that we shall build in part 2.

# %%
steps = np.arange(1, 51) / 10
radius, number = np.meshgrid(steps[steps != 1], steps)
time, angle = low_thrust.printed_quartics(final_radius=radius, accel=number)

readings = {"canonical, a0": (1, 1), "days, a0": (day, 1), "days, mm/s²": (day, mm_s2)}
rows = []
for name, (time_unit, accel_unit) in readings.items():
    true = low_thrust.estimate(final_radius=radius, accel=number * accel_unit)
    time_error = np.abs(time * time_unit / true.time - 1)
    rows.append([name, percent(np.median(time_error)), percent(time_error.mean())])
ol.Table(["reading", "median error in T, %", "mean"], rows)

# %% [markdown]
# Only the last reading, days and mm/s², gives a small median error. This is the doubt about the
# paper's unit that we raised in lesson 7. The mean error is still well above 5%, so we map where
# the error lies.

# %%
angle_error = np.abs(angle / (360 * true.revolutions) - 1)
box = (radius >= 1.2) & (radius <= 4) & (number >= 0.7) & (number <= 3)
_, panels = plt.subplots(1, 2, figsize=(8.6, 3.4), sharey=True)
errors = {"time, in days": time_error, "angle, in degrees": angle_error}
for axes, (name, error) in zip(panels, errors.items(), strict=True):
    bands = plot.error_bands(axes, radius, number, error)
    axes.add_patch(plt.Rectangle((1.2, 0.7), 2.8, 2.3, fill=False, color=COLOR.miss, lw=2))
    axes.plot(final_radius, accel_mm_s2, "*", color="white", mec="black", ms=13)
    axes.set_title(f"the quartic for the {name}")
panels[0].set_ylabel("acceleration at 1 AU, mm/s²")
plt.colorbar(bands, ax=panels, label="error, %")
figure(
    3,
    "The errors of the paper's quartics. Inside the box the mean error is "
    f"{time_error[box].mean():.1%} in the time and {angle_error[box].mean():.1%} in the angle. "
    "The star is our transfer.",
    alt="Two maps of error over final radius and acceleration. Both are small in a central "
    "region of moderate climbs, and large for descents and along the edges.",
)

# %% [markdown]
# Figure 3 shows that for moderate climbs the quartics are good to about one per cent. So the
# paper's claim holds there, in days, degrees and mm/s². It fails for descents and at the edges of
# the range. The agreement also supports our reconstruction of the paper's model, since a different
# law of thrust would hardly match so well.
#
# Three cautions belong with this finding. Three of the time's coefficients are damaged in the scan.
# We have altered two of the angle's, a lost digit and a sign, and we chose the repair that fits
# best, so the angle's agreement is weaker evidence than the time's. And we do not know over what
# cases the paper measured its 5%.
#
# ## Part 2. Using what we know
#
# ### A closed form for the time
#
# We have been asking a polynomial to discover things that we already know. Lesson 7 has two limits
# whose times are known exactly: the spiral for weak thrust, and the dash for strong. Look again at
# Figure 4 of that lesson. For very weak thrust the spiral's time is the longer of the two, and it
# is right. For very strong thrust the dash's time is the longer, and it is right. So a formula that
# always picks the longer is right in both limits. A smooth way to pick the longer of two numbers is
#
# $$T_\text{closed} = \left(T_\text{spiral}^4 + T_\text{dash}^4\right)^{1/4}. \tag{2}$$
#
# If one time is twice the other, its fourth power is 16 times as large, and the smaller adds only
# 1.5%. We call equation (2) the **closed form**. Like the true time, it grows without limit as
# $a_0 \to 0$, and it has a sharp minimum at $r_f = 1$.
#
# It is a convenient interpolation, and no more. Between the limits the longer time need not be the
# better one, as this example shows.

# %%
between = {"final_radius": 2, "accel": 0.06}
print(f"least time  {low_thrust.solve(**between).time:.2f}")
print(f"spiral      {low_thrust.spiral(**between).time:.2f}")
print(f"dash        {low_thrust.dash_time(**between):.2f}")
print(f"closed form {low_thrust.closed_form(**between).time:.2f}")

# %% [markdown]
# ### Closed forms for the other three
#
# A guess for shooting needs $\beta_0$ and $q$ too. Lesson 7 found them for the spiral: a climb has
# $\beta_0 = 0$ and $q = 1$. Now we find them for a dash, to an orbit that is close by. Measure the
# size of a transfer by $D = |\ln r_f|$. Between close orbits $D$ is nearly the gap $|r_f - 1|$, so
# the dash takes $T = 2\sqrt{D/a_0}$.
#
# A dash starts by pushing straight outward, so $\beta_0 = 90^\circ$. By equation (7) of lesson 7,
# it starts with $\psi_{v_r} = 1/a_0$, $\psi_{v_\phi} = 0$ and $\psi_r = q/a_0$. The flight is so
# short that $\psi_r$ hardly changes and $\psi_{v_\phi}$ stays small. The costate equation
# $\dot\psi_{v_r} = -\psi_r + \psi_{v_\phi}v_\phi/r$ then gives $\psi_{v_r} = (1 - qt)/a_0$. The
# craft turns round to brake when $\psi_{v_r}$ changes sign, and that must happen halfway, at
# $t = T/2$. Hence
#
# $$q = \frac2T = \kappa, \qquad\text{where}\quad \kappa = \sqrt{a_0/D}.$$
#
# The number $\kappa$ is small for a spiral and large for a dash. So we want formulas that give
# $(\beta_0, q) = (0, 1)$ for small $\kappa$, and $(90^\circ, \kappa)$ for large $\kappa$. About the
# simplest are
#
# $$\beta_0 = \arctan\kappa, \qquad q = \sqrt{1 + \kappa^2}. \tag{3}$$
#
# A descent must shed energy, so whatever saves time on a climb loses time on a descent. Its costate
# is therefore the opposite one: we add $180^\circ$ to $\beta_0$, and change the sign of $q$. For
# the swept angle we take the spiral's, stretched by the same factor as the time,
# $T_\text{closed}/T_\text{spiral}$. The function `low_thrust.closed_form` returns all four. Here is
# equation (3) for our transfer, beside that function and the truth.

# %%
kappa, closed = np.sqrt(ours.accel / np.log(final_radius)), low_thrust.closed_form(**case)
print(f"equation (3): β0 = {np.degrees(np.arctan(kappa)):.1f}°, q = {np.hypot(1, kappa):.3f}")
print(f"closed_form:  β0 = {np.degrees(closed.beta0):.1f}°, q = {closed.q:.3f}")
print(f"solved:       β0 = {np.degrees(ours.beta0):.1f}°, q = {ours.q:.3f}")

# %% [markdown]
# ### Better variables
#
# With the closed form in hand, all that is left to fit is a small **correction**,
# $\ln(T/T_\text{closed})$. The logarithm has a second merit. An error of 0.01 in it is an error of
# 1% in $T$. So when least squares minimises absolute errors in the correction, it minimises
# relative errors in the time, which are what we measure.
#
# The inputs can be improved too. What decides the character of a transfer is how many revolutions
# it needs. By equation (9) of lesson 7, the spiral sweeps the angle $D/(2a_0)$, so it makes
#
# $$n = \frac{D}{4\pi a_0} \tag{4}$$
#
# revolutions. We use $n$ and $D$ as inputs, in place of $r_f$ and $a_0$. A descent to $1/r_f$ has
# the same $n$ and $D$ as the climb to $r_f$. By the mirror symmetry it also has the same
# correction, so one fit serves for both.


# %%
def scaled(cases):
    """The spiral's revolutions n, the size D, and the correction ln(T / T_closed)."""
    size = np.abs(np.log(cases.final_radius))
    closed = low_thrust.closed_form(final_radius=cases.final_radius, accel=cases.accel)
    return size / (4 * np.pi * cases.accel), size, np.log(cases.time / closed.time)


n, size, correction = scaled(unseen)

# %%
_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4))
left.scatter(unseen.accel, unseen.time, c=size, s=5)
left.set(xscale="log", xlabel="thrust / gravity, $a_0$")
left.set(yscale="log", ylabel="$T$, canonical units")
dots = right.scatter(n, correction, c=size, s=5)
right.set(xscale="log", xlabel="the spiral's revolutions $n$", ylabel=r"$\ln(T/T_\mathrm{closed})$")
plt.colorbar(dots, label=r"$D = |\ln r_f|$")
figure(
    4,
    "The unseen cases in the old variables and in the new. The closed form is worst near one "
    f"revolution, where it is too long by up to {np.expm1(-correction.min()):.0%}.",
    alt="Left: times against thrust form a broad cloud over several decades. Right: the "
    "corrections against the revolutions lie close to one curve, with a sharp dip at one "
    "revolution.",
)

# %% [markdown]
# In Figure 4, a cloud that spanned several decades has collapsed almost to one curve.
#
# Now we fit the correction, at the same 130 nodes, as a function of $(\ln n, D)$. First we use
# least squares again, by hand, with the same degree as before.

# %%
node_n, node_size, node_correction = scaled(grid)
c, *_ = np.linalg.lstsq(design(np.log(node_n), node_size), node_correction.ravel())
scaled_errors = np.abs(np.exp(design(np.log(n), size) @ c - correction) - 1)
print(f"{len(c)} coefficients; median error {percent(np.median(scaled_errors))}%")

# %% [markdown]
# The package calls this fit a *scaled polynomial*. It corrects the closed forms for the angle,
# $\beta_0$ and $q$ in the same way. A descent starts where its mirrored climb ends, so for
# $\beta_0$ and $q$ it fits climbs and descents separately.
#
# We also try a **thin-plate spline**. Imagine a thin sheet of metal, forced to pass through the
# value at every node. It takes the shape that bends least. Like Lagrange's polynomial it is exact
# at the nodes, but it has no reason to swing between them.

# %%
polynomial = low_thrust.fit(grid, "scaled polynomial", degree)
plate = low_thrust.fit(grid, "scaled thin plate")
report(
    {"closed form": low_thrust.closed_form, "scaled polynomial": polynomial, "thin plate": plate}
)

# %% [markdown]
# The plain quartic missed by hundreds of per cent. The scaled quartic has the same 15 coefficients,
# and typically misses by two per cent. Most of that gain comes from the closed form, which has no
# fitted coefficient at all. *The variables matter more than the degree.*
#
# Check that claim in the explorer, which scores each fit on the unseen cases. The middle panel
# shows the error in each case. The left panel is a cut along the orange line in the middle one, and
# starts at the thrust of our transfer. The right panel shows the median error for each degree, at
# the nodes and on the unseen cases. An arrowhead shows where a curve leaves its scale, and a bar
# along the bottom shows where a fitted time is negative.
#
# - The kind "polynomial" is the plain one of part 1. Take it from degree 1 to 5. Does the worst
#   error follow the median?
# - Choose Lagrange, and move the cut from weak thrust to strong. Where is it least bad, and why?
# - Choose the thin plate. Its largest errors form a V in the middle panel. What do the transfers
#   there have in common? Equation (4) will help.

# %%
explore.fits_on_unseen_cases(grid, unseen, ours.accel, degree)

# %% [markdown]
# ### Where the nodes belong
#
# The thin plate's median error is tiny, but its worst is about 10%. A fit cannot know about a
# feature that falls between its nodes. To see what it misses, we solve a dense line of cases along
# one row of the grid.

# %%
turns = np.geomspace(0.4, 6, 200 if have_numba() else 60)
line = {"final_radius": row_radius, "accel": np.log(row_radius) / (4 * np.pi * turns)}
blend = low_thrust.closed_form(**line).time
truth = np.array([low_thrust.solve(final_radius=row_radius, accel=a).time for a in line["accel"]])

# %%
plt.semilogx(turns, np.log(truth / blend), color=COLOR.path, lw=3, label="least time")
plt.semilogx(turns, np.log(plate(**line).time / blend), color=COLOR.miss, label="thin plate")
plt.semilogx(*scaled(row)[::2], "o", color=COLOR.reference, label="nodes")
plt.xticks([0.5, 1, 2, 3, 4, 5], ["0.5", "1", "2", "3", "4", "5"])
plt.tick_params(which="minor", labelbottom=False)
plt.gca().set(xlim=(0.4, 6), xlabel="the spiral's revolutions $n$")
plt.ylabel(r"$\ln(T/T_\mathrm{closed})$")
plt.legend()
figure(
    5,
    f"The correction along the row for r = {row_radius:g}. The thin plate meets the nodes, but "
    "misses the ripples between them by up to "
    f"{np.abs(plate(**line).time / truth - 1).max():.0%}.",
    alt="The true correction has a sharp dip at one revolution, and smaller dips at two, three "
    "and four. The thin plate is a smooth curve through a few nodes.",
)

# %% [markdown]
# In Figure 5 the time bends sharply at one revolution, and again, more gently, at each later one.
# The cause is the oscillation that we saw in Figure 2 of lesson 7. Horizontal thrust builds up an
# eccentricity during the first half of each revolution, and undoes it during the second half. After
# a whole number of revolutions the spiral therefore arrives on a circle at no extra cost. With
# slightly less thrust it needs slightly more than that whole number. It must then spend extra time
# on removing the eccentricity that is left. Problem 4 asks you to work this out.
#
# No cleverer formula can recover the ripples from two or three nodes. The cure is to put nodes
# where the function bends. The ripples stand at the same $n$ for every $D$, so a grid in the scaled
# variables suits them. The package ships such a grid, with 200 values of $n$, crowded just above 1,
# and only 8 values of $D$.
#
# The function `low_thrust.estimate` joins the corrections at those 1,600 nodes with a **bicubic
# spline**. That is a patchwork of cubics, one for each cell of the grid, which meet smoothly. A
# sharp bend in one cell hardly disturbs the distant ones.

# %%
spline_errors = low_thrust.errors(low_thrust.estimate, unseen).time
plate_errors = low_thrust.errors(plate, unseen).time
_, (left, right) = plt.subplots(1, 2, figsize=(8.6, 3.4))
plot.error_map(left, unseen, plate_errors, "thin plate, 130 nodes", worst=10)
dots = plot.error_map(right, unseen, spline_errors, "bicubic spline, 1,600 nodes", worst=10)
plt.colorbar(dots, ax=[left, right], label="error in $T$, %", extend="both")
figure(
    6,
    f"The error in each unseen case. The worst is {percent(plate_errors.max())}% for the thin "
    f"plate, and {percent(spline_errors.max())}% for the bicubic spline.",
    alt="Two maps of dots over final radius and thrust. The thin plate's has a V-shaped band of "
    "large errors. The bicubic spline's is dark almost everywhere.",
)

# %% [markdown]
# As Figure 6 shows, the time is now right to about 0.1% in the worst case. The next table gathers
# all our fits. The other three quantities improve in much the same order as the time. The shooting
# parameters ripple more strongly, however, and stay harder to fit. Their errors in the table are
# absolute, not relative.

# %%
fits = {
    "Lagrange": lagrange,
    "plain polynomial": polynomials[f"degree {degree}"],
    "spiral": low_thrust.spiral,
    "closed form": low_thrust.closed_form,
    "scaled polynomial": polynomial,
    "thin plate": plate,
    "bicubic spline": low_thrust.estimate,
}
rows = []
for name, fit in fits.items():
    time, angle, beta0, q = np.median(low_thrust.errors(fit, unseen), axis=1)
    rows.append([name, percent(time), percent(angle), f"{np.degrees(beta0):.2g}", f"{q:.2g}"])
ol.Table(["median error", "T, %", "angle, %", "β0, degrees", "q"], rows)

# %% [markdown]
# ## Part 3. A fit as a first guess
#
# A fit of $(\beta_0, q, T)$ is a guess for Newton's method, which can then supply all the remaining
# digits. Let us start `newton_free_time`, from lesson 7, at each fit's estimate for our own
# transfer.

# %%
rows = []
for name, fit in fits.items():
    start = fit(**case)
    try:
        run = low_thrust.newton_free_time(**case, guess=[start.beta0, start.q, start.time])
        outcome = f"{run.guesses[-1, 2] / day:.2f} days, in {run.iterations} steps"
    except ol.NotConverged:
        outcome = "no root"
    rows.append([name, f"{start.time / day:.4g}", outcome])
ol.Table(["fit", "its time, days", "Newton's method finds"], rows)

# %% [markdown]
# For this use the error in $T$ is the wrong measure of a fit. What matters is how often Newton's
# method gets from the guess to the least time. The function `try_as_guess` repeats the experiment
# above on many cases, and counts a slower extremal as a failure. We give it 150 unseen cases.
# Transfers of ten revolutions or more are also counted apart.

# %%
cases = unseen[:150] if have_numba() else unseen[unseen.revolutions < 20][:10]
wins = {name: low_thrust.try_as_guess(fits[name], cases).succeeded for name in shown(fits, "fits")}

# %%
place, long = np.arange(len(wins)), cases.revolutions >= 10
for shift, chosen, label in [(-0.2, cases.time > 0, "all cases"), (0.2, long, "ten turns or more")]:
    shares = [100 * won[chosen].sum() / max(chosen.sum(), 1) for won in wins.values()]
    plt.bar_label(plt.barh(place + shift, shares, 0.38, label=label), fmt="%.0f", padding=2, size=8)
plt.yticks(place, wins)
plt.gca().set(xlabel="Newton's method reaches the least time, % of cases", xlim=(0, 108))
plt.gca().invert_yaxis()
plt.legend(loc="upper right")
figure(
    7,
    f"How often each formula is a good enough guess, in {long.size} unseen cases, of which "
    f"{long.sum()} make ten revolutions or more.",
    alt="A bar chart. Lagrange and the plain polynomial almost never succeed, the spiral, the "
    "closed form and the scaled polynomial usually do, and the two splines nearly always do.",
)

# %% [markdown]
# In Figure 7 the plain polynomials are useless as guesses, and the two splines hardly ever fail.
# The middle of the chart holds a surprise. With the shipped numbers, the bare spiral has several
# times the scaled quartic's median error in $T$, yet it is the better guess for long transfers. On
# those the spiral is nearly exact, while the quartic spreads its error over the whole range. And
# long transfers need accuracy most: over fifty revolutions, an error of 1% in $T$ puts the arrival
# half a revolution out of step. The exact percentages depend on details of our Newton's method,
# such as how often it may halve a step.
#
# Now you know how `low_thrust.solve` works without a guess. It starts from the bicubic spline, and
# Newton's method typically needs two or three steps. The spline then serves again as a guard. A
# root whose time differs from the spline's by more than 0.5% is taken for a rival extremal, and is
# not returned.
#
# A fit can also start Newton's method on a *different* problem. The paper closes by proposing its
# fits as guesses for richer models, in which the craft loses mass or the orbits are ellipses.
# [Lesson 12](12-your-own-mission.ipynb) builds such a model, and tries the proposal.

# %% [markdown]
# ## Recap
#
# - Judge a fit on cases that it has not seen, and look at the worst error as well as the median.
# - A polynomial through many nodes can be exact at all of them, and useless between them.
# - Check the units before you reject a published result, and map where it holds.
# - Put what you know into the variables, and fit only the correction. Put nodes where the
#   correction bends.
# - Judge a guess by whether Newton's method converges from it.
#
# Now do the [exercises](../exercises/08-low-thrust-fits.ipynb). This lesson ends the core of the
# course. The electives that follow, from [lesson 9](09-plane-change.ipynb) on, are yours to choose
# from.

# %% [markdown]
# ## Problems on paper
#
# **Problem 1.** Use equation (1) to find the parabola that agrees with $1/x$ at $x = 1$, 2 and 4.
# What does it give at $x = 3$, and at $x = 8$?
#
# <details><summary>Answer</summary>
#
# $P(x) = (x^2 - 7x + 14)/8$. It gives $1/4$ in place of $1/3$, and $11/4$ in place of $1/8$.
#
# </details>
#
# **Problem 2.** Two transfers take the times 1 and 100. Fit one constant to both by least squares,
# in three ways: on the absolute errors, on the errors in $\ln T$, and on the relative errors.
#
# <details><summary>Answer</summary>
#
# $101/2$, then 10, and then $10100/10001$, which is about 1.01.
#
# </details>
#
# **Problem 3.** For close orbits, write the times of the spiral and the dash in terms of $D$ and
# $a_0$. At how many revolutions $n$ are the two equal? By what factor does the closed form (2)
# exceed them there?
#
# <details><summary>Answer</summary>
#
# They are $D/(2a_0)$ and $2\sqrt{D/a_0}$. They are equal at $n = 4/\pi$, where the factor is
# $2^{1/4}$, or about 1.19.
#
# </details>
#
# **Problem 4.** (Hard.) A craft leaves the circle $r = 1$ with a weak horizontal thrust $a_0$.
# Write $r = 1 + x$, and keep only terms of first order in $a_0$. Show that its angular momentum is
# $h = 1 + a_0t$, and that $\ddot x + x = 2a_0t$. To this order the eccentricity obeys
# $e^2 = (r - h^2)^2 + \dot r^2$. Find $x(t)$ and $e(t)$. When is the orbit circular again?
#
# <details><summary>Answer</summary>
#
# $x = 2a_0(t - \sin t)$ and $e = 4a_0\,|\sin(t/2)|$. The orbit is circular after each whole
# revolution.
#
# </details>

# %% [markdown]
# ## References
#
# - The unsigned Russian-language paper of lesson 7, for the range, the mean relative error and the
#   coefficients of the two quartics. Their units are our inference.
# - L. N. Trefethen, *Approximation Theory and Approximation Practice*, SIAM, 2013, for further
#   reading on when polynomial interpolation fails, and on the nodes that make it succeed.
