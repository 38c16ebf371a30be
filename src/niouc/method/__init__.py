"""The paper's method and its baselines, to be read beside arXiv 2511.04457.

There are k solutions and m inputs, and a larger mean is better. The exported functions take plain
arrays; the last column is the code that they and every table run.

==========================================  ==================  ===========================
in the paper                                exported            computed in
==========================================  ==================  ===========================
Lemma 1, (3) and (4): bounds to intervals   mcb_intervals       _mcb.intervals
(6): the ambiguity set's χ² radius          chi_squared_radius  _procedures.radii
(8), (12) and (17): the worst case over it  worst_case          _dual.solve, _conic.solve
(15) and (16): the influence estimator      estimate_influence  _influence.covariances
(18): the bound at the worst-case weights                       _procedures.second_stage
Algorithm 1, NIOU-C: the first loop                             _influence.influence
    the second loop's programs                                  _procedures.worst_cases
    the second loop's simulations                               _procedures.second_stage
    the third loop                          mcb_intervals       _mcb.intervals
Algorithm 2, NIOU-C:E: steps 1 to 3, (19)   extension_radii     _procedures.radii
    steps 4 to 6                                                _quantile.MaxNormal.quantile
Section 8.2: the budget                                         _procedures.paper_budget
    its halves, R1 and R2                                       _procedures.split
    IOU-C:A and IOU-C:P                     iouc_bounds         _iouc.bounds
==========================================  ==================  ===========================

The other numbered equations state the goal, (1) and (2), or serve the proofs. The likelihood ratio
(5), the region (7), the linear model (9) and its error (11) are computed where they are checked,
in `niouc.studies.claims` and for Figure 1. The model (20) and its influence functions (10) are in
`niouc.paper.models.quadratic`. notebooks/walk-through.ipynb has a picture of each step.
"""

from niouc.method._ambiguity import WorstCase, worst_case
from niouc.method._exports import (
    chi_squared_radius,
    estimate_influence,
    extension_radii,
    iouc_bounds,
    mcb_intervals,
)
from niouc.method._mcb import Intervals

__all__ = [
    "Intervals",
    "WorstCase",
    "chi_squared_radius",
    "estimate_influence",
    "extension_radii",
    "iouc_bounds",
    "mcb_intervals",
    "worst_case",
]
