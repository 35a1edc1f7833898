"""A cluster that falls apart while a study waits for it."""

import time

import pytest

from hydroplan import InputError
from hydroplan.planning.pool import pool


@pytest.fixture
def cluster(monkeypatch):
    import dask
    from distributed import LocalCluster

    monkeypatch.setattr("hydroplan.planning.pool._WATCH_SECONDS", 0.05)
    monkeypatch.setattr("hydroplan.planning.pool._CONNECT_SECONDS", 2)
    where = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    # Closing a cluster waits this long for a scheduler that is gone.
    patience = dask.config.set({"distributed.comm.timeouts.connect": "3s"})
    with patience, LocalCluster(n_workers=1, processes=False, **where) as started:
        yield started


def test_losing_the_last_worker_is_said_and_the_next_one_goes_on(cluster, caplog):
    with pool(scheduler=cluster.scheduler_address) as submit:
        cluster.scale(0)
        deadline = time.monotonic() + 60
        while "has no workers" not in caplog.text and time.monotonic() < deadline:
            time.sleep(0.05)
        waiting = submit(abs, -3)
        cluster.scale(1)
        assert waiting.result() == 3
    assert caplog.text.count("has no workers") == 1


def test_a_lost_scheduler_is_a_message(cluster):
    with pytest.raises(InputError, match="was lost"), pool(scheduler=cluster.scheduler_address) as submit:
        waiting = submit(time.sleep, 1)
        cluster.sync(cluster.scheduler.close)
        waiting.result()
