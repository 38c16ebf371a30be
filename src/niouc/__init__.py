"""Which designs could be the best, when a simulator is fed from a small sample of real data.

Start with `help(niouc.compare)`. The names exported here are the stable interface.
"""

from niouc._ambiguity import WorstCase, worst_case
from niouc._compare import compare
from niouc._reliability import ReliabilityWarning
from niouc._result import Comparison
from niouc._simulator import SimulationError
from niouc._version import __version__

__all__ = [
    "Comparison",
    "ReliabilityWarning",
    "SimulationError",
    "WorstCase",
    "__version__",
    "compare",
    "worst_case",
]
