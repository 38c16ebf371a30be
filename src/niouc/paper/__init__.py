"""The paper's own results, for the notebooks. Not part of the stable interface.

models       the quadratic model and the tandem queue of Section 8
experiments  the macro-runs behind each figure and table
reporting    results files, the tables' layout and the figures' style
verdicts     the printed numbers, and whether ours agree
causes       departures that would give the numbers that differ; no table uses them
"""

from niouc.paper import _released  # noqa: F401 - the module names of release 0.1.0
