"""A picture of a bias table."""

import io

import numpy as np

from carasr.errors import require
from carasr.hmm.bias_table import BiasTable

_CURVES = 4


def plot_table(table: BiasTable) -> bytes:
    """A PNG of every bias as a colour, above the curves of the dimensions that are corrected most."""
    figure = require("matplotlib.figure", extra="plot").Figure(figsize=(8, 6), layout="constrained")
    colours, curves = figure.subplots(2, sharex=True)
    limit, dimensions = np.abs(table.biases).max() + 1e-9, np.arange(1, table.biases.shape[1] + 1)
    mesh = colours.pcolormesh(table.factors, dimensions, table.biases.T, cmap="RdBu_r", vmin=-limit, vmax=limit)
    colours.set(title="Bias table b(λ)", ylabel="feature dimension")
    figure.colorbar(mesh, label="bias")
    for dimension in sorted(np.argsort(-np.abs(table.biases).sum(axis=0))[:_CURVES]):
        curves.plot(table.factors, table.biases[:, dimension], label=f"dimension {dimension + 1}")
    curves.set(xlabel="equalization factor λ", ylabel="bias")
    curves.legend()
    curves.grid(alpha=0.3)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100)
    return picture.getvalue()
