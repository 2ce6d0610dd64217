"""Simulated networks and samples, with their truth."""

from .designs import Simulation, cai, gan, guo, kolar, sample
from .graphs import (
    chain_graph,
    erdos_renyi_graph,
    geometric_graph,
    nearest_neighbor_graph,
    related_graphs,
    scale_free_graph,
    watts_strogatz_graph,
)
from .recipes import block_precision, precision_matrices

__all__ = [
    "Simulation",
    "block_precision",
    "cai",
    "chain_graph",
    "erdos_renyi_graph",
    "gan",
    "geometric_graph",
    "guo",
    "kolar",
    "nearest_neighbor_graph",
    "precision_matrices",
    "related_graphs",
    "sample",
    "scale_free_graph",
    "watts_strogatz_graph",
]
