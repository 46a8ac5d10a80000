"""The nodes between which a field is interpolated.

Each node is the tent of a square lattice, cut to the water. A tent that land splits becomes one node for each part,
so nothing is smoothed across land, however much thinner than the lattice that land is.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from surveys.stats.fields.water import Water

# A tent with less water than this share of a whole one leaves its pixels to its neighbours.
_SMALLEST_TENT = 0.15
_SMALLEST_POND_PIXELS = 20


@dataclass(frozen=True)
class Mesh:
    spacing_nmi: float
    pixels: KDTree
    """The centres of the wet pixels."""
    pixel_nmi: float
    nodes: np.ndarray
    """(pixel, 4): the nodes whose tents cover it."""
    weights: np.ndarray
    """(pixel, 4): their heights there, which add up to 1."""
    mass_nmi2: np.ndarray
    """(node,): the volume under each tent."""
    stiffness: np.ndarray
    """(node, node): the integral of the product of two tents' slopes."""

    @classmethod
    def over(cls, water: Water, node_count: int) -> "Mesh":
        """With about that many nodes."""
        centres_nmi, pairs = _without_ponds(water.centres_nmi(), water.neighbours())
        pixel_nmi2 = water.pixel_nmi**2
        spacing_nmi = np.sqrt(len(centres_nmi) * pixel_nmi2 / node_count)
        # A long shore takes more nodes than open water of the same area.
        first_try = _tents(centres_nmi, pairs, spacing_nmi, pixel_nmi2)[0].max() + 1
        spacing_nmi = max(spacing_nmi * np.sqrt(first_try / node_count), 2 * water.pixel_nmi)
        nodes, weights = _tents(centres_nmi, pairs, spacing_nmi, pixel_nmi2)
        heights = interpolation(nodes, weights, nodes.max() + 1)
        slopes = heights[pairs[0]] - heights[pairs[1]]
        return cls(
            spacing_nmi=float(spacing_nmi),
            pixels=KDTree(centres_nmi),
            pixel_nmi=water.pixel_nmi,
            nodes=nodes,
            weights=weights,
            mass_nmi2=heights.sum(axis=0) * pixel_nmi2,
            stiffness=(slopes.T @ slopes).toarray(),
        )

    def __len__(self) -> int:
        return len(self.mass_nmi2)

    @property
    def width_nmi(self) -> float:
        """Of a square with the same area of water."""
        return float(np.sqrt(self.mass_nmi2.sum()))

    def at(self, points_nmi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(point, 4) nodes and weights, of the nearest water."""
        pixel = self.pixels.query(points_nmi)[1]
        return self.nodes[pixel], self.weights[pixel]

    def reaches(self, points_nmi: np.ndarray) -> np.ndarray:
        """Whether each point is in the water, or as near to it as a shore is uncertain."""
        return np.asarray(self.pixels.query(points_nmi)[0] <= max(self.spacing_nmi / 2, 2 * self.pixel_nmi))


def interpolation(nodes: np.ndarray, weights: np.ndarray, node_count: int) -> sparse.csr_array:
    """(point, node): turns values at the nodes into values at the points."""
    return sparse.csr_array((weights.ravel(), nodes.ravel(), 4 * np.arange(len(nodes) + 1)), (len(nodes), node_count))


def _without_ponds(centres_nmi: np.ndarray, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A few pixels that the shore has cut off would each cost a node."""
    body = _connected(pairs, len(centres_nmi))
    sizes = np.bincount(body)
    kept = sizes[body] >= min(_SMALLEST_POND_PIXELS, sizes.max())
    return centres_nmi[kept], (np.cumsum(kept) - 1)[pairs[:, kept[pairs[0]]]]


def _tents(
    centres_nmi: np.ndarray, pairs: np.ndarray, spacing_nmi: float, pixel_nmi2: float
) -> tuple[np.ndarray, np.ndarray]:
    position, count = (centres_nmi - centres_nmi.min(axis=0)) / spacing_nmi, len(centres_nmi)
    nodes, weights = np.empty((count, 4), int), np.empty((count, 4))
    # Tents of one parity in both directions don't overlap, and each pixel lies under one of every parity.
    for corner, parity in enumerate(product((0, 1), repeat=2)):
        peak = 2 * np.round((position - parity) / 2) + parity
        under_one_tent = (peak[pairs[0]] == peak[pairs[1]]).all(axis=1)
        nodes[:, corner] = corner * count + _connected(pairs[:, under_one_tent], count)
        weights[:, corner] = (1 - np.abs(position - peak)).prod(axis=1) + 1e-9
    volume = np.bincount(nodes.ravel(), weights.ravel())[nodes] * pixel_nmi2 / spacing_nmi**2
    largest = np.take_along_axis(nodes, volume.argmax(axis=1, keepdims=True), axis=1)
    kept = (volume >= _SMALLEST_TENT) | np.isin(nodes, largest)
    weights = weights * kept
    numbers = np.unique(np.where(kept, nodes, largest), return_inverse=True)[1]
    return numbers, weights / weights.sum(axis=1, keepdims=True)


def _connected(pairs: np.ndarray, count: int) -> np.ndarray:
    links = sparse.coo_array((np.ones(pairs.shape[1], bool), (pairs[0], pairs[1])), (count, count))
    return connected_components(links, directed=False)[1]
