"""Pictures, with Matplotlib. Each function draws on `ax`, or on a new figure, and returns the axes.

Colours are Okabe and Ito's, or the maps viridis and RdBu; all suit colour-blind readers. Curves
differ in their dashes as well, for print in grey.
"""

from mpa._pictures.comparison import comparison
from mpa._pictures.configurations import diagram, sample
from mpa._pictures.correlations import correlation
from mpa._pictures.laws import probabilities, truncation
from mpa._pictures.profiles import densities, profile, shock

__all__ = [
    "comparison",
    "correlation",
    "densities",
    "diagram",
    "probabilities",
    "profile",
    "sample",
    "shock",
    "truncation",
]
