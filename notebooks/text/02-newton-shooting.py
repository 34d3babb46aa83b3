# %% [markdown]
# # 2. Newton shooting
#
# An ion engine pushes a craft away from Earth's orbit for 193 days. How large a circular orbit can
# it reach? In lesson 0 you steered this flight by hand. Lesson 1 says that the best steering
# follows from the first costate, which is just three numbers. It does not say what they are.
#
# So we guess them, fly, see how badly we miss, and correct the guess. Gunners did the same, and
# the method is called **shooting**. After this lesson you will be able to write a shooting solver
# in a dozen lines, judge its Jacobian, and explain why a sensible guess can still fail.

# %%
import matplotlib.pyplot as plt
import mpmath
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import orbitlab as ol
from orbitlab.numerics.compiler import have_numba
from orbitlab.views import use_style
from orbitlab.views.explorers import transfer as explore
from orbitlab.views.plots import newton as plot_newton
from orbitlab.views.plots import transfer as plot

use_style()

# %% [markdown]
# ## One unknown
#
# Call the **guess** $\alpha$, and the miss that it produces the **residual** $\chi(\alpha)$. We
# want $\chi = 0$. Newton's method replaces the curve by its tangent, and moves to where the
# tangent crosses zero:
#
# $$\alpha \leftarrow \alpha - \frac{\chi(\alpha)}{\chi'(\alpha)}.$$
#
# Our first residual needs no flying. Kepler's equation, $\alpha - e\sin\alpha = M$, locates a body
# on its ellipse; $M$ is the time since periapsis, as an angle. We take $e = 0.8$ and $M = 0.5$,
# and work with 200 digits, so that rounding does not hide the pattern.

# %%
mpmath.mp.dps = 200


def kepler(alpha):
    return alpha - 0.8 * mpmath.sin(alpha) - 0.5


tangents = [mpmath.mpf(3)]
for _ in range(8):
    alpha = tangents[-1]
    tangents.append(alpha - kepler(alpha) / (1 - 0.8 * mpmath.cos(alpha)))

plot_newton.tangents(kepler, tangents[:3], "guess α, radians")
plt.show()

# %% [markdown]
# If the derivative is not to be had, the line through the last two points will serve. That is the
# **secant method**. A method has **order** $p$ if each error is about a constant times the last
# error to the power $p$, so the number of correct digits grows by a factor $p$ at every step. Let
# us count digits.

# %%
secants = tangents[:2]
for _ in range(9):
    old, new = secants[-2:]
    secants.append(new - kepler(new) * (new - old) / (kepler(new) - kepler(old)))

for name, iterates in [("tangents", tangents), ("secants", secants)]:
    digits = [float(-mpmath.log10(abs(kepler(each)))) for each in iterates]
    order = (digits[-1] - digits[-2]) / (digits[-2] - digits[-3])
    print(f"{name:9} order {order:.2f}, digits", *(f"{each:z.0f}" for each in digits))

# %% [markdown]
# Tangents double the digits, and secants multiply them by about 1.6. Notice that neither is quick
# at first. The famous speed belongs to the last few steps, when the curve is nearly straight
# between the guess and the root.
#
# ## Several unknowns
#
# When $\alpha$ and $\chi$ are vectors, the slope becomes the **Jacobian** $A$, with
# $A_{ij} = \partial\chi_i/\partial\alpha_j$. A Newton step solves a linear system:
#
# $$A\,\delta = -\chi(\alpha), \qquad \alpha \leftarrow \alpha + \delta.$$
#
# Column $j$ of $A$ says how the miss moves when the $j$-th unknown does. We can measure it by
# nudging that unknown by a small $\Delta$ and flying again. With $n$ unknowns, these **forward
# differences** cost $n + 1$ flights for each step. Here is the whole method.


# %%
def jacobian(residual, alpha, nudge=1e-6):
    chi = residual(alpha)
    columns = [(residual(alpha + nudge * e) - chi) / nudge for e in np.eye(len(alpha))]
    return np.column_stack(columns)


def newton(residual, guess, steps):
    iterates = [np.array(guess, dtype=float)]
    for _ in range(steps):
        alpha = iterates[-1]
        iterates.append(alpha + np.linalg.solve(jacobian(residual, alpha), -residual(alpha)))
    return iterates


# %% [markdown]
# Try it where we know the answer. Move a unit mass from rest at $x = 0$ to rest at $x = 1$, in the
# time $T = 1$, with the least $\int u^2/2\,dt$. The Hamiltonian $\psi_x v + \psi_v u - u^2/2$ is
# greatest at $u = \psi_v$. As for the ferry, $\psi_x$ is constant and $\dot\psi_v = -\psi_x$. The
# unknowns are the two first costates, and the equations are the two end conditions.


# %%
def rest_to_rest(alpha):
    def rates(t, z):
        x, v, psi_x, psi_v = z
        return [v, psi_v, 0, -psi_x]

    x, v, _, _ = solve_ivp(rates, (0, 1), [0, 0, *alpha], rtol=1e-10, atol=1e-10).y[:, -1]
    return np.array([x - 1, v])


found = newton(rest_to_rest, [0, 0], steps=1)[-1]
print("after one step:", found.round(5))
assert np.allclose(found, [12, 6])

# %% [markdown]
# One step, from a guess of nothing at all, gives $\psi(0) = (12, 6)$ and so $u = 6 - 12t$. That
# was no luck. These equations are linear, so the residual is an affine function of the guess, and
# its tangent plane is the function itself. Whatever trouble Newton has from here on is caused by
# curvature.
#
# ## The transfer
#
# The equations of motion are those of lesson 0, in canonical units. The acceleration $a$ grows as
# propellant is spent. To make the final radius greatest, we minimise $-r$. The orbit must end up
# circular, with $v_r = 0$ and $v_\phi = 1/\sqrt r$. Nothing depends on the angle $\phi$, so we
# leave it out.

# %%
r, v_r, v_phi, beta, t = sp.symbols("r v_r v_phi beta t")
a = 0.1405 / (1 - 0.0749 * t)
dynamics = {
    r: v_r,
    v_r: v_phi**2 / r - 1 / r**2 + a * sp.sin(beta),
    v_phi: -v_r * v_phi / r + a * sp.cos(beta),
}
transfer = ol.Problem(
    dynamics,
    controls=[ol.Angle(beta)],
    start={r: 1, v_r: 0, v_phi: 1},
    end=[v_r, v_phi - 1 / sp.sqrt(r)],
    terminal_cost=-r,
    time=t,
    final_time=3.32,
)
display(transfer.costate_equations, transfer.control_law, transfer.residual)

# %% [markdown]
# Once again the thrust points along the costate of the velocity. The last three lines are the
# residual. Two of them are our end conditions. The third is transversality: the rule
# $\psi = -\partial K/\partial x + \nu\cdot\partial g/\partial x$ gives $\psi_{v_\phi} = \nu_2$ and
# $\psi_r = 1 + \nu_2/(2r^{3/2})$, and eliminating $\nu_2$ leaves one condition. So we have three
# equations for three unknowns. Were the final time free, $T$ would join the unknowns, and the
# condition on $H(T)$ would join the equations.
#
# Where might a guess come from? Costates are prices, here in units of final radius. Starting
# further out is surely worth something, and so is starting faster, while outward speed is perhaps
# worth less. Let us say $\alpha = (1.5, 0.5, 1.5)$. Will that end anywhere near a circle?

# %%
wrong = ol.shoot(transfer, [1.5, 0.5, 1.5])
print("residual:", wrong.residual.round(3))
plot.shot(wrong)
plt.show()

# %% [markdown]
# It does not. The dotted line is the orbit in which the craft is left, and it is far from round.
# Now take the sliders. The left panel shows your flight. On the right is a map of guesses, to
# which we shall return, and the black line on it is the route that Newton would take from
# yours.
#
# - Change the costate of $v_r$ slowly, and watch the thrust arrows late in the flight. The miss
#   does not change steadily.
# - Press **one Newton step** several times, and watch $|\chi|$. When does it begin to collapse?
# - Move to an orange part of the map and press **solve**.

# %%
explore.costates()

# %% [markdown]
# ## Shooting by hand
#
# To use our own `newton`, we need the residual as a Python function. We take the equations
# displayed above, put in the control law, and let sympy turn them into code, so that there is no
# second copy to mistype.

# %%
z = [*transfer.states, *transfer.costates]
equations = [*dynamics.values(), *transfer.costate_equations.values()]
rates = sp.lambdify([t, z], [each.subs(transfer.control_law) for each in equations])
miss = sp.lambdify([z], list(transfer.residual))


def residual(alpha):
    flight = solve_ivp(rates, (0, 3.32), [1, 0, 1, *alpha], "DOP853", rtol=1e-10, atol=1e-10)
    return np.array(miss(flight.y[:, -1]))


# %% [markdown]
# Here only the costate's *direction* steers. Its length enters the third residual alone. So our
# wrong guess flew just as $(1, 1/3, 1)$ would, and it never turned the thrust round to brake. Let
# us give outward speed a little more weight, and start from $(1, 0.5, 1)$.

# %%
by_hand = newton(residual, [1, 0.5, 1], steps=5)
plot.iterates({f"step {k}": ol.shoot(transfer, by_hand[k]) for k in range(3)})
plt.show()

# %% [markdown]
# The first flight leaves a lopsided orbit. One step makes it nearly round, and after two the eye
# can find no fault.
#
# The function `ol.solve` does what we have just done, in compiled code, and keeps a history. Look
# down its last column for the doubling of digits.

# %%
best = ol.solve(transfer, guess=[1, 0.5, 1])
assert np.allclose(best.guess, by_hand[-1], rtol=1e-7)
best.history

# %% [markdown]
# ## Is it right?
#
# A small residual shows that we have solved the equations that we wrote. For more than that, we
# compare with the known answer to this much-used test problem, and ask `verify` to check the
# theorem's conditions with another integrator.

# %%
print(f"final radius: {-best.cost:.8f} AU")
print("velocity costates in mid-flight:", best.at(1.66).costate[1:].round(2))
assert np.isclose(-best.cost, 1.5252777006, rtol=1e-9)
plot.shot(best)
plt.show()
best.verify()

# %% [markdown]
# The orbit of Mars, at 1.524 AU, is just within reach. See how the engine is used. It pushes
# forward and outward for half the flight, swings quickly round, and spends the second half pushing
# inward to cancel the outward speed. That quick swing happens when both velocity costates pass
# close to zero, and it is what makes the residual so curved: a small change of guess moves the
# swing, or sends it round the other way.
#
# ## How good is the Jacobian?
#
# We nudged by $\Delta = 10^{-6}$ without saying why. A large nudge measures a chord instead of the
# tangent, with an error proportional to $\Delta$. A small one subtracts two nearly equal
# residuals, and divides their rounding errors by $\Delta$.
#
# There is a way to avoid the choice. The sensitivity $S = \partial z/\partial\alpha$ of the states
# and costates $z$ obeys the linearised equations, just as the needle's kick did:
#
# $$\dot z = F(z, t) \quad\Longrightarrow\quad \dot S = \frac{\partial F}{\partial z}\,S.$$
#
# At the start, $S$ is zero for the states and the identity for the costates. Integrating these
# **variational equations** along with the flight gives $A = (\partial\chi/\partial z)\,S(T)$, an
# exact Jacobian, up to the integrator's own error. That is what `ol.solve` uses, unless you ask
# for `jacobian="differences"`. It gives us something to measure our nudges against.

# %%
nudges = np.logspace(-15, -1, 29)
errors = [np.abs(jacobian(residual, best.guess, each) - best.jacobian).max() for each in nudges]
assert 1e-10 < nudges[np.argmin(errors)] < 1e-5

plt.loglog(nudges, errors, "o-", ms=4)
plt.gca().set(xlabel="difference step Δ", ylabel="largest error in the Jacobian")
plt.show()

# %% [markdown]
# The error makes a V, with rounding on the left and curvature on the right. At best we keep less than
# half of the computer's sixteen digits. That is plenty. An error in the Jacobian slows Newton
# down, but it does not move the root, which is defined by the residual alone.
#
# ## How it goes wrong
#
# Go back to $(1.5, 0.5, 1.5)$, the guess that we reasoned out.  Let Newton take its full steps
# from there. When `ol.solve` fails it raises `ol.NotConverged`, and the error carries the history.

# %%
try:
    ol.solve(transfer, [1.5, 0.5, 1.5], halving=False, max_iterations=4)
except ol.NotConverged as failure:
    plain = failure.history
print(plain.summary, "|χ| went", " → ".join(f"{each:.2g}" for each in plain.norms))

# %% [markdown]
# The tangent is good only nearby, and a full step lands far beyond where it can be trusted. But
# the *direction* of the step is sound. Along it, the residual starts out as
# $\chi(\alpha + s\delta) \approx (1 - s)\,\chi(\alpha)$, so a short enough step must reduce the
# miss. This suggests **step halving**: try $\delta$, then $\delta/2$, then $\delta/4$, and accept
# the first that makes $|\chi|$ smaller. It is on by default.

# %%
halved = ol.solve(transfer, [1.5, 0.5, 1.5]).history
print("share of each step taken:", halved.fractions[1:])
plot_newton.convergence({"with halving": halved, "full steps": plain})
plt.show()

# %% [markdown]
# Two short steps bring the guess within range, and full steps finish the job.
#
# Halving compares lengths of $\chi$, so it depends on the units of its components. Suppose that we
# had measured speeds in metres per second. The first two residuals would grow some 30,000 times,
# the third would count for nothing, and a tolerance of $10^{-10}$ would mean something else
# entirely. Newton's full step does not care, since scaling a row of $A\delta = -\chi$ leaves
# $\delta$ alone. We can watch the rule decide differently, on the very same trial points.

# %%
step = np.linalg.solve(wrong.jacobian, -wrong.residual)
trials = {share: ol.shoot(transfer, wrong.guess + share * step) for share in (1, 0.5, 0.25, 0.125)}
for name, weights in [("canonical", [1, 1, 1]), ("in m/s", [29785, 29785, 1])]:
    before = np.linalg.norm(weights * wrong.residual)
    good = [
        share for share, shot in trials.items() if np.linalg.norm(weights * shot.residual) < before
    ]
    print(f"{name:10} shares of the first step that would be accepted: {good}")

# %% [markdown]
# So make each residual about 1 when it is badly wrong. Canonical units do that for us. In other
# units, give `ol.Problem` the typical sizes, as `scales={r: 1.5e11, ...}`.
#
# Does halving always work? The set of guesses that lead to a root is its **basin**. We can draw a
# slice of it, by holding $\psi_{v_\phi} = 2$ and running Newton from a grid of the other two
# costates. The function `ol.solve_many` does that on all your cores. To keep it quick, we give up
# on a step after eight halvings.

# %%
cells = 80 if have_numba() else 6  # without its compiler, orbitlab is 100 times slower
across, up = np.linspace(-1, 5, cells), np.linspace(-2, 4, cells)
grid = np.array([[[p, q, 2] for p in across] for q in up])
maps = {
    "full steps": ol.solve_many(transfer, grid, halving=False, max_iterations=12),
    "with halving": ol.solve_many(transfer, grid, halving=8, max_iterations=20),
}
shares = [ends.converged.mean() for ends in maps.values()]
assert shares[0] < shares[1] < 0.5

plot_newton.basins(across, up, maps, [r"$\psi_r$", r"$\psi_{v_r}$"], best.guess)
plt.show()

# %% [markdown]
# The star is the answer. With full steps the basin is a sliver, and some guesses that almost touch
# the star fail. Halving makes it many times larger, yet most of this modest box is still orange.
# From there the iteration typically slides into a hollow of $|\chi|$ whose floor is not zero. At
# the bottom of such a hollow the Jacobian is singular, so the steps grow huge, no fraction of them
# helps, and Newton **stalls**.
#
# This is the weakness of shooting. It is fast and very accurate, but it needs a good guess of
# quantities for which we have little feeling. Much of the rest of this course is about where to
# get one.
#
# ## Recap
#
# - Shooting turns the maximum principle into $n$ equations $\chi(\alpha) = 0$ for the first
#   costate, and for $T$ if that is free.
# - Near a root, Newton's method doubles the correct digits at each step.
# - Forward differences give about half the digits of the Jacobian. Variational equations give it
#   without a nudge to choose.
# - Step halving widens the basin, provided that the residuals are sensibly scaled. It does not
#   make guessing unnecessary.
#
# Now do the [exercises](../exercises/02-newton-shooting.ipynb). In
# [lesson 3](03-circularization.ipynb) we get our guesses from problems that we have already
# solved.
#
# ## References
#
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control*, 1975, chapter 2. The transfer and its
#   numbers.
# - J. Stoer and R. Bulirsch, *Introduction to Numerical Analysis*, chapters 5 and 7. Newton's
#   method and shooting.
