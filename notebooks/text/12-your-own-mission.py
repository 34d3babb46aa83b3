# %% [markdown]
# # 12. Your own mission
#
# A 1,000 kg craft has a solar-powered ion engine, which gives 0.25 N at the Earth's distance from
# the Sun. How soon can it be in the orbit of Mars? This time the orbits are the real ellipses, the
# craft grows lighter as it burns, and we may leave on any day of the year.
#
# Every problem so far came with a guess, or with a trick for finding one. Yours will not. After
# this lesson you will be able to state a new mission, solve it with no guess, decide whether to
# believe the answer, and know what to try when there is none.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

import orbitlab as ol
from orbitlab.missions import low_thrust
from orbitlab.numerics.compiler import have_numba
from orbitlab.progress import shown
from orbitlab.views import use_style
from orbitlab.views.explorers import interplanetary as explore
from orbitlab.views.plots import interplanetary as plot

use_style()
plot.orbits()
plt.show()

# %% [markdown]
# ## Five questions
#
# To state a mission is to answer five questions. It pays to do so in words first.
#
# 1. **What must I know to predict the future?** Those are the states: $r$, $\phi$, $v_r$, $v_\phi$
#    and the mass $m$. On circles we could drop $\phi$, but on ellipses it matters where we are.
# 2. **What do I choose, and from what set?** The steering angle $\beta$, which may be anything.
# 3. **What is fixed at the start?** We are on the Earth's orbit with full tanks. The place is free.
# 4. **What is fixed at the end?** We are on the orbit of Mars. The place, mass and time are free.
# 5. **What is the one number to be made least?** The time.
#
# Write down what you leave out, too. Our orbits lie in one plane, the planets have no gravity, and
# we aim at the orbit of Mars without asking whether Mars is there.
#
# We work in canonical units. The search would cope with metres and seconds, but you will spot a
# wrong number sooner when the right one is near 1. Sunlight fades as $1/r^2$, and so do the thrust
# and the flow of propellant. With $m$ in units of the starting mass, the starting acceleration $a$
# at 1 AU, and the exhaust speed $c$,
#
# $$\dot r = v_r, \qquad \dot\phi = \frac{v_\phi}{r}, \qquad \dot m = -\frac{a}{c\,r^2},$$
#
# $$\dot v_r = \frac{v_\phi^2}{r} - \frac{1}{r^2} + \frac{a}{m r^2}\sin\beta, \qquad \dot v_\phi = -\frac{v_r v_\phi}{r} + \frac{a}{m r^2}\cos\beta.$$
#
# Engines are rated by their **specific impulse**, which is $c$ divided by standard gravity, 9.80665
# m/s². Ours has 3,000 s. We make $a$ and $c$ parameters, since we may want to vary them.

# %%
r, phi, v_r, v_phi, m, beta, a, c = sp.symbols("r phi v_r v_phi m beta a c")
dynamics = {
    r: v_r,
    phi: v_phi / r,
    v_r: v_phi**2 / r - 1 / r**2 + a / (m * r**2) * sp.sin(beta),
    v_phi: -v_r * v_phi / r + a / (m * r**2) * sp.cos(beta),
    m: -a / (c * r**2),
}
units = ol.SUN.units(149_597_870.7)
days = units.time_s / 86400
engine = {a: 0.25 / 1000 / units.accel_m_s2, c: 3000 * 9.80665e-3 / units.speed_km_s}
print(f"a = {engine[a]:.5f}, c = {engine[c]:.5f}, one unit of time = {days:.2f} days")

# %% [markdown]
# To be on an orbit is to have the right radius and velocity for our angle. Take an ellipse with
# eccentricity $e$, perihelion (its periapsis) at the angle $\omega$, and $p = (1 - e^2)$ times its
# semi-major axis. Then
#
# $$r = \frac{p}{1 + e\cos(\phi - \omega)}, \qquad v_r = \frac{e\sin(\phi - \omega)}{\sqrt p}, \qquad v_\phi = \frac{1 + e\cos(\phi - \omega)}{\sqrt p}.$$
#
# The same three lines serve for both ends, with angles counted from the Earth's perihelion. A state
# that `start` leaves out is free, and the others may depend on it. In the code, `|` merges two
# dictionaries.


# %%
def on_orbit(axis, e=0, omega=0, angle=phi):
    p, swing = axis * (1 - e**2), 1 + e * sp.cos(angle - omega)
    return {r: p / swing, v_r: e * sp.sin(angle - omega) / p**0.5, v_phi: swing / p**0.5}


def mission(start, end, rates=dynamics, **parameters):
    values = engine | {sp.Symbol(name): value for name, value in parameters.items()}
    return ol.Problem(
        rates, [ol.Angle(beta)], {m: 1} | start, end, running_cost=1, parameters=values
    )


earth, mars = on_orbit(1, 0.0167), on_orbit(1.523679, 0.0934, np.radians(233.1))
to_mars = mission(earth, mars)
print("unknowns: ", *to_mars.unknowns)
print("equations:", len(list(to_mars.residual)))

# %% [markdown]
# Count them yourself, since a miscount is the commonest sign of a misstated problem. The unknowns
# are five costates, the time and the departure angle. Three equations put us on the orbit of Mars.
# Each freedom brings one more: $\psi_m(T) = 0$ for the mass, $H = 0$ for the time, and one at each
# end for the place. Those last two say that the costate is normal to the orbit, so that sliding
# along it gains nothing. That makes seven of each.
#
# ## A first guess
#
# Where would you leave from? The Earth moves fastest at perihelion, so try $\phi = 0$. Allow a
# year, and choose a costate that thrusts forwards, as on the spirals of lesson 7. How long should
# it be? Since $H = 0$, the thrust term must balance the running cost of 1, so the costates are
# about $1/a$.

# %%
forwards = np.array([1, 0, 0, 1, 0]) / engine[a]
plot.flights({"a miss": ol.shoot(to_mars, [*forwards, 365 / days, 0])})
plt.show()

# %% [markdown]
# It crosses the orbit of Mars and sails on. Before we search, get a feeling for the answer. The
# explorer solves the problem for a departure that *you* fix.
#
# - Move the departure round the year. How many days lie between the best and the worst? Which side
#   of the orbit of Mars does the best flight follow?
# - Double the thrust. Does the time halve? What happens to the propellant?
# - Lower the specific impulse. Why does a *worse* engine arrive sooner?

# %%
explore.departure()

# %% [markdown]
# ## Searching by hand
#
# With no good guess, the plainest plan is to try many bad ones. This is a **multistart**. It needs
# only the *sizes* of the unknowns. The costates are about $1/a$, the time is a year or so, and the
# angle is anything.

# %%
random = np.random.default_rng(0)
costates = random.normal(size=(300, 5)) / engine[a]
times, angles = random.uniform(200, 600, 300) / days, random.uniform(0, 2 * np.pi, 300)
guesses = np.column_stack([costates, times, angles])
if not have_numba():  # without its compiler, orbitlab has time for only a few
    guesses = guesses[:9]
ends = ol.solve_many(to_mars, guesses, halving=6, max_iterations=25)

roots = {round(guess[5] * days, 2): guess for guess in ends.guesses[ends.converged]}
by_hand = [ol.solve(to_mars, roots[time]) for time in sorted(roots)[:2]]
print("the two quickest extremals, in days:", *sorted(roots)[:2])
assert 0.02 < ends.converged.mean() < 0.5

# %% [markdown]
# Most guesses fail, but failures are cheap. The survivors do not all agree, which should no longer
# surprise you. We shall come back to the slower one.
#
# ## Searching with the package
#
# Multistart needed us to know the sizes, and on a problem with switches it may find nothing. Call
# `ol.solve` with no guess, and it works through the methods of lesson 11 instead:
#
# 1. It estimates the size of each state, by balancing the terms of your equations.
# 2. It runs collocation from rough flights, until several agree on the best.
# 3. It shoots from the multipliers. If that fails it tries multiple shooting, a finer mesh, and
#    continuation from a smoothed throttle.
# 4. It adds a multistart, now that the sizes are known.
# 5. It verifies what it has found, and returns the cheapest.
#
# It takes some seconds, and it tells you what it did. The counts may differ a little on your
# computer.

# %% tags=["nbval-ignore-output"]
best = ol.solve(to_mars)
best.search

# %%
propellant_kg = 1000 * (1 - best.end[m])
print(f"{best.final_time * days:.2f} days, {propellant_kg:.1f} kg of propellant")
print(f"leave at φ = {np.degrees(best.at(0)[phi]) % 360:.1f}°")
print("mean distance from the Sun:", *(f"{each.path[r].mean():.2f} AU" for each in by_hand))
assert np.isclose(best.final_time, by_hand[0].final_time, rtol=1e-8)
plot.flights({"the best": best, "another extremal": by_hand[1]})
plt.show()

# %% [markdown]
# The best flight takes 361 days. It follows the side where the orbit of Mars is low, so it stays
# nearer the Sun, where the engine is strong. The slower one follows the high side. Any other
# extremals that the search met are kept in `best.others`, but that list need not be complete.
#
# What kind of thing is the slower extremal? Fix the departure angle as a parameter, and carry the
# best flight round the year by continuation.

# %%
phi_0 = sp.Symbol("phi_0")
leaving = best.at(0)[phi]
fixed = mission({phi: phi_0} | on_orbit(1, 0.0167, angle=phi_0), mars, phi_0=leaving)
year = [ol.solve(fixed, best)]
for angle in shown(leaving + np.linspace(0, 2 * np.pi, 37)[1:], "departures"):
    year.append(ol.continuation(year[-1], phi_0, to=angle, first_step=1)[-1])
plot.departures(year, by_hand)
plt.show()
assert max(each.final_time for each in year) <= by_hand[1].final_time

# %% [markdown]
# It is the *worst* day to leave. Transversality asks only that the flight time be stationary in the
# departure angle, and a maximum is stationary too. Shooting cannot tell the two apart. Collocation
# goes downhill, which is one reason why the search begins with it.
#
# ## Should you believe it?
#
# Nobody has published the answer to your mission, so you must make your own evidence. There are
# four kinds, and each catches a different mistake.
#
# **Does it meet the conditions?** The search has already checked, but look at the margins.

# %%
best.verify()

# %% [markdown]
# **Does another method agree?** Collocation uses none of the costate equations. Its controls are
# piecewise constant, so it should be slightly slower, and four times closer for twice the
# intervals.

# %%
excess = [ol.collocate(to_mars, best, intervals=n).final_time - best.final_time for n in (40, 80)]
print("collocation is slower by", *(f"{each * days * 24:.2f} h" for each in excess))
assert 3.5 < excess[0] / excess[1] < 4.5

# %% [markdown]
# **Do the costates tell the truth?** They are prices. The costate of the mass says what one more
# kilogram at the start would cost, and we can test that by loading one.

# %%
heavier = ol.solve(mission(earth | {m: 1.001}, mars), best)
foretold, flown = -best.at(0)["psi_m"] * 0.001, heavier.final_time - best.final_time
print(f"one more kg: {foretold * days * 24:.1f} h foretold, {flown * days * 24:.1f} h flown")
assert np.isclose(foretold, flown, rtol=0.01)

# %% [markdown]
# **Is it the right problem?** All three of those checks would pass if we had mistyped the dynamics.
# Against that, reduce the model to a case that you already know, and add the features back one at
# a time. With circles and a constant mass, ours must be the transfer of lesson 7, for which the
# package has a separate solver.

# %%
circles = {phi: 0} | on_orbit(1), on_orbit(1.523679)
models = {
    "circles, constant mass": ol.solve(mission(*circles, rates=dynamics | {m: 0})),
    "circles, mass loss": ol.solve(mission(*circles)),
    "ellipses, mass loss": best,
}
known = low_thrust.solve(final_radius=1.523679, accel=engine[a])
assert np.isclose(models["circles, constant mass"].final_time, known.time, rtol=1e-7)
ol.Table(["model", "days"], [[name, f"{each.cost * days:.2f}"] for name, each in models.items()])

# %% [markdown]
# Each change has a reason. Shedding mass raises the acceleration and saves a month. The ellipse
# offers a low side to follow, and saves nearly two more. If you cannot explain a row of such a
# table, look for a mistake.
#
# ## How it goes wrong
#
# The search can fail, and then it raises `ol.NotConverged` and says what to try. Read the message,
# because the cure depends on the cause.
#
# **The mission may be impossible.** Ask the craft that docked in lesson 1, which needs two units
# of time, to arrive in one.

# %% tags=["nbval-ignore-output"]
x, v, u, h = sp.symbols("x v u h")
docking = {"dynamics": {x: v, v: u}, "controls": [ol.Bounded(u, -1, 1)], "start": {x: -1, v: 0}}
try:
    ol.solve(ol.Problem(**docking, end=[x, v], running_cost=u**2, final_time=1))
except ol.NotConverged as failure:
    print(failure)

# %% [markdown]
# Notice that it does not claim that no solution exists. A search that finds nothing has proved
# nothing. To find out, solve the least-time problem, or start from an easy version and see where
# continuation stops, as in lesson 3.
#
# **The control may be singular.** Goddard asked how a sounding rocket should burn its fuel to climb
# highest. Its thrust is $u$, and it may burn 40% of its mass. Drag grows as $v^2$, and fades with
# the distance $h$ from the Earth's centre. The units make the Earth's radius, its surface gravity
# and the starting mass all 1.

# %%
drag = 310 * v**2 * sp.exp(-500 * (h - 1))
rates = {h: v, v: (u - drag) / m - 1 / h**2, m: -2 * u}
rocket = ol.Problem(rates, [ol.Bounded(u, 0, 3.5)], {h: 1, v: 0, m: 1}, {m: 0.6}, terminal_cost=-h)
try:
    ol.solve(rocket)
except ol.NotConverged as failure:
    print(failure)

# %% [markdown]
# The thrust enters $H$ linearly, so we expect full or nothing. But going fast in thick air wastes
# fuel on drag, and going slowly wastes it on gravity. For a while the best thrust lies in between,
# with the switching function held at zero. That is a **singular arc**. Maximising $H$ says nothing
# about the control there, so our shooting has no law to fly. Collocation never needed one.

# %%
climb = ol.collocate(rocket, intervals=150)
print(f"it reaches h = {-climb.cost:.6f}")
assert np.isclose(-climb.cost, 1.0128369183, rtol=1e-6)
plot.singular_thrust(climb)
plt.show()

# %% [markdown]
# **A state may need a limit**, such as a least altitude. The principle that we have learnt does not
# cover that, and `ol.Problem` refuses inequalities. Solve without the limit first, since it is
# often kept anyway. Do look, for the solver will happily fly through a planet. If the limit is
# broken, add a **penalty** to the running cost, and raise its weight $k$ by continuation. The
# rest-to-rest move of lesson 2 peaks at the speed 1.5. Let us ask it to keep to 1.2. The cube keeps
# the costate equations smooth. A heavy penalty makes the flight unstable, so we use multiple
# shooting.

# %%
k = sp.Symbol("k")
charge = u**2 / 2 + k * sp.Max(0, v - 1.2) ** 3
ends = {"start": {x: 0, v: 0}, "end": {x: 1, v: 0}, "final_time": 1}
limited = ol.Problem({x: v, v: u}, [ol.Free(u)], **ends, running_cost=charge, parameters={k: 0})
move = ol.solve(limited, ol.solve(limited, [12, 6]), arcs=10)
for weight in (100, 1000, 10_000):
    move = ol.continuation(move, k, to=weight)[-1]
    print(f"k = {weight:5}: top speed {move.at(0.5)[v]:.3f}")

# %% [markdown]
# The limit is always broken a little, since the penalty must bite to have an effect. So leave a
# margin.
#
# **The flight may be too long.** The search's meshes can follow a dozen revolutions or so. Beyond
# that, solve with a stronger engine and weaken it by continuation.
#
# ## Recap
#
# - State a mission by its states, controls, start, end and cost. Say what you left out, and count
#   unknowns against equations.
# - With no guess, `ol.solve` chains collocation, shooting and a multistart. It returns the best
#   extremal that it could verify, which is not a proof that none is better.
# - Make your own evidence: the conditions, a second method, a price that you can test, and a
#   simpler case that you already know.
# - A failed search is not an impossible mission.
#
# The [exercise](../exercises/12-your-own-mission.ipynb) is a mission of your own. Begin with the
# simplest version that you can solve, and add one thing at a time.
#
# ## References
#
# - A. E. Bryson and Y.-C. Ho, *Applied Optimal Control*, 1975, chapters 3 and 8. State constraints
#   and singular arcs.
# - E. D. Dolan, J. J. Moré and T. S. Munson, *Benchmarking Optimization Software with COPS 3.0*,
#   2004. The numbers of Goddard's rocket.
# - B. A. Conway (editor), *Spacecraft Trajectory Optimization*, 2010. Where to go from here.
