from pathlib import Path

from distributed import LocalCluster


def local_cluster(workers):
    """A real scheduler and worker processes, which listen on this machine only."""
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        env={"PYTHONPATH": str(Path(__file__).parents[2])},
    )
