import os
import signal
import time

import pytest
from distributed import LocalCluster
from samples import doors

import vedette
from vedette.examples import NINE_ROOMS

SWEEP = {"intruder": "random", "rounds": 60, "runs": 8, "seed": 0}


def test_local_processes_give_the_result_of_one():
    game = vedette.load(NINE_ROOMS)
    alone, spread = (vedette.learn(game, workers=count, **SWEEP) for count in (1, 2))
    assert alone.to_dict() == spread.to_dict()
    assert len(set(alone.regrets[:, -1])) == 8
    assert vedette.learn(game, **SWEEP | {"seed": 1, "runs": 1}).regret[-1] != alone.regrets[0, -1]


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_result(write):
    game, small = vedette.load(NINE_ROOMS), vedette.load(write(doors()))
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        killed = []

        def kill_a_busy_worker(done, total):
            busy = [w.address for w in cluster.scheduler.workers.values() if w.processing]
            if busy and not killed:
                killed.extend(
                    n.pid for n in cluster.workers.values() if n.worker_address == busy[0]
                )
                os.kill(killed[0], signal.SIGKILL)
                time.sleep(0.1)

        address = cluster.scheduler_address
        remote = vedette.learn(game, scheduler=address, progress=kill_a_busy_worker, **SWEEP)
        assert killed
        assert remote.to_dict() == vedette.learn(game, **SWEEP).to_dict()
        assert vedette.outages(small, scheduler=address) == vedette.outages(small)


def test_a_bad_scheduler_address_is_bad_input(write):
    with pytest.raises(vedette.InputError, match="dask scheduler"):
        vedette.outages(vedette.load(write(doors())), scheduler="nonsense://")
