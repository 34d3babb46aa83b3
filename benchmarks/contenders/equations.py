"""The costate equations by hand, in arithmetic that NumPy and heyoka both understand."""

from typing import Any

from benchmarks.contenders import FINAL_RADIUS


def rates(z: Any, accel: Any) -> list[Any]:
    r, u, v, p_r, p_u, p_v = z
    push = accel * (p_u * p_u + p_v * p_v) ** -0.5
    return [
        u,
        v * v / r - 1 / r**2 + push * p_u,
        -u * v / r + push * p_v,
        p_u * (v * v / r**2 - 2 / r**3) - p_v * u * v / r**2,
        -p_r + p_v * v / r,
        (p_v * u - 2 * p_u * v) / r,
    ]


def transfer_miss(z: Any) -> list[Any]:
    r, u, v, p_r, _, p_v = z
    return [u, v - r**-0.5, p_r - p_v / (2 * r**1.5) - 1]


def spiral_miss(z: Any, accel: float) -> list[Any]:
    """On the final circle only the thrust's term is left in H."""
    r, u, v, _, p_u, p_v = z
    return [r - FINAL_RADIUS, u, v - FINAL_RADIUS**-0.5, accel * (p_u**2 + p_v**2) ** 0.5 - 1]
