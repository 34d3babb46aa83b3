"""The compiled integrator: Dormand and Prince's DOP853, with located switches and sensitivities.

`shooting.py` describes the four functions that it calls and the arrays that they share. This file
is written for numba, in plain loops; `fallback.py` does the same job with SciPy.
"""

import numpy as np

from orbitlab.inputs import Array
from orbitlab.numerics.dop853 import E3, E5, A, C
from orbitlab.numerics.pointers import call
from orbitlab.numerics.shooting import (
    ARRIVED,
    BAD_TIMES,
    BLEW_UP,
    CHATTERED,
    CREEP,
    HEAD,
    MAX_CREEPING,
    MAX_SHORT_ARCS,
    MIN_STEPS,
    SHORT_ARC,
    STOPPED,
    TOO_MANY_STEPS,
)

SIGNATURES = {
    "shoot": "i8(i8[::1], f8[:, ::1], f8[::1], f8[::1], f8, i8, b1, f8[::1], f8[:, ::1], f8[::1],"
    " f8[:, ::1])"
}


def step(rates: int, t: float, y: Array, h: float, p: Array, k: Array, new: Array) -> None:
    """One step of length h from (t, y), whose rates are k[0], to `new`, whose rates are k[12]."""
    for stage in range(1, 13):
        # new = y + h A[stage] k. Written out in full, the sum is done for several i at once, which
        # is twice as fast as skipping its zeros. So the rows of k not yet filled must be finite.
        a = A[stage]
        if stage < 6:
            for i in range(len(y)):
                total = a[0] * k[0, i] + a[1] * k[1, i] + a[2] * k[2, i]
                new[i] = y[i] + h * (total + (a[3] * k[3, i] + a[4] * k[4, i]))
        else:
            for i in range(len(y)):
                total = a[0] * k[0, i] + a[3] * k[3, i] + a[4] * k[4, i]
                total += a[5] * k[5, i] + a[6] * k[6, i] + a[7] * k[7, i]
                total += (a[8] * k[8, i] + a[9] * k[9, i]) + (a[10] * k[10, i] + a[11] * k[11, i])
                new[i] = y[i] + h * total
        call(rates, t + C[stage] * h, new, p, k[stage])


def clear(k: Array) -> None:
    """Forget the stages of the last step, which may have failed."""
    for j in range(1, 12):
        for i in range(k.shape[1]):
            k[j, i] = 0.0


def step_error(y: Array, new: Array, h: float, k: Array, scale: Array, rtol: float) -> float:
    """The step's error in z, as a share of what is allowed. Sensitivities are not counted."""
    fifth = third = 0.0
    for i in range(len(scale)):
        e5 = e3 = 0.0
        for j in range(13):
            e5 += E5[j] * k[j, i]
            e3 += E3[j] * k[j, i]
        allowed = rtol * (scale[i] + 0.5 * (abs(y[i]) + abs(new[i])))
        fifth += (e5 / allowed) * (e5 / allowed)
        third += (e3 / allowed) * (e3 / allowed)
    return h * fifth / np.sqrt((fifth + 0.01 * third) * len(scale) + 1e-300)


def shoot(
    layout: Array,
    guesses: Array,
    parameters: Array,
    scale: Array,
    rtol: float,
    max_steps: int,
    with_jacobian: bool,
    times: Array,
    samples: Array,
    switch_times: Array,
    results: Array,
) -> int:
    """Fly every guess and fill its row of `results`. Returns how often the last one switched."""
    start, rates, switching, ends = layout[0], layout[1], layout[2], layout[3]
    n, m, switches, stops = len(scale), layout[4], layout[5], layout[6]
    unknowns = guesses.shape[1]
    columns = unknowns if with_jacobian else 0
    size, wide = n * (1 + columns), 2 + n
    y, new, k = np.empty(size), np.empty(size), np.empty((13, size))
    s_old, s = np.empty(switches * wide), np.empty(switches * wide)
    first, last = np.empty(wide * (1 + unknowns)), np.empty(n + unknowns)
    miss, shift = np.empty(m * (wide + unknowns)), np.empty(unknowns)
    p = np.empty(len(parameters))
    found = 0

    for row in range(len(guesses)):
        for i in range(len(p)):
            p[i] = parameters[i]
        p[0] = columns
        clear(k)
        call(start, 0.0, guesses[row], p, first)
        t, end = first[0], first[1 + unknowns]
        span = end - t
        for i in range(n):
            for j in range(1 + columns):
                y[n * j + i] = first[(2 + i) * (1 + unknowns) + j]
        for _ in range(2):  # twice, as one switching function may depend on another's mode
            if switches:
                call(switching, t, y, p, s_old)
            for w in range(switches):
                lean = s_old[w * wide] if s_old[w * wide] != 0 else s_old[w * wide + 1]
                p[1 + w] = 1.0 if lean > 0 else -1.0
        call(rates, t, y, p, k[0])
        pace = 1 / span
        for i in range(n):
            if abs(k[0, i]) > pace * (scale[i] + abs(y[i])):
                pace = abs(k[0, i]) / (scale[i] + abs(y[i]))
            for j in range(columns):
                y[n * (1 + j) + i] -= k[0, i] * first[1 + j]  # a later start is a head start lost
                shift[j] = first[2 + unknowns + j]
        call(rates, t, y, p, k[0])

        wanted, tiny = 0.1 / pace + 1e-8 * span, 2e-15 * (abs(t) + abs(end))
        status = ARRIVED if 0 < span < np.inf else BAD_TIMES
        steps = found = short_arcs = creeping = sample = 0
        last_switch = t
        while status == ARRIVED:
            while sample < len(times) and times[sample] <= t + tiny:
                for i in range(n):
                    samples[sample, i] = y[i]
                sample += 1
            if t >= end - tiny:
                break
            steps += 1
            creeping = creeping + 1 if wanted < CREEP * (t - first[0]) else 0
            stuck = creeping > MAX_CREEPING or not wanted > tiny
            if stuck or steps > max_steps + len(times):
                status = BLEW_UP if stuck else TOO_MANY_STEPS
                break
            if switches and wanted > span / MIN_STEPS:
                wanted = span / MIN_STEPS
            goal = times[sample] if sample < len(times) and times[sample] < end else end
            h = wanted if t + wanted < goal else goal - t
            step(rates, t, y, h, p, k, new)
            error = step_error(y, new, h, k, scale, rtol)
            factor = 0.9 / np.sqrt(np.sqrt(np.sqrt(error + 1e-9)))
            if not error <= 1:  # NaN lands here too
                wanted = h * (factor if factor > 0.2 else 0.2)
                clear(k)
                continue
            if h == wanted:
                wanted = h * factor

            # Each margin (a switching function times its mode) must stay positive. If one does
            # not, shorten the step until it ends just past the zero.
            crossed = -1
            if switches:
                call(switching, t, y, p, s_old)
                call(switching, t + h, new, p, s)
            for w in range(switches):
                mode, at = p[1 + w], w * wide
                low, high, trial = 0.0, h, h
                slope_low, slope_high = mode * s_old[at + 1], mode * s[at + 1]
                bracketed = mode * s[at] < 0
                # A margin that falls and rises again may hide a whole short arc in the step.
                dips = slope_low < 0 < slope_high and mode * s_old[at] + slope_low * h < 0
                for attempt in range(200 if bracketed or dips else 0):
                    margin, slope = mode * s[at], mode * s[at + 1]
                    if margin < 0:
                        bracketed, high = True, trial
                        if high - low < 4 * tiny or margin > 4 * tiny * slope:
                            break
                    elif bracketed or slope < 0:
                        low, slope_low = trial, slope
                    else:
                        high, slope_high = trial, slope
                    if bracketed:
                        trial += tiny - margin / slope
                        if not low < trial < high or attempt > 12:
                            trial = high if high - low < 4 * tiny else 0.5 * (low + high)
                    elif trial == h and attempt > 0:
                        break
                    elif attempt < 8:
                        trial = low + (high - low) * slope_low / (slope_low - slope_high)
                    else:
                        trial = h  # the bottom of the dip is above zero: take the whole step
                    step(rates, t, y, trial, p, k, new)
                    call(switching, t + trial, new, p, s)
                if bracketed:
                    crossed, h = w, trial

            t += h
            for i in range(size):
                y[i], k[0, i] = new[i], k[12, i]
            if crossed < 0:
                continue

            # The switch comes earlier or later with the guess, and the sensitivities jump by the
            # change of rates times that delay.
            stopped = crossed >= switches - stops
            for w in range(switches - stops):
                if p[1 + w] * s[w * wide] < 0:
                    p[1 + w] = -p[1 + w]
            call(rates, t, y, p, k[1])
            for j in range(columns):
                delay = 0.0
                for i in range(n):
                    delay -= s[crossed * wide + 2 + i] * y[n * (1 + j) + i] / s[crossed * wide + 1]
                if stopped:
                    shift[j] = delay
                else:
                    for i in range(n):
                        y[n * (1 + j) + i] += (k[0, i] - k[1, i]) * delay
            if stopped:
                status = STOPPED
                break
            call(rates, t, y, p, k[0])
            if found < len(switch_times):
                switch_times[found] = t
            found += 1
            short_arcs += t - last_switch < SHORT_ARC * span
            last_switch = t
            if short_arcs > MAX_SHORT_ARCS:
                status = CHATTERED

        results[row, 0], results[row, 1] = status, t
        for i in range(n):
            results[row, HEAD + i] = last[i] = y[i]
        for j in range(unknowns):
            last[n + j] = guesses[row, j]
        call(ends, t, last, p, miss)
        spoil = 0.0 if status <= STOPPED else np.nan
        for e in range(m):
            at = e * (wide + unknowns)
            results[row, HEAD + n + e] = miss[at] + spoil
            for j in range(columns):
                total = spoil + miss[at + 1] * shift[j] + miss[at + wide + j]
                for i in range(n):
                    total += miss[at + 2 + i] * (y[n * (1 + j) + i] + k[0, i] * shift[j])
                results[row, HEAD + n + m + e * unknowns + j] = total
    return found
