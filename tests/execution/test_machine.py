"""Workers and memory follow what this process may use. Control groups are stood in for by files."""

import io
import os
import subprocess
import sys

import psutil
import pytest

from gpviz.execution import machine, pool
from gpviz.execution.job import Job
from tests.execution import jobs

MB = 1 << 20
NO_LIMIT_IN_VERSION_1 = 9223372036854771712


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        pytest.param("0::/", {"memory.max": 700 * MB}, 700 * MB, id="container, version 2"),
        pytest.param(
            "0::/jobs/7/step",
            {
                "jobs/memory.max": 900 * MB,
                "jobs/7/memory.max": 600 * MB,
                "jobs/7/step/memory.max": "max",
                "jobs/8/memory.max": 100 * MB,
            },
            600 * MB,
            id="batch job, version 2",
        ),
        pytest.param(
            "5:cpu,cpuacct:/docker/a1\n4:memory:/docker/a1\n1:name=systemd:/docker/a1\n0::/",
            {"memory/memory.limit_in_bytes": 800 * MB},
            800 * MB,
            id="container, version 1",
        ),
        pytest.param(
            "4:hugetlb,memory:/a:b",
            {
                "memory/memory.limit_in_bytes": NO_LIMIT_IN_VERSION_1,
                "memory/a:b/memory.limit_in_bytes": 500 * MB,
            },
            500 * MB,
            id="service, version 1",
        ),
        pytest.param(
            "4:memory:/", {"memory/memory.limit_in_bytes": NO_LIMIT_IN_VERSION_1}, None, id="host"
        ),
        pytest.param(None, {}, None, id="not Linux"),
    ],
)
def test_the_memory_is_the_least_of_the_limits(tmp_path, monkeypatch, groups, files, expected):
    if groups:
        (tmp_path / "cgroup").write_text(groups + "\n", "ascii")
    for name, limit in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{limit}\n", "ascii")
    monkeypatch.setattr(machine, "_GROUPS_OF_THIS_PROCESS", tmp_path / "cgroup")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    assert machine.memory() == (expected or psutil.virtual_memory().total)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_replicates_follow_the_affinity_and_not_the_hosts_cores(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(pool.WorkerPool, "_start_workers", lambda _: None)
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        assert pool._own_pool.__wrapped__(None, os.getpid()).capacity() == 1
        assert pool.Workers(None).capacity() == 2
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
@pytest.mark.parametrize(
    "files",
    [
        {"cpu.max": "250000 100000"},
        {"cpu/cpu.cfs_quota_us": "250000", "cpu/cpu.cfs_period_us": "100000"},
    ],
    ids=["version 2", "version 1"],
)
def test_a_quota_of_two_and_a_half_cores_counts_as_three(monkeypatch, files):
    machine.cores()  # so that nothing is imported while files are stood in for
    texts = {f"/sys/fs/cgroup/{name}": text for name, text in files.items()}
    with monkeypatch.context() as patch:
        patch.setattr(os, "cpu_count", lambda: 64)
        patch.setattr(os, "sched_getaffinity", lambda _: range(64))
        patch.setattr(os.path, "exists", texts.__contains__)
        patch.setattr("builtins.open", lambda path: io.StringIO(texts[path]))
        cores = machine.cores()
    assert cores == 3


@pytest.mark.parametrize(
    ("cores", "megabytes", "quick", "background", "for_a_command"),
    [
        (1, 8000, 2, 4, 1),
        (2, 8000, 2, 4, 2),
        (64, 256_000, 4, 8, 64),
        (64, 4096, 4, 4, 9),
        (64, 2048, 2, 2, 4),
        (64, 512, 1, 1, 1),
    ],
)
def test_no_more_workers_start_than_the_memory_holds(
    monkeypatch, cores, megabytes, quick, background, for_a_command
):
    monkeypatch.setattr(machine, "cores", lambda: cores)
    monkeypatch.setattr(machine, "memory", lambda: megabytes * MB)
    monkeypatch.setattr(pool.WorkerPool, "_start_workers", lambda _: None)
    served = pool.WorkerPool(Job(jobs.identify, 0, None))
    served.close()
    assert (served._quick_count, served._most_background) == (quick, background)
    assert pool._own_pool.__wrapped__(None, os.getpid()).capacity() == for_a_command


_IN_A_SMALL_CONTAINER = """
from gpviz.execution import machine, running, worker
from gpviz.execution.job import Job
from tests.execution.jobs import hold

machine.memory = lambda: 500 << 20
worker._limit_memory()
for megabytes in (10, 600):
    print(running.run(lambda: Job(hold, 0, megabytes << 20), id, bool))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.slow
def test_work_beyond_the_containers_memory_ends_with_a_message():
    printed = subprocess.check_output([sys.executable, "-c", _IN_A_SMALL_CONTAINER], text=True)
    small, large = printed.splitlines()
    assert small == f"Done(value={10 * MB})"
    assert "ran out of memory" in large
