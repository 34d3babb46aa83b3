"""Whether a quadratic form is positive along a chain of links, each of which meets the next.

A link has variables v. They move its two ends by `before` v and `after` v, and cost v' `form` v.
Two links join into one: the variables that move neither outer end are set to their best values,
which exist only if the form is positive in them. That is Cholesky's factorisation, by blocks. It
looks at the signs of eigenvalues and not of a determinant, so two that cross together are seen.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitlab.inputs import Array

_NO_CONDITION = 1e-7  # a singular value below this is rounding


class Link(NamedTuple):
    """One link, or a stack of them. `margin` is how far the form's diagonal is in doubt."""

    before: Array
    after: Array
    form: Array
    margin: Array

    def part(self, key: slice | Array) -> "Link":
        return Link(*(each[key] for each in self))

    def shifted(self, sign: float) -> "Link":
        shift = sign * self.margin[..., None] * np.eye(self.margin.shape[-1])
        return self._replace(form=self.form + shift, margin=0 * self.margin)


def stacked(stacks: Sequence[Link]) -> Link:
    return Link(*map(np.concatenate, zip(*stacks, strict=True)))


def joined(links: Link) -> Link | None:
    """A stack joined into a stack of one, or None if it is not positive with both ends held.

    Each link has twice as many variables as an end has components, and may begin anywhere.
    """
    while (count := len(links.form)) > 1:
        a, b, n = links.part(np.s_[:-1:2]), links.part(np.s_[1::2]), links.before.shape[1]
        meeting = np.linalg.svd(np.concatenate([a.after, -b.before], axis=2))[2][:, n:].mT
        first, second = meeting[:, : 2 * n], meeting[:, 2 * n :]
        ends = np.concatenate([a.before @ first, b.after @ second], axis=1)
        left, moves, turn = np.linalg.svd(ends)
        form = turn @ (first.mT @ a.form @ first + second.mT @ b.form @ second) @ turn.mT
        inner, mixed = form[:, 2 * n :, 2 * n :], form[:, 2 * n :, : 2 * n]
        if np.linalg.eigvalsh(inner).min() <= 0:
            return None
        form = form[:, : 2 * n, : 2 * n] - mixed.mT @ np.linalg.solve(inner, mixed)
        unit = 1 / np.sqrt(moves**2 + np.abs(form.diagonal(0, 1, 2))).clip(0.5)[:, None]
        ends = left * moves[:, None] * unit
        pairs = Link(ends[:, :n], ends[:, n:], unit.mT * form * unit, 0 * moves)
        links = stacked([pairs, links.part(np.s_[count - count % 2 :])])
    return links


def closed(stacks: Sequence[Link], sign: float) -> tuple[bool, float]:
    """Whether the form of a whole chain is positive, once shifted by `sign` times its margin.

    With it comes the least singular value of the conditions that the stacks meet. If that is
    zero they are dependent, and a variation that meets them may belong to no true neighbour.
    """
    from scipy.linalg import block_diag  # too slow an import for every first solve to pay

    links = [joined(each.shifted(sign)) for each in stacks if len(each.form)]
    if None in links:
        return False, np.nan
    before, after, forms = ([each[i][0] for each in links if each] for i in range(3))
    gaps = block_diag(*after)[: -len(after[-1])] - block_diag(*before)[len(before[0]) :]
    _, sizes, turn = np.linalg.svd(gaps)
    free = turn[np.sum(sizes > _NO_CONDITION) :].T
    positive = np.all(np.linalg.eigvalsh(free.T @ block_diag(*forms) @ free) > 0)
    return bool(positive), float(sizes[-1]) if len(sizes) == len(gaps) else 0.0


def independence(stacks: Sequence[Link]) -> float:
    """That singular value for any chain: it depends on the links' ends, and not on their forms."""
    plain = [each._replace(form=0 * each.form + _own(each)) for each in stacks]
    return closed(plain, 0)[1]


def _own(links: Link) -> Array:
    """A positive form, in the variables that a link adds to those of its first end."""
    return (links.margin > 0)[..., None] * np.eye(links.margin.shape[-1])
