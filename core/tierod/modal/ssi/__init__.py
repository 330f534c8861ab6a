"""Covariance-driven stochastic subspace identification, and the clearing of its diagram."""

from tierod.modal.ssi.method import (
    DiagramPole,
    StabilisationDiagram,
    identify_ssi,
    stabilisation_diagram,
)

__all__ = ["DiagramPole", "StabilisationDiagram", "identify_ssi", "stabilisation_diagram"]
