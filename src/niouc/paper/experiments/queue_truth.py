"""The queue's true mean waiting times, by long simulation under the true distributions."""

from functools import partial

import numpy as np
import pandas as pd

from niouc._engine.arrays import Array
from niouc._engine.cluster import cluster
from niouc._engine.streams import Block, Stream, blocks
from niouc.paper.models.queueing import Queue

_BLOCK = 2000


def true_means(artifact: str, queue: Queue, replications: int, seed: int) -> pd.DataFrame:
    """A row per solution, in the columns of a results file."""
    work = blocks(Stream(seed).child(artifact, "true means"), 0, replications, _BLOCK)
    with cluster() as mapper:
        means, squares = np.sum(list(mapper(partial(_sums, queue), work)), axis=0) / replications
    return pd.DataFrame(
        {
            "artifact": artifact,
            "metric": "true_mean",
            "solution": np.arange(1, queue.count + 1),
            "reproduced": means,
            "standard_error": np.sqrt((squares - means**2) / (replications - 1)),
        }
    )


def _sums(queue: Queue, block: Block) -> Array:
    outputs = queue.run_true(block)
    return np.array([outputs.sum(axis=1), (outputs**2).sum(axis=1)])
