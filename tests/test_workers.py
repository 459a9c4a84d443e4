import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster
from samples import COMMAND, doors, eventually

import vedette
from vedette.examples import NINE_ROOMS

SWEEP = {"intruder": "random", "rounds": 30, "runs": 8, "seed": 0}


def test_local_processes_give_the_result_of_one():
    game = vedette.load(NINE_ROOMS)
    alone, spread = (vedette.learn(game, workers=count, **SWEEP) for count in (1, 2))
    assert alone.to_dict() == spread.to_dict()
    assert len(set(alone.regrets[:, -1])) == 8
    assert vedette.learn(game, **SWEEP | {"seed": 1, "runs": 1}).regret[-1] != alone.regrets[0, -1]


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_local_result(write):
    game, small = vedette.load(NINE_ROOMS), vedette.load(write(doors()))
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:

        def busy():
            return [w.address for w in list(cluster.scheduler.workers.values()) if w.processing]

        address = cluster.scheduler_address
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(vedette.learn, game, scheduler=address, **SWEEP)
            victim = eventually(busy)[0]
            (pid,) = (n.pid for n in cluster.workers.values() if n.worker_address == victim)
            os.kill(pid, signal.SIGKILL)
            remote = running.result()
        assert remote.to_dict() == vedette.learn(game, **SWEEP).to_dict()
        assert vedette.outages(small, scheduler=address) == vedette.outages(small)


def test_a_bad_scheduler_address_is_bad_input(write):
    with pytest.raises(vedette.InputError, match="dask scheduler"):
        vedette.outages(vedette.load(write(doors())), scheduler="nonsense://")


def learning(*more):
    arguments = "learn", NINE_ROOMS, "--rounds", 10**6, "--runs", 2, *more
    return psutil.Popen([*COMMAND, *map(str, arguments)], stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("victim", ["parent", "worker"])
def test_a_killed_process_leaves_no_orphan_and_no_traceback(victim):
    def workers():
        return [child for child in parent.children() if "spawn_main" in " ".join(child.cmdline())]

    children = []
    with learning("--workers", 2) as parent:
        try:
            eventually(lambda: [each.cpu_times().user > 1.5 for each in workers()] == [True, True])
            children = workers()
            parent.terminate() if victim == "parent" else children[0].kill()
            said = parent.communicate(timeout=60)[1]  # It ends once no child holds the pipe.
        finally:
            for process in [parent, *children]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
    assert "Traceback" not in said
    assert victim == "parent" or (parent.returncode, "was killed" in said) == (1, True)


def test_a_cluster_without_workers_says_so_and_its_schedulers_end_is_one_line(write, monkeypatch):
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=0, **settings) as cluster:
        address, waiting = (
            cluster.scheduler_address,
            learning("--scheduler", cluster.scheduler_address),
        )
        monkeypatch.setattr("vedette.workers.WORKERLESS_SECONDS", 0)
        with pytest.raises(vedette.SolverError, match="no worker"):
            vedette.outages(vedette.load(write(doors())), scheduler=address)
        assert any("Waiting for a worker" in line for line in waiting.stderr)
    said = waiting.communicate(timeout=60)[1]
    assert (waiting.returncode, "has gone" in said, "Traceback" in said) == (1, True, False), said


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device that is always full")
def test_a_full_disk_is_named(cli, write):
    assert "/dev/full" in cli("solve", write(doors()), "--out", "/dev/full").err
    with Path("/dev/full").open("w") as full:
        said = subprocess.run([*COMMAND, "schema"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (said.returncode, "standard output" in said.stderr) == (1, True)
