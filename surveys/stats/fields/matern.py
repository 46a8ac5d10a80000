"""A Matern field on a mesh, as a sparse precision matrix (Lindgren, Rue and Lindstrom 2011).

With mass C, stiffness G and kappa^2 = 8 / range^2, the precision is (kappa^2 C + G) C^-1 (kappa^2 C + G). Against a
shore that doubles the variance, and in a corner it quadruples it, which would inflate the expected density there.
So each node is rescaled to a variance of 1.
"""

from functools import lru_cache

import numpy as np

from surveys.stats.fields.mesh import Mesh


class Matern:
    """Its matrices are given by their entries at `pattern`, since all the others are zero."""

    def __init__(self, mesh: Mesh) -> None:
        mass, stiffness = mesh.mass_nmi2, mesh.stiffness
        parts = np.array([np.diag(mass), 2 * stiffness, (stiffness / mass) @ stiffness])
        self.pattern = np.nonzero(parts.any(axis=0))
        self._parts, self._mass = np.array([part[self.pattern] for part in parts]), mass
        roughness, modes = np.linalg.eigh(stiffness / np.sqrt(np.outer(mass, mass)))
        self._roughness, self._modes = roughness.clip(0), modes / np.sqrt(mass[:, None])
        self._squared_modes = self._modes**2
        self.correlation = lru_cache(4)(self._correlation)

    def precision(self, range_nmi: float, sd: float) -> tuple[np.ndarray, float]:
        """Its entries, and the log of its determinant. At `range_nmi` the correlation has fallen to 0.14."""
        kappa2 = 8 / range_nmi**2
        spectrum = (kappa2 + self._roughness) ** 2
        scale = np.sqrt(self._squared_modes @ (1 / spectrum)) / sd
        entries = np.array([kappa2**2, kappa2, 1]) @ self._parts * scale[self.pattern[0]] * scale[self.pattern[1]]
        return entries, float(np.log(spectrum * self._mass * scale**2).sum())

    def matrix(self, entries: np.ndarray) -> np.ndarray:
        matrix = np.zeros((len(self._mass),) * 2)
        matrix[self.pattern] = entries
        return matrix

    def _correlation(self, range_nmi: float) -> np.ndarray:
        """(node, node)."""
        root = self._modes / (8 / range_nmi**2 + self._roughness)
        root /= np.linalg.norm(root, axis=1, keepdims=True)
        return root @ root.T
