"""Matrices that several studies build their models from."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.stats import ortho_group


def equicorrelated(size: int, rho: float) -> np.ndarray:
    """Return the correlation matrix with ρ everywhere off the diagonal."""
    return np.where(np.eye(size, dtype=bool), 1.0, rho)


def decaying(size: int, rho: float) -> np.ndarray:
    """Return the correlation matrix ρ^|m − m'|."""
    return toeplitz(rho ** np.arange(size))


def antisymmetric(eta: float) -> np.ndarray:
    """Return the η matrix of a pair."""
    return np.array([[0.0, eta], [-eta, 0.0]])


def orthogonal(size: int, rng: np.random.Generator | None = None) -> np.ndarray:
    """Return a random orthogonal mixing; without ``rng``, always the same one."""
    return ortho_group.rvs(size, random_state=rng or np.random.default_rng(0))


def oblique(size: int) -> np.ndarray:
    """Return one fixed mixing with Gaussian entries."""
    return np.random.default_rng(0).standard_normal((size, size))


def conditioned(size: int, condition: float, rng: np.random.Generator) -> np.ndarray:
    """Return a random mixing with the given condition number."""
    gains = np.geomspace(1, condition, size)
    return orthogonal(size, rng) * gains @ orthogonal(size, rng)
