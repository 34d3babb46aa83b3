# %% [markdown]
# # Exercises 8: formulas for the answer
#
# These go with [lesson 8](../notebooks/08-low-thrust-fits.ipynb). Allow about two hours.
#
# For true values we use `low_thrust.estimate`, which is instant, takes arrays, and is far more
# accurate than any fit that you will build here.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.interpolate import CubicSpline, RBFInterpolator

import orbitlab as ol
from orbitlab.course import checker
from orbitlab.missions import low_thrust
from orbitlab.views import COLOR, use_style

use_style()
check = checker("08-low-thrust-fits")


def true_time(final_radius, accel):
    return low_thrust.estimate(final_radius=final_radius, accel=accel).time


def closed_time(final_radius, accel):
    return low_thrust.closed_form(final_radius=final_radius, accel=accel).time


RADII = np.array([0.1, 0.2, 0.4, 0.6, 0.8, 0.95, 1.05, 1.25, 1.5, 2, 2.5, 3.5, 5])
ACCELS = np.array([0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 1, 2, 5])

# %% [markdown]
# ## q1. Why Lagrange failed (3 points)
#
# For weak thrust the time is $T = C/a$, where $a$ stands for $a_0$. Let $p(a)$ be the parabola that
# agrees with $T$ at the three nodes $a_1$, $a_2$ and $a_3$. Set `relative_error` to $(p - T)/T$,
# with its sign. It does not contain $C$, and it factorises neatly.
#
# The pattern holds for any number of nodes. Use it to set `decades` to $\log_{10}$ of the size of
# the relative error at $a = 3.5$, when the nodes are the ten `ACCELS`.

# %%
a, a_1, a_2, a_3 = sp.symbols("a a_1 a_2 a_3")

# %% tags=["answer"]
relative_error = -(1 - a / a_1) * (1 - a / a_2) * (1 - a / a_3)
decades = np.log10(abs(np.prod(1 - 3.5 / ACCELS)))

# %%
check("q1")

# %% [markdown] tags=["solution"]
# **Solution.** The relative error is $a\,p(a)/C - 1$. That is a cubic which is zero at the three
# nodes and $-1$ at $a = 0$, and only one cubic is. Each node far below $a$ multiplies the error by
# about $a/a_i$, so it is the nodes at *weak* thrust that ruin the fit at strong thrust.

# %% tags=["solution"]
parabola = sp.interpolate([(node, 1 / node) for node in (a_1, a_2, a_3)], a)
assert sp.cancel(parabola * a - 1 - relative_error) == 0
print(f"an error of 10^{decades:.1f}")

# %% [markdown]
# ## q2. Lagrange, given a chance (3 points)
#
# Write `lagrange`, from the formula in the lesson and without SciPy's interpolators. The nodes may
# come in any order. The argument `x` is an array of points, some of which may be nodes.
#
# Before you run the cell after the check, set `variables` to the letter of the pair in which both
# the spiral and the dash are straight lines.
#
# - (a) $T$ against $1/a_0$
# - (b) $\ln T$ against $a_0$
# - (c) $\ln T$ against $\ln a_0$


# %% tags=["answer"]
def lagrange(nodes, values, x):
    """The polynomial through (nodes[i], values[i]), at each of the points x. All are arrays."""
    total = np.zeros(len(x))
    for i, node in enumerate(nodes):
        others = np.delete(nodes, i)
        total += values[i] * np.prod((x[:, None] - others) / (node - others), axis=1)
    return total


variables = "c"

# %%
check("q2")

# %%
if check.passed("q2"):
    between, times = np.geomspace(0.001, 5, 200), true_time(2, ACCELS)
    plain = lagrange(ACCELS, times, between)
    logged = np.exp(lagrange(np.log(ACCELS), np.log(times), np.log(between)))
    for name, fit in {"plain": plain, "in logarithms": logged}.items():
        print(f"{name}: worst relative error {np.abs(fit / true_time(2, between) - 1).max():.2g}")

# %% [markdown] tags=["solution"]
# **Solution.** Both limits are powers of $a_0$, and a power is a straight line between logarithms.
# The logarithm also spreads the nodes almost evenly. The same method, at the same nodes, now gains
# some fourteen orders of magnitude. It is still a poor fit, since one polynomial must follow the
# bend between the two lines.

# %% [markdown]
# ## q3. Least squares for the error that we measure (3 points)
#
# The lesson's least squares minimised absolute errors, and was then judged on relative ones. Write
# `relative_fit`, which returns the coefficients $c$ that minimise
#
# $$\sum_i \left(\frac{(Mc)_i - T_i}{T_i}\right)^2.$$
#
# One call of `np.linalg.lstsq` is enough. The cell after the check tries it on the plain quartic.


# %% tags=["answer"]
def relative_fit(matrix, times):
    """The coefficients for which matrix @ c has the least sum of squared relative errors."""
    weights = 1 / times
    return np.linalg.lstsq(matrix * weights[:, None], times * weights)[0]


# %%
check("q3")

# %%
if check.passed("q3"):
    x, y = (each.ravel() for each in np.meshgrid(RADII, ACCELS))
    matrix = np.column_stack([x**i * y**j for i in range(5) for j in range(5 - i)])
    times = true_time(x, y)
    fits = {"absolute": np.linalg.lstsq(matrix, times)[0], "relative": relative_fit(matrix, times)}
    for name, c in fits.items():
        print(f"{name}: mean error at the nodes {np.abs(matrix @ c / times - 1).mean():.0%}")

# %% [markdown] tags=["solution"]
# **Solution.** Divide row $i$ of the system $Mc = T$ by $T_i$, and ordinary least squares does the
# rest. The mean error falls a long way, but beware of the reason. A fit that says $T = 0$ has a
# relative error of only 100%, so this one simply gives up on the long transfers. Weights choose
# where a bad model fails, and cannot make it a good one.

# %% [markdown]
# ## q4. Too good to be true (3 points)
#
# This thin-plate spline is built from 50 climbs. It is tested on 50 descents, none of which it was
# given, and it reports no error at all.


# %%
def coordinates(radii, accels):
    distance = np.abs(np.log(radii))
    return np.column_stack([np.log(distance / accels), distance])


def correction(radii, accels):
    return np.log(true_time(radii, accels) / closed_time(radii, accels))


climbs = [each.ravel() for each in np.meshgrid([1.25, 2, 2.5, 4, 5], ACCELS)]
descents = [each.ravel() for each in np.meshgrid([0.2, 0.25, 0.4, 0.5, 0.8], ACCELS)]
plate = RBFInterpolator(coordinates(*climbs), correction(*climbs))
print(f"worst error: {np.abs(plate(coordinates(*descents)) - correction(*descents)).max():.4%}")

# %% [markdown]
# Set `fault` to the letter of the explanation.
#
# - (a) There is no fault: the correction is so smooth that 50 nodes settle it.
# - (b) The closed form is exact for descents, so there was nothing to fit.
# - (c) In the fit's own variables, the test cases are the nodes.
#
# Then write `is_unseen`, which says whether one case would be a fair test of such a fit. Count two
# numbers as equal if they agree to about one part in a million. The nodes may include descents.

# %% tags=["answer"]
fault = "c"


def is_unseen(radius, accel, node_radii, node_accels):
    """True unless the fit already knows this case. Node i is (node_radii[i], node_accels[i])."""
    same = np.isclose(node_radii, radius, rtol=1e-6)
    mirrored = np.isclose(node_radii, 1 / radius, rtol=1e-6)
    return not np.any((same | mirrored) & np.isclose(node_accels, accel, rtol=1e-6))


# %%
check("q4")

# %% [markdown] tags=["solution"]
# **Solution.** Each of these descents is the mirror image of one of the climbs. The two have the
# same scaled coordinates and the same correction, and a spline meets its nodes exactly. Cases that
# are really new tell another story.

# %% tags=["solution"]
assert not any(is_unseen(*case, *climbs) for case in zip(*descents, strict=True))
fresh = [each.ravel() for each in np.meshgrid([0.3, 0.6, 0.7], ACCELS)]
print(f"worst error: {np.abs(plate(coordinates(*fresh)) - correction(*fresh)).max():.1%}")

# %% [markdown]
# ## q5. One fit for every spacecraft (3 points)
#
# `true_time` knows only canonical units and a start at $r = 1$. Use it to write `trip_days`, for a
# solar-electric spacecraft that starts on any circular orbit. Its thrust is quoted at 1 AU. The
# Sun's $\mu$ is `ol.SUN.mu_km3_s2`, and 1 AU is 149,597,870.7 km. You may test your function
# against `low_thrust.solve_spacecraft`, but it must not call that.


# %% tags=["answer"]
def trip_days(mass_kg, thrust_n, start_au, final_au):
    """The least time between two circular orbits around the Sun, in days."""
    au_km, mu = 149_597_870.7, ol.SUN.mu_km3_s2
    gravity_m_s2 = 1000 * mu / au_km**2
    unit_s = np.sqrt((start_au * au_km) ** 3 / mu)
    return true_time(final_au / start_au, thrust_n / mass_kg / gravity_m_s2) * unit_s / 86400


# %%
check("q5")

# %% [markdown] tags=["solution"]
# **Solution.** The first orbit sets the units of length and time. It does not affect $a_0$, because
# thrust and gravity fade together, so their ratio at 1 AU is their ratio everywhere. Four physical
# inputs thus come down to two, which is why a table in two variables can serve every spacecraft.

# %% tags=["solution"]
trip = low_thrust.solve_spacecraft(
    mass_kg=800, thrust_n=0.2, start_radius_au=1.5, final_radius_au=3
)
assert np.isclose(trip_days(800, 0.2, 1.5, 3), trip.time_days, rtol=1e-3)

# %% [markdown]
# ## q6. Thirty solutions to spend (4 points, and 3 for the written answer)
#
# You need the time to $r_f = 1.5$ for every $a_0$ from 0.001 to 5, and you can afford only 30
# nodes. The function below joins their corrections with a cubic spline in $\ln a_0$, and returns
# the relative errors at 2,000 points. Evenly spaced nodes do badly.

# %%
TESTS = np.geomspace(0.001, 5, 2000)


def spline_errors(nodes):
    nodes = np.sort(nodes)
    spline = CubicSpline(np.log(nodes), correction(1.5, nodes))
    return np.exp(spline(np.log(TESTS)) - correction(1.5, TESTS)) - 1


def show(nodes):
    plt.semilogx(TESTS, 100 * spline_errors(nodes), color=COLOR.miss)
    plt.plot(nodes, np.zeros(len(nodes)), "o", color=COLOR.reference, ms=4)
    plt.gca().set(xlabel="thrust / gravity, $a_0$", ylabel="error in $T$, %")
    plt.show()
    print(f"worst error: {np.abs(spline_errors(nodes)).max():.1%}")


show(np.geomspace(0.001, 5, 30))

# %% [markdown]
# Set `nodes` to at most 30 different values of $a_0$, within that range, for which the worst error
# is under 1%. Under 2% earns half the points. Place them by thought, or write a rule that does.

# %% tags=["answer"]
turns = [0.03, 0.12, 0.3, 0.55, 0.8, 0.95, 1.02, 1.08, 1.15, 1.3, 1.55, 1.85, 2.05, 2.2, 2.4]
turns += [2.7, 3, 3.3, 3.65, 4, 4.35, 4.7, 5.2, 6.2, 8.2, 12.2, 20]
nodes = [0.001, 5, *(np.log(1.5) / (4 * np.pi * np.array(turns)))]

# %%
check("q6")

# %%
if check.passed("q6"):
    show(nodes)

# %% [markdown]
# Explain where you put the nodes, and why. Now suppose that your fit is to give Newton's method its
# first guess of $T$. Is an error of 1% equally harmful at $a_0 = 1$ and at $a_0 = 0.001$? How would
# you then judge the fit?

# %% [markdown]
# **Answer to q6.** The correction bends sharply just past one revolution, near $a_0 = 0.03$, and
# ripples with falling strength at each later one, so most nodes go there. It is smooth for strong
# thrust and nearly zero for weak, where a few suffice. As a guess, 1% is harmless at $a_0 = 1$. At
# $a_0 = 0.001$ the flight makes 32 revolutions, so 1% shifts its end by a third of a revolution,
# and the residual, which swings once in each, is far from linear over that distance. I would judge
# the fit by the share of unseen cases in which Newton reaches the least time from it.

# %% [markdown] tags=["solution"]
# **Solution.** These nodes are placed in the spiral's revolutions $n$, where the features have
# known positions: five around the bend at $n = 1$, and then three or four for each ripple, until
# the ripples fall below 1%. The gaps grow gradually, since a sudden change of spacing makes a
# spline ring.
