"""The exams' answers, in several versions, against the solver and SciPy; and how they print."""

import os
import re
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pytest
import sympy as sp
from click.testing import CliRunner
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.linalg import solve_continuous_are
from scipy.optimize import brentq, minimize_scalar

import orbitlab as ol
from tools import exams, lab, print_papers

x, y, v, u, t, beta, a, b, c, T = sp.symbols("x y v u t beta a b c duration")
EXACT = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-12}


@pytest.fixture(params=[1, 2, 3])
def n(request):
    """The numbers of the question that the test is named after."""
    question = request.function.__name__.split("_")[1]
    return SimpleNamespace(**exams.numbers(question, request.param))


def next_apsis(radius, speed):
    """The time, radius and speed half a turn after an apsis."""

    def rates(phi, z):
        _, r, v_r, v_phi = z
        return np.array([1, v_r, v_phi**2 / r - r**-2, -v_r * v_phi / r]) * r / v_phi

    return solve_ivp(rates, (0, np.pi), [0, radius, 0, speed], **EXACT).y[[0, 1, 3], -1]


def test_hohmann(n):
    time, radius, speed = next_apsis(1, 1 + n.first)
    assert (time, radius, speed) == approx((n.time, n.radius, n.apoapsis_speed))
    assert next_apsis(radius, speed + n.second)[1:] == approx([radius, n.final_speed])
    assert quad(lambda m: n.exhaust / m, 1 - n.share, 1)[0] == approx(n.first + n.second)
    assert n.outward == approx((np.hypot(1, n.first) ** 2 - 1) / 2)
    assert n.forward == approx(1 / 2 - 1 / (1 + n.radius))


def test_drag(n):
    problem = ol.Problem(
        {x: v, v: u - a * v},
        controls=[ol.Free(u)],
        start={x: 0, v: b},
        end=[],
        terminal_cost=-c * x,
        running_cost=u**2 / 2,
        final_time=T,
        parameters={a: n.k, b: 0, c: n.c, T: n.T},
    )
    best, helped = (ol.solve(problem.with_parameters(b=each), [1, 1]) for each in (0, n.gift))
    assert best.path[u] == approx(n.limit * (1 - np.exp(-n.k * (n.T - best.path.t))), abs=1e-7)
    assert (best.path[u][0], best.end.hamiltonian) == approx((n.u0, n.H))
    assert helped.cost - best.cost == approx(n.change)


def move(low, high, distance, parameters, **rest):
    ends = {"start": {x: 0, v: 0}, "end": {x: distance, v: 0}}
    bounded = [ol.Bounded(u, low, high)]
    return ol.Problem({x: v, v: u}, controls=bounded, parameters=parameters, **ends, **rest)


def test_docking(n):
    problem = move(-b, a, c, {a: n.a, b: n.b, c: n.d}, running_cost=1)
    best = ol.solve(problem, [1.1 * n.psi_x, n.psi_v, 1.1 * n.T])
    assert [*best.guess, *best.switch_times] == approx([n.psi_x, n.psi_v, n.T, n.switch])
    assert n.T / (2 * n.d) == approx(n.psi_x)


def test_shooting(n):
    problem = ol.Problem(
        {x: sp.sin(beta), y: sp.cos(beta)},
        controls=[ol.Angle(beta)],
        start={x: 0, y: 0},
        end={x: b},
        terminal_cost=-y,
        final_time=1,
        parameters={b: n.b},
    )
    shots = [ol.shoot(problem, [alpha, 1]) for alpha in (n.guess, n.full, n.halved)]
    assert [each.residual[0] for each in shots] == approx([n.chi, n.chi_full, n.chi_halved])
    assert shots[0].jacobian[0, 0] == approx(n.slope)
    best = ol.solve(problem, [n.guess, 1])
    assert best.history.fractions[1] == n.share < 1
    assert (best.history.guesses[1][0], best.guess[0]) == approx((n.halved, n.root))


def test_spiral(n):
    r, v_r, v_phi = sp.symbols("r v_r v_phi")
    problem = ol.Problem(
        {
            r: v_r,
            v_r: v_phi**2 / r - 1 / r**2 + a * sp.sin(beta),
            v_phi: -v_r * v_phi / r + a * sp.cos(beta),
        },
        controls=[ol.Angle(beta)],
        start={r: 1, v_r: 0, v_phi: 1},
        end={r: b, v_r: 0, v_phi: b**-0.5},
        running_cost=1,
        parameters={a: n.a, b: n.radius},
    )
    shot = ol.shoot(problem, [n.psi_r, n.psi_v_r, n.psi_v_phi, 1e-5])
    assert shot.end.hamiltonian == approx(0, abs=1e-9)
    assert np.degrees(shot.path[beta][0]) == approx(n.beta_deg)
    assert (shot.end[beta] - shot.path[beta][0]) / 1e-5 == approx(n.rate, rel=1e-4)
    climbed = solve_ivp(lambda _, r: 2 * n.a * r**1.5, (0, n.time), [1], **EXACT).y[0, -1]
    assert climbed == approx(n.radius)


def test_rise(n):
    def speed(time, thrust=n.thrust):
        return quad(lambda t: thrust / (n.mass - thrust / n.exhaust * t) - 1.62, 0, time)[0]

    assert speed(n.guess) == approx(n.speed)
    slope = (speed(n.guess + 1e-3) - speed(n.guess - 1e-3)) / 2e-3
    assert n.guess + (n.wanted - speed(n.guess)) / slope == approx(n.cutoff)
    assert 0 < n.cutoff - brentq(lambda time: speed(time) - n.wanted, 1, 200) < 1
    assert speed(n.guess / 2, 2 * n.thrust) - n.speed == approx(n.gain)


def test_valley(n):
    G = np.diag([n.weak, n.strong])

    def worst(eta):
        return np.linalg.norm(np.eye(2) - eta * G, 2)

    found = minimize_scalar(worst, bounds=(0, 1), options={"xatol": 1e-12})
    assert (found.x, found.fun, worst(n.limit)) == approx((n.best, n.factor, 1))
    assert found.fun**n.steps <= 1e-3 < found.fun ** (n.steps - 1)
    assert 1 - np.linalg.solve(G + n.gamma * np.eye(2), G @ [1, 1]) == approx([n.slow, n.quick])
    stop = np.array([n.distance, 0])
    assert (np.linalg.norm(G @ stop), stop @ G @ stop / 2) == approx((n.tolerance, n.excess))
    cost = n.weak * x**2 / 2 - b * x
    least = cost.subs(x, sp.solve(cost.diff(x), x)[0])
    assert float(least.diff(b).subs(b, n.b)) == approx(n.price)


def test_fuel(n):
    problem = move(-a, a, c, {a: n.a, c: n.d, T: n.T}, running_cost=abs(u), final_time=T)
    best = ol.solve(problem, [1.05 * n.psi_x, 1.05 * n.psi_v])
    assert [*best.guess, best.switch_times[0], best.cost] == approx(
        [n.psi_x, n.psi_v, n.burn, n.cost]
    )
    assert n.a * (n.least / 2) ** 2 == approx(n.d)
    assert not ol.shoot(problem, [0, 0.5]).jacobian.any()


def test_conjugate(n):
    def cost(path):
        return quad(sp.lambdify(t, (path.diff(t) ** 2 - n.square * path**2) / 2), 0, n.T)[0]

    extremal = n.amplitude * sp.sin(n.omega * t)
    assert (float(extremal.subs(t, n.T)), cost(extremal)) == approx((n.b, n.cost))
    for size in (-1, 2):
        bent = extremal + size * sp.sin(sp.pi * t / n.T)
        assert cost(bent) - n.cost == approx(n.second * size**2)
    jacobi = solve_ivp(
        lambda _, z: [z[1], -n.square * z[0]], (0, 3), [0, 1], events=lambda _, z: z[0], **EXACT
    )
    assert jacobi.t_events[0][1] == approx(n.conjugate)
    assert ("no minimum" in n.verdict) == (n.second < 0)


def test_impulses(n):
    _, radius, speed = next_apsis(1, 1 + n.first)
    assert (radius, speed + n.second) == approx((n.radius, n.radius**-0.5))
    _, far, speed = next_apsis(1, 1 + n.out)
    _, radius, speed = next_apsis(far, speed + n.top)
    assert (far, radius, speed - n.brake) == approx((n.far, n.radius, n.radius**-0.5))
    assert (n.comparison == "less") == (n.radius > 15.6)


def test_ceiling(n):
    rest = {"start": {x: 0, v: a}, "end": {x: 0, v: -a}, "running_cost": u**2 / 2, "final_time": T}
    rest |= {"controls": [ol.Free(u)]}
    free = ol.solve(ol.Problem({x: v, v: u}, parameters={a: n.V, T: n.T}, **rest), [0, 0])
    assert (free.end[u], free.at(n.T / 2)[x]) == approx((n.free_u, n.peak))
    numbers = {a: n.V, T: n.T, b: n.ceiling}
    best = ol.solve(ol.Problem({x: v, v: u}, constraints=[x <= b], parameters=numbers, **rest))
    assert [each.kind for each in best.structure] == ["free", "boundary", "free"]
    assert (best.structure[0].end, best.cost, best.guess[0]) == approx((n.entry, n.cost, n.psi_x))
    assert best.at(n.T / 2).costate[0] - best.guess[0] == approx(n.jump)


def test_rockets(n):
    psi = sp.Symbol("psi")
    H = v + psi * (u - n.k * v**2) - n.c * u

    def rate(of):
        return of.diff(v) * H.diff(psi) - of.diff(psi) * H.diff(v)

    sigma = [H.diff(u), rate(H.diff(u)), rate(rate(H.diff(u)))]
    (arc,) = sp.solve(sigma, [psi, v, u], dict=True)
    found = [arc[v], arc[u], sigma[2].diff(u).subs(arc)]
    assert list(map(float, found)) == approx([n.speed, n.control, n.kelley]) and n.control < n.most

    def burn(full, carried):
        return quad(lambda m: n.exhaust / m, carried + n.empty * (full - carried), full)[0]

    best = minimize_scalar(
        lambda s: -burn(1, s) - burn(s, n.payload), bounds=(n.payload, 1), options={"xatol": 1e-9}
    )
    assert (burn(1, n.payload), best.x, -best.fun) == approx((n.one, n.split, n.two), rel=1e-5)


def test_regulator(n):
    P = solve_continuous_are([[0, 1], [0, 0]], [[0], [1]], np.diag([n.q, n.s]), [[1]])
    assert P.ravel() == approx([n.P11, n.P12, n.P12, n.P22])
    start = np.array([n.start, 0])
    assert [start @ P @ start / 2, *(-P @ start)] == approx([n.cost, n.psi_x, n.psi_v])


@pytest.mark.parametrize(("name", "marks"), [("midterm", 60), ("final", 100)])
def test_every_version_is_whole_fair_and_keeps_its_answers_apart(name, marks):
    papers = {exams.paper(name, version).split("Candidate")[1] for version in range(200)}
    assert len(papers) == 200 and not any("> - " in each for each in papers)
    assert exams.paper(name, 5) == exams.paper(name, 5)
    assert f"{marks} marks" in exams.paper(name, 5)
    for version in range(200):
        assert not re.search(r"«|--|\bnan\b", exams.paper(name, version, scheme=True))
        assert exams.numbers("shooting", version)["share"] < 1
        ceiling = exams.numbers("ceiling", version)
        assert ceiling["entry"] < ceiling["T"] / 2
    optional = exams.EXAMS[name].optional
    assert {exams.question(each, 1, 1, False)[1] for each in optional} <= {20}


@pytest.mark.slow
@pytest.mark.skipif(
    not (lab.chromium() and find_spec("myst_nb") or os.environ.get("CI")),
    reason="printing needs Chromium and `--group book`",
)
def test_everything_prints_and_the_formula_sheet_takes_two_pages(tmp_path):
    for what in ("midterm", "final", "sheet", "solutions"):
        result = CliRunner().invoke(print_papers.main, [what, "--out", str(tmp_path)])
        assert result.exit_code == 0, result.output
    pages = {
        path.stem: len(re.findall(rb"/Type\s*/Page\b", path.read_bytes()))
        for path in tmp_path.glob("*.pdf")
    }
    assert pages["formula-sheet"] == 2 and min(pages.values()) >= 1
    assert len(pages) == 5 + len(list(print_papers.ROOT.glob("notebooks/*.ipynb")))
