import os

import pytest

from niouc._engine.cluster import cluster


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_stages_workers_take_tasks_that_hold_closures(monkeypatch):
    monkeypatch.setenv("NIOUC_STAGE", "trial")
    monkeypatch.setenv("NIOUC_WORKERS", "2")
    tasks = [lambda x=x: (x, os.getpid()) for x in range(5)]
    with cluster() as mapper:
        values, processes = zip(*mapper(lambda task: task(), tasks), strict=True)
    assert values == (0, 1, 2, 3, 4) and os.getpid() not in processes


def test_a_bad_count_of_workers_is_named(monkeypatch):
    monkeypatch.setenv("NIOUC_WORKERS", "two")
    with pytest.raises(ValueError, match="NIOUC_WORKERS must be"), cluster():
        pass
