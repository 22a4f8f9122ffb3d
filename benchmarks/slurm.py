"""A study on SLURM, which loses a worker on the way. ``slurm.sh`` sets up the node."""

import subprocess
import threading
import time
from pathlib import Path

import numpy as np
from dask_jobqueue import SLURMCluster
from pandas.testing import assert_frame_equal
from study import write_study

import mne_relica as relica

OPTIONS = {"n_runs": 60, "n_components": 20}


def kill_a_worker(cluster, killed):
    """Wait for the second person's resamples, and kill a job that is computing some."""
    while not killed:
        time.sleep(0.02)
        busy = [w for w in list(cluster.scheduler.workers.values()) if w.processing]
        if busy and any(Path("runs").glob("sub-01*/run-0005.npz")):
            job = cluster.workers[busy[0].name].job_id
            subprocess.run(["scancel", "--full", "--signal=KILL", job], check=True)
            killed.append(busy[0].address)
            print(f"Killed job {job}, which had {len(busy[0].processing)} tasks")


def compare():
    """Grade three people on the cluster and here, and demand the same result."""
    write_study(Path("raw"), 3)
    with SLURMCluster(
        cores=1,
        processes=1,
        memory="2GB",
        walltime="00:20:00",
        scheduler_options={"host": "127.0.0.1", "dashboard_address": None},
    ) as cluster:
        cluster.scale(jobs=2)
        killed = []
        threading.Thread(
            target=kill_a_worker, args=(cluster, killed), daemon=True
        ).start()
        there = relica.grade_study(
            "raw",
            "there",
            scheduler=cluster.scheduler_address,
            checkpoint="runs",
            **OPTIONS,
        )
        assert killed and killed[0] not in cluster.scheduler.workers
    here = relica.grade_study("raw", "here", **OPTIONS)
    assert len(here.names) == 3 and not there.failures
    assert_frame_equal(there.table, here.table, check_exact=True)
    for name in here.names:
        first, second = (study.read_ica(name) for study in (here, there))
        assert np.array_equal(first.unmixing_matrix_, second.unmixing_matrix_)
    print(f"All {len(here.table)} components equal the local ones, to the last bit.")


if __name__ == "__main__":
    compare()
