"""The public names, which the package loads when one is first asked for."""

import mpa.macdonald as macdonald
import mpa.plot as plot
from mpa._algebra.operators import (
    alternative_matrices,
    hat_matrices,
    oscillator,
    site_block,
    site_matrices,
)
from mpa._algebra.relations import check_algebra, check_relations, check_two_type_algebra
from mpa._algebra.residuals import Report
from mpa._models.convoys import Convoys
from mpa._models.line import Line
from mpa._models.ring import Ring
from mpa._models.segment import Segment
from mpa._models.weighted_ring import WeightedRing
from mpa._queues.diagrams import Diagram
from mpa._queues.queue import Queue
from mpa._reading.rows import read_configurations
from mpa._reading.trajectory import Trajectory, read_trajectory
from mpa._reading.words import translate
from mpa._results.distribution import Distribution
from mpa._results.loading import load
from mpa._results.marginal import RationalMarginal, rational_marginal, rational_pattern
from mpa._results.rational import RationalFunctions, rational_functions
from mpa._runtime.budget import Cost, TooLargeError
from mpa._solvers.truncation import TruncationWarning
from mpa._validation.cross_check import CrossCheck
from mpa._validation.fit import Fit

__all__ = [
    "Convoys",
    "Cost",
    "CrossCheck",
    "Diagram",
    "Distribution",
    "Fit",
    "Line",
    "Queue",
    "RationalFunctions",
    "RationalMarginal",
    "Report",
    "Ring",
    "Segment",
    "TooLargeError",
    "Trajectory",
    "TruncationWarning",
    "WeightedRing",
    "alternative_matrices",
    "check_algebra",
    "check_relations",
    "check_two_type_algebra",
    "hat_matrices",
    "load",
    "macdonald",
    "oscillator",
    "plot",
    "rational_functions",
    "rational_marginal",
    "rational_pattern",
    "read_configurations",
    "read_trajectory",
    "site_block",
    "site_matrices",
    "translate",
]
