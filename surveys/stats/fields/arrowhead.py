"""A Gaussian whose precision matrix is a chain of blocks with a border.

    | D0  C1'         B0 |    Each block is the field of one period. It touches only the next block and the
    | C1  D1  C2'     B1 |    border, which holds all that the periods share. Eliminating one block after
    |     C2  D2      B2 |    another takes time and memory in proportion to their number, and all of it
    | B0' B1' B2'     S  |    is done by LAPACK.

A vector holds the blocks in order, and then the border.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack


class BlockRow(NamedTuple):
    own: np.ndarray
    to_next: np.ndarray | None
    """C' of the next block; None where the chain is broken."""
    to_border: Any
    """B, dense or sparse."""


class BlockCovariance(NamedTuple):
    own: np.ndarray
    with_next: np.ndarray | None
    with_border: np.ndarray


class _Conditional(NamedTuple):
    """Given the next block x and the border b, a block has this covariance, about -by_next x - by_border b."""

    covariance: np.ndarray
    by_next: np.ndarray | None
    by_border: np.ndarray


class Arrowhead:
    def __init__(self, rows: Iterable[BlockRow], corner: np.ndarray) -> None:
        """Raises LinAlgError unless the matrix is positive definite."""
        self._blocks, self.log_determinant = list[_Conditional](), 0.0
        link = None
        for own, to_next, to_border in rows:
            if link is not None:
                before = self._blocks[-1]
                own, to_border = own - link.T @ before.by_next, to_border - link.T @ before.by_border
            covariance = self._inverse(own)
            by_border = (to_border.T @ covariance).T
            corner = corner - to_border.T @ by_border
            self._blocks.append(_Conditional(covariance, None if to_next is None else covariance @ to_next, by_border))
            link = to_next
        self.border_covariance = self._inverse(corner)

    def solve(self, right: np.ndarray) -> np.ndarray:
        parts, border = self._split(right)
        for index, block in enumerate(self._blocks):
            border -= parts[index] @ block.by_border
            if block.by_next is not None:
                parts[index + 1] -= parts[index] @ block.by_next
        own = [block.covariance @ part for block, part in zip(self._blocks, parts, strict=True)]
        return self._substituted(own, self.border_covariance @ border)

    def draws(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(variable, draw), about zero."""

        def noise(covariance: np.ndarray) -> np.ndarray:
            return np.linalg.cholesky(covariance) @ rng.standard_normal((len(covariance), count))

        return self._substituted([noise(block.covariance) for block in self._blocks], noise(self.border_covariance))

    def covariances(self) -> Iterator[tuple[int, BlockCovariance]]:
        """The parts of the inverse that lie where the matrix has its blocks, from the last block to the first."""
        after = None
        for index, block in reversed(list(enumerate(self._blocks))):
            with_border, with_next, own = -block.by_border @ self.border_covariance, None, block.covariance
            if block.by_next is not None and after is not None:
                with_border -= block.by_next @ after.with_border
                with_next = -block.by_next @ after.own - block.by_border @ after.with_border.T
                own = own - with_next @ block.by_next.T
            after = BlockCovariance(own - with_border @ block.by_border.T, with_next, with_border)
            yield index, after

    def _substituted(self, parts: list[np.ndarray], border: np.ndarray) -> np.ndarray:
        for index, block in reversed(list(enumerate(self._blocks))):
            parts[index] -= block.by_border @ border
            if block.by_next is not None:
                parts[index] -= block.by_next @ parts[index + 1]
        return np.concatenate([*parts, border])

    def _split(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        chain = len(vector) - len(self.border_covariance)
        return vector[:chain].reshape(len(self._blocks), -1).copy(), vector[chain:].copy()

    def _inverse(self, matrix: np.ndarray) -> np.ndarray:
        root, failed = lapack.dpotrf(matrix.T, lower=True)
        if failed or not np.isfinite(root.diagonal()).all():
            raise np.linalg.LinAlgError("The precision matrix is not positive definite.")
        self.log_determinant += 2 * np.log(root.diagonal()).sum()
        lower = lapack.dpotri(root, lower=True, overwrite_c=True)[0]
        inverse = lower.T + lower
        np.fill_diagonal(inverse, lower.diagonal())
        return inverse
