"""Against a real Dask scheduler and two worker processes, all on this machine."""

import json
import socket
import subprocess
import sys

import pytest

import gpviz
from gpviz.errors import WorkLost
from gpviz.execution import replicates
from tests.execution.dask_cluster import connected, local_cluster
from tests.execution.test_replicates import SQUARES, finish, traces


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as running:
        yield running


def command(*words):
    return subprocess.run(
        [sys.executable, "-m", "gpviz", *words], capture_output=True, text=True, timeout=120
    )


@pytest.mark.slow
def test_the_command_gives_the_same_numbers_on_a_cluster(cluster):
    before = cluster.scheduler.n_tasks
    ended = command(
        "run", "ml_vs_cv", "n=50", "replicates=40", "--scheduler", cluster.scheduler_address
    )
    assert json.loads(ended.stdout) == gpviz.run("ml_vs_cv", n=50, replicates=40)
    assert cluster.scheduler.n_tasks == before + 4


@pytest.mark.slow
def test_an_experiment_gives_the_same_numbers_on_a_cluster(cluster):
    before, scene = (
        cluster.scheduler.n_tasks,
        {"design": "random", "vary": "nu:1,2", "replicates": 8},
    )
    replicates.forget_finished()
    with connected(cluster.scheduler_address) as workers:
        there = gpviz.run("experiment", executor=workers.executor, **scene)
    replicates.forget_finished()
    assert there == gpviz.run("experiment", **scene)
    assert cluster.scheduler.n_tasks == before + 4


@pytest.mark.slow
def test_a_search_makes_the_same_choice_on_a_cluster(cluster):
    before = cluster.scheduler.n_tasks
    scene = "example=field", "improve=true", "holdout=0", "hyperparameters=fitted"
    ended = command("run", "diagnose", *scene, "--scheduler", cluster.scheduler_address)
    here = gpviz.run("diagnose", example="field", improve=True, holdout=0, hyperparameters="fitted")
    assert json.loads(ended.stdout) == json.loads(here.to_json())
    assert cluster.scheduler.n_tasks - before >= len(here.candidates)


@pytest.mark.slow
def test_a_worker_of_the_cluster_that_dies_costs_a_retry(cluster, tmp_path):
    (tmp_path / "die_3").touch()
    with connected(cluster.scheduler_address) as workers:
        assert finish(tmp_path, lambda: workers) == SQUARES
    assert [index for index, *_ in traces(tmp_path)].count("3") == 2


@pytest.mark.slow
def test_a_cluster_without_workers_or_a_scheduler_gives_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr(replicates, "_PATIENCE", 1.0)
    with local_cluster(0) as empty, connected(empty.scheduler_address) as workers:
        with pytest.raises(WorkLost, match=r"no worker, .* with 0 of 8 replicates finished"):
            finish(tmp_path, lambda: workers)
        empty.close()
        with pytest.raises(WorkLost, match="scheduler cannot be reached"):
            finish(tmp_path, lambda: workers)


@pytest.mark.slow
def test_a_scheduler_that_cannot_be_reached_is_named():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        ended = command("run", "ml_vs_cv", "--scheduler", address)
    assert (ended.returncode, ended.stdout) == (1, "")
    assert f"Cannot reach a Dask scheduler at '{address}'" in ended.stderr
    assert "Traceback" not in ended.stderr
