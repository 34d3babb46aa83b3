# %% [markdown]
# # 8. Formulas for the answer
#
# To compare a thousand engines and targets, we would rather not solve a thousand shooting problems.
# We want a formula: given the final radius $r_f$ and the thrust $a_0$, how long does the transfer
# take? The paper behind [lesson 7](07-low-thrust.ipynb) set out to supply one, by solving a grid of
# cases and fitting polynomials to the results.
#
# We shall do the same, and it will go badly at first. After this lesson you will be able to measure
# a fit honestly, to improve it by choosing better variables, and to use it as a first guess for
# Newton's method. Here is what we have to work with: the 130 transfers from the last lesson, with a
# row for each radius and a column for each thrust. The figure shows five of the columns.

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
from orbitlab.views.plots import low_thrust as plot

use_style()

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
plot.radius_axis(plt.gca())
plt.ylabel("least time $T$, canonical units")
plt.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plt.show()

# %% [markdown]
# ## How to judge a fit
#
# The solved cases are the **nodes**. At each we know four things: the time $T$, the swept angle,
# and the shooting parameters $\beta_0$ and $q$ that start the flight. A **fit** is a function of
# $(r_f, a_0)$ that is built from the nodes and estimates these four anywhere.
#
# The times span four orders of magnitude, so an error of one time unit may be trivial or absurd. We
# follow the paper in using the relative error, $|T_\text{fit} - T|/T$. The paper quotes its mean.
# We also show the median, which tells of the typical case, and the worst.
#
# An error at the nodes says little, since the fit was made to do well there. What counts is the
# error on **unseen cases**. So before fitting anything we solve 1,500 more transfers, at random
# over the paper's range, $0.1 \le r_f \le 5$ and $0.001 \le a_0 \le 5$. They are uniform in the
# logarithms, so that weak engines count as much as strong ones. No fit will be built from them.

# %%
unseen = low_thrust.random_cases(1500 if have_numba() else 100)  # fewer, in plain Python

# %% [markdown]
# The function `low_thrust.errors` compares a fit with solved cases. Our `report` makes a table of
# its errors in the time, with a row for each fit.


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
# ## Through every node
#
# Through $n$ points there is exactly one polynomial of degree less than $n$. Lagrange wrote it as a
# sum of polynomials that are each 1 at one node and 0 at all the others:
#
# $$p(x) = \sum_i y_i\, \ell_i(x), \qquad \ell_i(x) = \prod_{k \ne i} \frac{x - x_k}{x_i - x_k}.$$
#
# On our grid, the products $\ell_i(r_f)\,\ell_j(a_0)$ do the same in two variables. The result has
# 130 coefficients and makes no error at any node. Predict its typical error between the nodes:
# 0.1%, 1% or 10%?

# %%
lagrange = low_thrust.fit(grid, "lagrange")
report({"Lagrange": lagrange})

# %% [markdown]
# None of the three is close. To see why, look along one line of the grid. The vertical scale below
# is logarithmic in both directions, so that it can show negative times.

# %%
row, accels = grid[9], np.geomspace(0.001, 5, 800)
plt.plot(accels, lagrange(final_radius=2, accel=accels).time, color=COLOR.miss, label="Lagrange")
plt.plot(row.accel, row.time, "o", color=COLOR.reference, label="nodes")
plt.xscale("log")
plt.yscale("symlog")
plt.yticks([-1e15, -1e10, -1e5, 0, 1e5, 1e10, 1e15])
plt.gca().set(xlabel="thrust / gravity, $a_0$", ylabel="time to $r_f = 2$, canonical units")
plt.legend()
plt.show()

# %% [markdown]
# For weak thrust, $T$ is proportional to $1/a_0$. To follow that steep curve through the crowded
# nodes on the left, a polynomial needs enormous coefficients. They must then cancel at each of the
# sparse nodes on the right, and between those nodes nothing makes them cancel.
#
# ## Near every node
#
# The usual remedy is to use far fewer coefficients than nodes, and to give up passing through them.
# Take all the terms $r_f^{\,i} a_0^{\,j}$ with $i + j \le d$, and put their values at the nodes
# into the columns of a matrix $M$. **Least squares** chooses the coefficients $c$ that minimise
# $|Mc - T|^2$. A **quartic**, with the degree $d = 4$, has 15 of them. We fit one by hand, and then
# let `low_thrust.fit` try each degree.


# %%
def design(x, y, degree):
    """One row for each point, and one column for each term x^i y^j."""
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    return np.column_stack([x.ravel() ** i * y.ravel() ** j for i, j in powers])


c, *_ = np.linalg.lstsq(design(grid.final_radius, grid.accel, 4), grid.time.ravel())
by_hand = design(unseen.final_radius, unseen.accel, 4) @ c

# %%
polynomials = {f"degree {d}": low_thrust.fit(grid, "polynomial", d) for d in (1, 2, 3, 4)}
packaged = polynomials["degree 4"](final_radius=unseen.final_radius, accel=unseen.accel)
assert np.allclose(by_hand, packaged.time, atol=1e-5)
print(f"the quartic's time is negative in {np.mean(by_hand < 0):.0%} of the unseen cases")
report(polynomials)

# %% [markdown]
# The wild swings are gone, but the typical error is still several hundred per cent, and a higher
# degree does not cure it. No polynomial has a **pole** at $a_0 = 0$, where the time becomes
# infinite, or a crease along $r_f = 1$. Least squares also minimises absolute errors, so it spends
# its effort on the few longest transfers and sacrifices the short ones.
#
# ## The puzzle of the printed quartics
#
# Yet the paper prints two quartics, for the time and the angle, and claims a mean error under 5%.
# It labels the acceleration as dimensionless. Let us try one case.

# %%
printed_time, printed_angle = low_thrust.printed_quartics(final_radius=1.5, accel=1)
ours = low_thrust.solve(final_radius=1.5, accel=1)
print(f"printed: time {printed_time:.1f}, angle {printed_angle:.1f}")
print(f"ours:    time {ours.time:.3f}, angle {2 * np.pi * ours.revolutions:.3f} rad")

# %% [markdown]
# It would be easy to conclude that the paper is wrong, or that our model is not the paper's. But
# look at the numbers as an engineer would. A time of 226 for a trip to about the orbit of Mars
# sounds like days. The angle sounds like degrees. And the usual unit for the acceleration of an
# electric engine is mm/s². We can test each reading, on a grid with a step of 0.1 in both
# variables. That is nearly 2,500 cases, so for the true values we borrow `estimate`, the accurate
# fit with which this lesson ends.

# %%
units = ol.SUN.units(149_597_870.7)  # the Earth's orbit, in km
day, mm_s2 = 86400 / units.time_s, 0.001 / units.accel_m_s2  # both in canonical units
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
# The last reading is the one. Its mean error is still well above 5%, so we map where the error
# lies.

# %%
angle_error = np.abs(angle / (360 * true.revolutions) - 1)
figure, axes = plt.subplots(1, 2, figsize=(8.6, 3.4), sharey=True)
for ax, error, name in [(axes[0], time_error, "days"), (axes[1], angle_error, "degrees")]:
    bands = plot.error_bands(ax, radius, number, error)
    ax.add_patch(plt.Rectangle((1.2, 0.7), 2.8, 2.3, fill=False, color=COLOR.miss, lw=2))
    ax.set_title(f"the quartic for the {'time' if name == 'days' else 'angle'}, in {name}")
axes[0].set_ylabel("acceleration at 1 AU, mm/s²")
figure.colorbar(bands, ax=axes, label="error, %")
plt.show()

box = (radius >= 1.2) & (radius <= 4) & (number >= 0.7) & (number <= 3)
print(f"mean in the box: time {time_error[box].mean():.1%}, angle {angle_error[box].mean():.1%}")

# %% [markdown]
# For moderate climbs the quartics are good to about one per cent. So the claim holds there, in
# days, degrees and mm/s², and it fails for descents and at the edges of the range. The agreement
# also supports our reconstruction of the paper's model, since a different law of thrust would
# hardly match so well.
#
# Two cautions belong with this. Three of the time's coefficients are damaged in the scan. And we
# have altered two of the angle's, a lost digit and a sign, choosing the repair that fits best, so
# the angle's agreement is weaker evidence than the time's. We do not know over what cases the
# paper measured its 5%.
#
# ## Better variables
#
# We have been asking the polynomial to discover things that we already know. Lesson 7 had two
# limits whose times are known in closed form: the spiral for weak thrust, and the dash for strong.
# Each is too short outside its own range, so the longer is the one to trust, and a smooth way to
# pick the longer is
#
# $$T_\text{closed} = \left(T_\text{spiral}^4 + T_\text{dash}^4\right)^{1/4}.$$
#
# This has the pole and the crease built in. What is left to fit is a small **correction**,
# $\ln(T/T_\text{closed})$, and an absolute error in that logarithm is a relative error in $T$,
# which is the very thing that we measure.
#
# The inputs can be improved too. What decides the character of a transfer is how many revolutions
# it needs, so we use the spiral's count, $n = D/(4\pi a_0)$, where $D = |\ln r_f|$. The absolute
# value folds descents onto climbs, as the mirror symmetry allows. Here are all 1,500 unseen cases
# in the old variables and in the new.


# %%
def scaled(cases):
    """The spiral's revolutions n, the distance D, and the correction ln(T / T_closed)."""
    distance = np.abs(np.log(cases.final_radius))
    closed = low_thrust.closed_form(final_radius=cases.final_radius, accel=cases.accel)
    return distance / (4 * np.pi * cases.accel), distance, np.log(cases.time / closed.time)


n, distance, correction = scaled(unseen)

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4))
left.scatter(unseen.accel, unseen.time, c=distance, s=5)
left.set(
    xscale="log", yscale="log", xlabel="thrust / gravity, $a_0$", ylabel="$T$, canonical units"
)
dots = right.scatter(n, correction, c=distance, s=5)
right.set(xscale="log", xlabel="the spiral's revolutions $n$", ylabel=r"$\ln(T/T_\mathrm{closed})$")
figure.colorbar(dots, label=r"$D = |\ln r_f|$")
plt.show()

# %% [markdown]
# A cloud that spanned several decades has collapsed almost to one curve.
#
# The angle and the two shooting parameters get the same treatment. A spiral starts with a
# horizontal thrust, and a dash with a radial one. So the closed form for $\beta_0$ adds $\arctan k$
# to the spiral's angle, where $k = \sqrt{a_0/D}$ is small for a spiral and large for a dash.
# Likewise it takes $|q| = \sqrt{1 + k^2}$, which is right in both limits if the orbits are close.
# Climbs and descents start differently, so $\beta_0$ and $q$ are fitted for each separately.
#
# Now fit the correction, at the same 130 nodes, as a function of $(\ln n, D)$. We try the same
# quartic as before, and also a **thin-plate spline**: the surface through all the nodes that bends
# least, as a sheet of metal would. Unlike Lagrange's polynomial, it has no reason to swing.

# %%
node_n, node_distance, node_correction = scaled(grid)
c, *_ = np.linalg.lstsq(design(np.log(node_n), node_distance, 4), node_correction.ravel())
by_hand = np.abs(np.exp(design(np.log(n), distance, 4) @ c - correction) - 1)

quartic = low_thrust.fit(grid, "scaled polynomial", 4)
plate = low_thrust.fit(grid, "scaled thin plate")
assert np.allclose(by_hand, low_thrust.errors(quartic, unseen).time)
report({"closed form": low_thrust.closed_form, "scaled quartic": quartic, "thin plate": plate})

# %% [markdown]
# With 15 coefficients we missed by hundreds of per cent, and with as many we now typically miss by
# two. Most of that gain comes from the closed form, which has no fitted coefficient at all. **The
# variables matter more than the degree.** Check this in the explorer, which scores each fit on the
# unseen cases. Its left panel is a cut along the orange line in the middle one.
#
# - Take the plain polynomial from degree 1 to 5. Does the worst error follow the median?
# - Choose Lagrange, and move the cut from weak thrust to strong. Where is it least bad, and why?
# - Choose the thin plate. Its largest errors form a V in the middle panel. What do the transfers
#   there have in common?

# %%
explore.fits_on_unseen_cases(grid, unseen)

# %% [markdown]
# ## Where the nodes belong
#
# The thin plate's median error is tiny, but its worst is over 10%. A fit cannot know about a
# feature that falls between its nodes. Let us solve a dense line of cases, and see what it misses.

# %%
turns = np.geomspace(0.4, 6, 200 if have_numba() else 60)
line = {"final_radius": 1.25, "accel": np.log(1.25) / (4 * np.pi * turns)}
closed = low_thrust.closed_form(**line).time
truth = np.array([low_thrust.solve(final_radius=1.25, accel=a).time for a in line["accel"]])

plt.semilogx(turns, np.log(truth / closed), color=COLOR.path, lw=3, label="least time")
plt.semilogx(turns, np.log(plate(**line).time / closed), color=COLOR.miss, label="thin plate")
plt.semilogx(node_n[7], node_correction[7], "o", color=COLOR.reference, label="nodes")
plt.xticks([0.5, 1, 2, 3, 4, 5], ["0.5", "1", "2", "3", "4", "5"])
plt.tick_params(which="minor", labelbottom=False)
plt.gca().set(xlim=(0.4, 6), xlabel="the spiral's revolutions $n$, for $r_f = 1.25$")
plt.ylabel(r"$\ln(T/T_\mathrm{closed})$")
plt.legend()
plt.show()

# %% [markdown]
# The time bends sharply at one revolution, and again, more gently, at each later one. Horizontal
# thrust builds up an eccentricity in the first half of a revolution and undoes it in the second.
# After a whole number of revolutions the spiral therefore arrives on a circle for free. With a
# little less thrust it needs a little more than that number, and must spend time on removing the
# eccentricity that is left.
#
# No cleverer formula can recover these ripples from three nodes. The cure is to put nodes where the
# function bends. The ripples stand at the same $n$ for every $D$, so a grid in the scaled variables
# suits them: 200 values of $n$, crowded just above 1, and only 8 of $D$. The package ships those
# 1,600 solutions. Its `estimate` joins their corrections with a **bicubic spline**, a patchwork of
# cubics that meet smoothly, so that a sharp bend in one place disturbs no other.

# %%
spline_errors = low_thrust.errors(low_thrust.estimate, unseen).time
assert spline_errors.mean() < 1e-4 and spline_errors.max() < 1e-3
figure, axes = plt.subplots(1, 2, figsize=(8.6, 3.4))
plate_errors = low_thrust.errors(plate, unseen).time
plot.error_map(axes[0], unseen, plate_errors, "thin plate, 130 nodes", worst=10)
dots = plot.error_map(axes[1], unseen, spline_errors, "bicubic spline, 1,600 nodes", worst=10)
figure.colorbar(dots, ax=axes, label="error in $T$, %")
plt.show()
report({"bicubic spline": low_thrust.estimate})

# %% [markdown]
# The time is now right to better than 0.1% in every unseen case. The other three quantities improve
# in the same order, although the shooting parameters ripple more strongly and stay harder to fit.
# Their errors in the table are absolute.

# %%
fits = {
    "Lagrange": lagrange,
    "plain quartic": polynomials["degree 4"],
    "spiral": low_thrust.spiral,
    "closed form": low_thrust.closed_form,
    "scaled quartic": quartic,
    "thin plate": plate,
    "bicubic spline": low_thrust.estimate,
}
rows = []
for name, fit in fits.items():
    time, angle, beta0, q = np.median(low_thrust.errors(fit, unseen), axis=1)
    rows.append([name, percent(time), percent(angle), f"{np.degrees(beta0):.2g}", f"{q:.2g}"])
ol.Table(["median error", "T, %", "angle, %", "β0, degrees", "q"], rows)

# %% [markdown]
# ## A fit as a first guess
#
# A fit of $(\beta_0, q, T)$ is a guess for Newton's method, which can then supply all the remaining
# digits. For that use the error in $T$ is the wrong measure. What matters is how often Newton gets
# from the guess to the least time. We try each formula on 150 unseen cases, and count a slower
# extremal as a failure. Transfers of ten revolutions or more are also shown apart.

# %%
cases = unseen[:150] if have_numba() else unseen[unseen.revolutions < 20][:10]
long = cases.revolutions >= 10
wins = {name: low_thrust.try_as_guess(fits[name], cases).succeeded for name in shown(fits, "fits")}

assert wins["bicubic spline"].all() and wins["thin plate"].mean() > 0.95
assert wins["plain quartic"].mean() < 0.1 and wins["Lagrange"].mean() < 0.1
if have_numba():  # ten cases are too few to rank the middling guesses
    assert wins["spiral"][long].mean() > wins["scaled quartic"][long].mean()
    assert wins["spiral"].mean() < wins["scaled quartic"].mean()

# %%
place = np.arange(len(wins))
for shift, chosen, label in [
    (-0.2, slice(None), "all cases"),
    (0.2, long, "ten revolutions or more"),
]:
    shares = [100 * won[chosen].mean() for won in wins.values()]
    plt.bar_label(plt.barh(place + shift, shares, 0.38, label=label), fmt="%.0f", padding=2, size=8)
plt.yticks(place, wins)
plt.gca().set(xlabel="Newton's method reaches the least time, % of cases", xlim=(0, 108))
plt.gca().invert_yaxis()
plt.legend(loc="upper right")
plt.show()

# %% [markdown]
# The plain polynomials are useless as guesses, and the two splines hardly ever fail. The middle of
# the chart holds a surprise. The bare spiral has several times the scaled quartic's median error in
# $T$, yet it is the better guess for long transfers. There it is nearly exact, while the quartic
# spreads its error over the whole range. And it is there that accuracy is needed most: over fifty
# revolutions, an error of 1% in $T$ puts the arrival half a revolution out of step. The percentages
# depend on the details of our Newton's method, such as how often it may halve a step.
#
# This is how `low_thrust.solve` works without a guess. It starts from the spline, and Newton's
# method typically needs two or three steps. The spline then serves again as a guard: a root whose
# time differs from it by more than 0.5% is taken for a rival extremal, and is not returned.
#
# ## Recap
#
# - Judge a fit on cases that it has not seen, and look at the worst as well as the median.
# - A polynomial through many nodes can be exact at all of them and useless between them.
# - Check the units before you reject a published result, and map where it holds.
# - Put what you know into the variables, and fit only what is left. Put nodes where that bends.
# - Judge a guess by whether Newton's method converges from it.
#
# Now do the [exercises](../exercises/08-low-thrust-fits.ipynb). This lesson ends the core of the
# course. The electives that follow, from [lesson 9](09-plane-change.ipynb) on, are yours to choose
# from.
#
# ## References
#
# - The unsigned Russian-language paper of lesson 7, for the range, the mean relative error and the
#   coefficients of the two quartics. Their units are our inference.
# - L. N. Trefethen, *Approximation Theory and Approximation Practice*, SIAM, 2013, for further
#   reading on when polynomial interpolation fails, and on the nodes that make it succeed.
