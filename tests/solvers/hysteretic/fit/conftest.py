"""Curves of known parameters, integrated by SciPy from the law's equations."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp


def _rate(_, z, direction, n):
    terms = np.abs(direction * z) * (0.5 + 0.5 * np.sign(direction * z))
    return direction - z * terms.sum() * min(z @ z + 1e-300, 4.0) ** (n / 2 - 1)


def _make(vertices, stiffness=2e7, limit=2.2, alpha=0.06, n=4.0, points=200):
    """Vertices are displacements in x, or (x, y) pairs. `points` is the number on each leg."""
    vertices = np.array(vertices, float)
    plain = vertices.ndim == 1
    vertices = (np.c_[vertices, 0 * vertices] if plain else vertices) / limit
    q, z, share = [vertices[:1]], [np.zeros((1, 2))], np.linspace(0, 1, points + 1)[1:]
    for start, end in pairwise(vertices):
        leg = solve_ivp(_rate, (0, 1), z[-1][-1], t_eval=share, args=(end - start, n), rtol=1e-9, atol=1e-11)
        q.append(start + np.outer(share, end - start))
        z.append(leg.y.T)
    q, z, alpha = np.vstack(q) * limit, np.vstack(z) * limit, np.array(alpha)
    force = np.array(stiffness) * (alpha * q + (1 - alpha) * z)
    if plain:
        return pd.DataFrame({"displacement (m)": q[:, 0], "force (N)": force[:, 0]})
    names = ["displacement_x (m)", "displacement_y (m)", "force_x (N)", "force_y (N)"]
    return pd.DataFrame(np.c_[q, force], columns=names)


@pytest.fixture(scope="session")
def make_curve():
    return _make
