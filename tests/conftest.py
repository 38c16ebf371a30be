import numpy as np
import pytest
from hypothesis import settings

from niouc.paper.models.quadratic import Quadratic
from niouc.paper.models.queueing import Queue

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def quadratic():
    return Quadratic([66, 69, 72], [193, 200], [1833, 2000], draws=10)


@pytest.fixture
def queue():
    extra = [(0, 0, 0), (1, 0, 1), (2, 1, 0), (3, 0, 0)]
    return Queue(extra, 4, [2, 3], 6.67, 100, [{"mean": mean} for mean in (0.73, 0.7, 0.8)])
