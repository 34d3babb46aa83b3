# %% [markdown]
# # 11. Minimum fuel
#
# A launcher has left a 2,000 kg satellite on a long ellipse, and its own 100 N engine must take it
# to the geostationary circle, where a lap takes one day. At full thrust that takes 13.4 hours. The
# operator can wait for 20. When should the engine be off, and how much does that save?
#
# An engine that switches on and off makes shooting much harder, and this lesson is about what
# practitioners do then. After it you will be able to smooth a throttle and sharpen it again, solve
# a problem with no costates at all, and cut a sensitive flight into arcs.

# %%
import casadi
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

import orbitlab as ol
from orbitlab.views import COLOR, use_style
from orbitlab.views.explorers import minimum_fuel as explore
from orbitlab.views.plots import minimum_fuel as plot

use_style()
plot.mission()
plt.show()

# %% [markdown]
# ## A throttle and a direction
#
# We use Cartesian coordinates, kilometres and hours, as the source of this problem does. The mass
# is held constant, so full thrust gives $a = 648$ km/h². There are two controls. The **throttle**
# $u$, between 0 and 1, says how hard to push. A unit vector $\mathbf n = (n_x, n_y)$ says which
# way, and does the job of the angle $\beta$. With the position $\mathbf r$ and the velocity
# $\mathbf v$,
#
# $$\dot{\mathbf r} = \mathbf v, \qquad \dot{\mathbf v} = -\frac{\mu\,\mathbf r}{r^3} + a\,u\,\mathbf n, \qquad J = \int_0^T u\,dt.$$
#
# So the cost is fuel, counted in hours of full burn. The time allowed, $T$, is half as long again
# as the quickest transfer takes. We may arrive anywhere on the circle, with the circular velocity
# there. These units are far from canonical, so we give scales, as lesson 2 advised.

# %%
x, y, v_x, v_y, u, n_x, n_y, epsilon = sp.symbols("x y v_x v_y u n_x n_y epsilon")
mu, a, radius, T = 5.1658620912e12, 648, 42165, 20.104772935725
r, rate = sp.sqrt(x**2 + y**2), (mu / radius**3) ** 0.5


def transfer(throttle, **cost):
    """The throttle is the control u, or 1 for an engine that is always on."""
    pull, push = -mu / r**3, a * throttle
    return ol.Problem(
        {x: v_x, y: v_y, v_x: pull * x + push * n_x, v_y: pull * y + push * n_y},
        controls=[ol.Direction(n_x, n_y)] + ([ol.Bounded(u, 0, 1)] if throttle == u else []),
        start={x: -42272.67, y: 0, v_x: 0, v_y: -5796.72},
        end=[r - radius, v_x + rate * y, v_y - rate * x],
        scales={x: 4e4, y: 4e4, v_x: 1e4, v_y: 1e4, "time": 10, "cost": 10},
        **cost,
    )


fuel = transfer(u, running_cost=u, final_time=T)
fuel.control_law

# %% [markdown]
# The controls enter the Hamiltonian through $u\,(a\,\psi_v\cdot\mathbf n - 1)$, where $\psi_v$ is
# the costate of the velocity. Whatever the throttle, the best direction is along $\psi_v$. What is
# left is $u\,S$, with the switching function
#
# $$S = a\,|\psi_v| - 1.$$
#
# Read it as a trade. A moment of thrust buys velocity worth $a|\psi_v|$, and costs 1. The engine is
# full on while that is a bargain, and off otherwise. Part throttle could be best only if $S$ stayed
# at zero for a while, which lessons 9 and 12 call a singular arc.
#
# There are four unknown costates. Three end conditions, and one transversality condition for the
# free arrival angle, make four equations.
#
# ## Why shooting struggles
#
# For a guess we turn to the quickest transfer, which has no throttle. That needs a guess too, and
# for now we borrow the source's answer, rounded to one digit. Later in this lesson we shall do
# without it.

# %%
quickest = ol.solve(transfer(1, running_cost=1), [1e-4, 5e-5, 4e-4, -2e-4, 13])
print(f"least time: {quickest.final_time:.6f} h")
assert np.isclose(1.5 * quickest.final_time, T, rtol=1e-9)

# %% [markdown]
# Its costate should point the thrust sensibly, and it too is a price in hours. But in our orbits so
# far only the costate's direction has steered. Here its *length* sets the throttle. What will
# happen if we halve it?

# %%
costate = quickest.guess[:4]
plot.flight(ol.shoot(fuel, 0.5 * costate))
plt.show()

# %% [markdown]
# The switching function is negative nearly all the way, and the engine lights once, at perigee.
# Make the costate shorter still and it never lights at all. Then every nearby guess flies the same
# ellipse, and Newton is blind: the miss does not respond to anything.

# %%
cold = ol.shoot(fuel, 0.1 * costate)
print("hours of burn:", cold.cost)
print("largest slope of the end conditions:", np.abs(cold.jacobian[:3]).max())

# %% [markdown]
# That is the trouble in its purest form. The Jacobian knows how the burns that exist would move.
# It knows nothing of a burn that is about to appear, and when one does, the residual has a corner.
#
# ## Smoothing
#
# The cure is to solve a softer problem first. Give a small reward for part throttle:
#
# $$L = u - \varepsilon\,u\,(1 - u).$$
#
# The reward vanishes at $u = 0$ and $u = 1$. It makes $H$ a parabola in $u$, which is greatest at
# $u = \tfrac12(1 + S/\varepsilon)$, or at the nearer bound. The step becomes a ramp. At
# $\varepsilon = 1$ the cost is $\int u^2 dt$, and the engine is never quite off.

# %%
smooth_cost = u - epsilon * u * (1 - u)
smooth = transfer(u, running_cost=smooth_cost, final_time=T, parameters={epsilon: 1})
plot.smoothing_law([1, 0.3, 0])
plt.show()

# %% [markdown]
# The explorer starts from the shot with one burn. Its sliders show the costates in thousandths.
#
# - Press **solve** with $\varepsilon = 0$. Then reset, move $\varepsilon$ to 1, and press it again.
# - From that extremal, keep pressing **halve ε and solve**. Where do the coasts open?
# - Reset, and move $\varepsilon$ to 1 again. Set the slider for $v_y$ to $-2$, so that the engine
#   pushes forward at apogee, and that for $x$ to $-0.3$. Solve. Is it the same extremal?

# %%
explore.smoothing()

# %% [markdown]
# Let us measure the gain, by giving both problems the same four guesses. To keep it quick, we give
# up on a step after ten halvings.


# %%
def outcome(problem, guess):
    try:
        return f"J = {ol.solve(problem, guess, halving=10, max_iterations=20).cost:.2f}"
    except ol.NotConverged:
        return "fails"


rows = [[k, outcome(fuel, k * costate), outcome(smooth, k * costate)] for k in (0.1, 0.5, 1, 2)]
ol.Table(["multiple of the costate", "ε = 0", "ε = 1"], rows)

# %% [markdown]
# One guess happens to work on the real problem. All four work on the smooth one. Its $J$ is lower
# because of the reward, and not because it uses less fuel.
#
# ## Continuation with step control
#
# Now we must get back to small $\varepsilon$, by continuation as in lesson 3. A long step may
# fail, and short ones waste time, so we let the solver set the pace: after a success try a longer
# step, and after a failure halve it. We allow Newton only a few iterations. If it needs many, the
# guess was not close, and it may be on its way to some other extremal.

# %%
first = ol.solve(smooth, 0.5 * costate)
latest, value, step = first, 1.0, 0.25
while value > 0.01 and step > 1e-4:
    trial = max(value - step, 0.01)
    try:
        latest = ol.solve(smooth.with_parameters(epsilon=trial), latest, max_iterations=8)
        value, step = trial, 1.5 * step
    except ol.NotConverged:
        step /= 2
print(f"at ε = {value}, J = {latest.cost:.4f}")

# %% [markdown]
# The ramp is now so steep that the burns are all in place, and the bang-bang problem is one Newton
# solve away. The function `ol.continuation` does all this. It also extrapolates from the last two
# solutions to get its next guess, and at $\varepsilon = 0$ it changes to the exact law.

# %%
family = ol.continuation(first, epsilon, to=0)
assert np.isclose(family[-1].cost, ol.solve(fuel, latest).cost, rtol=1e-9)
plot.sharpening(family)
plt.show()

# %% [markdown]
# We never told the solver how many burns to make. They condensed out of the smooth throttle. Here
# is the result, and the evidence for it. Its switches agree with those that come with the problem.

# %%
published = family[-1]
print(f"{published.cost:.4f} h of burn; switches at", published.switch_times.round(4))
assert np.allclose(published.switch_times, [0.45567977, 3.62896927, 11.68360768, 12.5054655])
plot.flight(published)
plt.show()
published.verify()

# %% [markdown]
# ## Verified, published, and beaten
#
# Before you read on, look at that cost again. Can you think of a cheaper flight?
#
# You have already computed one. Fly the quickest transfer, switch off, and wait on the circle.
# That burns for 13.4 hours, and our answer burns for 16.1. Nothing has gone wrong with the
# arithmetic. The maximum principle gives *necessary* conditions, and this flight meets them all.
# It makes two turns round the Earth, and continuation kept those two turns from the first guess to
# the last. Continuation follows a family. It does not choose one.
#
# So always hold an answer against the best simple strategy that you can think of. Then get a second
# opinion, from a method that works differently.
#
# ## The direct method
#
# Shooting is called **indirect**: it derives conditions for a minimum, and solves those. A
# **direct** method cuts the flight into $N$ intervals, makes the states and controls on that mesh
# its unknowns, and hands them all to a general minimiser. The dynamics become constraints between
# neighbours. This is **collocation**, and its simplest form is the trapezoidal rule:
#
# $$x_{k+1} - x_k - \frac{\Delta t}{2}\big[f(x_k, u_k) + f(x_{k+1}, u_k)\big] = 0.$$
#
# We try it on something small, Meditch's Moon landing. With the height $h$, the upward speed $v$,
# the mass $m$ and the thrust $0 \le u \le 1.227$,
#
# $$\dot h = v, \qquad \dot v = \frac{u}{m} - 1, \qquad \dot m = -\frac{u}{2.349}.$$
#
# It starts from $(1, -0.783, 1)$, and must stop at the ground with the most mass left. The time is
# free, so it is one more unknown.
#
# The minimiser is IPOPT, a Newton method for problems with constraints. We reach it through CasADi,
# which, like sympy, records formulas and differentiates them. An `Opti` is an empty problem. We
# give it unknowns with `variable`, constraints with `subject_to`, and a guess with `set_initial`.
# Column $k$ of `X` is the state $x_k$.


# %%
def lander(state, thrust):
    speed, mass = state[1], state[2]
    return [speed, thrust / mass - 1, -thrust / 2.349]


N, mesh = 50, casadi.Opti()
X, U, duration = mesh.variable(3, N + 1), mesh.variable(N), mesh.variable()
for k in range(N):
    slopes = casadi.vertcat(*lander(X[:, k], U[k])) + casadi.vertcat(*lander(X[:, k + 1], U[k]))
    mesh.subject_to(X[:, k + 1] - X[:, k] - duration / N * slopes / 2 == 0)
mesh.subject_to([X[:, 0] == [1, -0.783, 1], X[:2, N] == 0, mesh.bounded(0, U, 1.227)])
mesh.minimize(-X[2, N])
mesh.set_initial(X, 1)
mesh.set_initial(duration, 1)
mesh.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})  # in silence
by_hand = mesh.solve()

# %% [markdown]
# Our guess was all ones, and there was no Hamiltonian, costate or switching function in sight. Yet
# the costates are there. In lesson 1 we met them as the Lagrange multipliers of just these
# constraints, and IPOPT computes multipliers as it goes. They are listed in `lam_g`, in the order
# of the constraints, so the first three belong to the first interval. Their sign is that of $\psi$
# because we wrote each constraint as $x_{k+1} - x_k - \dots$, as we did then. They should be a fine
# guess for shooting.
#
# The function `ol.collocate` does the same for any `Problem`. Its rule for the states is of higher
# order than ours, but it too holds the control constant on each interval.

# %%
h, v, m = sp.symbols("h v m")
rates = dict(zip([h, v, m], lander([h, v, m], u), strict=True))
landing = ol.Problem(
    rates, [ol.Bounded(u, 0, 1.227)], {h: 1, v: -0.783, m: 1}, [h, v], terminal_cost=-m
)

multipliers = by_hand.value(mesh.lam_g)[:3]
exact = ol.solve(landing, [*multipliers, by_hand.value(duration)])
masses = by_hand.value(X[2, N]), -ol.collocate(landing).cost, -exact.cost
print("first multipliers:", multipliers.round(2), "  first costate:", exact.guess[:3].round(2))
print("final mass by hand {:.4f}, by collocate {:.4f}, by shooting {:.4f}".format(*masses))
print(f"free fall until t = {exact.switch_times[0]:.4f}, then full thrust")
assert np.allclose(masses, 0.3953543640, rtol=1e-3)

# %% [markdown]
# Now the transfer. With no guess, `ol.collocate` starts from several rough flights and keeps the
# best. Expect to wait ten seconds or so, where shooting takes milliseconds. Then we shoot from its
# multipliers.

# %%
direct = ol.collocate(fuel, intervals=120)
best = ol.solve(fuel, direct)
print(f"hours of burn: {direct.cost:.2f} by collocation, {best.cost:.6f} by shooting")
impulse = rate * radius - 5796.72  # km/h, nearly: the apogee is almost on the circle
print(f"Δv: {best.cost * a / 3600:.2f} km/s, against {impulse / 3600:.2f} km/s for one impulse")
assert best.verify().passed and np.isclose(best.cost, 8.81340353) and best.cost < direct.cost
plot.flight(best)
plt.show()

# %% [markdown]
# This extremal burns for 8.8 hours, which answers our question: waiting saves a third of the fuel
# of the quickest flight. It burns around apogee, where thrust raises the perigee most cheaply, and
# coasts through the low part of the orbit.
#
# We have no proof that it is the best of all, since a direct method also finds only a local
# minimum. But it does go *downhill* in cost, which Newton on the necessary conditions has no reason
# to do. And there is little left to gain. An engine of unlimited thrust, firing once at apogee,
# would save less than a tenth more.
#
# The two methods share nothing but the statement, so their agreement is real evidence. Collocation
# blurs each switch over an interval, and pays a little for it. Shooting places it exactly.

# %%
plot.against_direct(direct, best)
plt.show()

# %% [markdown]
# ## Multiple shooting
#
# We threw most of the direct solution away, and kept only its first costate. On a long or unstable
# flight that will not do, because a small error there grows until the end is lost. Here is an
# extreme case. For $\dot x = x + u$ and $L = (x^2 + u^2)/2$, the extremals are sums of
# $e^{\sqrt2\,t}$ and $e^{-\sqrt2\,t}$. From $x = 1$, with a distant free end, the growing part must
# be absent, and that takes $\psi(0) = -(1 + \sqrt2)$. The control has no bounds, which `ol.Free`
# says. Let us shoot with that costate, right to sixteen digits.

# %%
effort = (x**2 + u**2) / 2
regulator = ol.Problem({x: x + u}, [ol.Free(u)], {x: 1}, running_cost=effort, final_time=40)
lost = ol.shoot(regulator, [-1 - np.sqrt(2)])
assert abs(lost.residual[0]) > 1e4

times = np.arange(0, 40, 0.2)
plt.semilogy(times, np.abs(lost.at(times)[x]), color=COLOR.miss, label="the shot")
plt.semilogy(times, np.exp(-np.sqrt(2) * times), color=COLOR.path, label="the extremal")
plt.gca().set(xlabel="time t", ylabel="|x|")
plt.legend()
plt.show()

# %% [markdown]
# The shot follows the extremal for a while. Then its rounding errors, which have been growing all
# along, take over. A better guess cannot be stored, and would not help. **Multiple shooting** cuts
# the flight into arcs, and makes the state and costate at the start of each arc further unknowns.
# The further equations say that each arc must end where the next begins. Newton now has a larger
# system, but an error grows over one arc only: with ten arcs, some 300 times instead of $10^{24}$
# times. The guess is a list of `ol.Arc`, and all zeros will do.

# %%
tamed = ol.solve(regulator, [ol.Arc(duration=4, state=[0], costate=[0])] * 10)
print(f"J = {tamed.cost:.9f}")
assert np.isclose(tamed.cost, (1 + np.sqrt(2)) / 2, rtol=1e-9) and tamed.verify().passed

# %% [markdown]
# The second gain is that a guess can say where the flight *goes*. We know little about first
# costates, but we can often sketch a path. To imitate a sketch, take eight points of the direct
# solution, rounded to the nearest 5,000 km and 5,000 km/h. For the costate we say only "forwards,
# at half throttle". Arcs do nothing about corners in the residual, so we use the smooth problem.

# %%
sketch = []
for time in np.arange(8) * T / 8:
    state = 5000 * np.round(direct.at(time).state / 5000)
    forwards = state[2:] / np.linalg.norm(state[2:])
    sketch.append(ol.Arc(T / 8, state, costate=[0, 0, *forwards / a]))

joined = ol.solve(smooth, sketch)
stages = {"the guess": 0, "after two steps": 2, "converged": -1}
plot.gaps({title: joined.pieces(iteration) for title, iteration in stages.items()})
plt.show()

# %% [markdown]
# The arcs do not meet at first, and Newton closes the orange gaps. Because the sketch had the right
# shape, this is the smooth member of the *good* family, and continuation takes it to the best
# flight. With a whole flight in hand, `ol.solve(fuel, direct, arcs=8)` makes the cuts for you. Try
# that whenever plain shooting fails from a direct solution.

# %%
good = ol.continuation(joined, epsilon, to=0)
print(f"J rises from {good[0].cost:.4f} to {good[-1].cost:.6f}")
assert np.isclose(good[-1].cost, best.cost, rtol=1e-8)

# %% [markdown]
# ## Recap
#
# - When fuel is the cost, the engine is full on where $S = a|\psi_v| - 1$ is positive, and off
#   elsewhere. Newton cannot see a burn that does not yet exist.
# - Smoothing turns the step into a ramp, and continuation with step control turns it back.
# - A verified extremal can be far from the best. Compare it with a simple strategy, and with
#   another method.
#
# | Method | Its guess | Its strength | Its weakness |
# |---|---|---|---|
# | Shooting | the first costate | speed, and ten digits | a small basin |
# | Multiple shooting | states and costates along the way | long or unstable flights | still needs costates |
# | Collocation | a rough path | needs no costates, goes downhill | slower, and limited by its mesh |
#
# The usual practice is to chain them: collocation to find the flight, and shooting to finish it.
# [Lesson 12](12-your-own-mission.ipynb) leaves that chain to the package. First do the
# [exercises](../exercises/11-minimum-fuel.ipynb).
#
# ## References
#
# - The control-toolbox project, *CTProblems.jl*. The orbital transfer, and its two-turn extremal.
# - R. Bertrand and R. Epenoy, "New smoothing techniques for solving bang-bang optimal control
#   problems", *Optimal Control Applications and Methods* 23, 2002.
# - J. S. Meditch, *IEEE Transactions on Automatic Control* 9, 1964, 477–484. The landing, with the
#   numbers of an example in V. M. Becerra's PSOPT.
# - J. T. Betts, *Practical Methods for Optimal Control and Estimation Using Nonlinear
#   Programming*, 2010. Collocation and multiple shooting.
# - J. A. E. Andersson and others, "CasADi", *Mathematical Programming Computation* 11, 2019;
#   A. Wächter and L. T. Biegler, *Mathematical Programming* 106, 2006, on IPOPT.
