"""Analyse a cohort on a SLURM cluster: ``python slurm.py COHORT RESULTS N_JOBS``.

Run it on the login node. Both folders must be on a file system that the nodes share.
"""

import sys

from dask_jobqueue import SLURMCluster
from distributed import Client

import mne_selfsim as ms

# Let the workers reuse the memory that they free. Dask's default returns it at once.
ALLOCATOR = "export MALLOC_TRIM_THRESHOLD_=67108864 MALLOC_MMAP_THRESHOLD_=33554432"

cohort, results, n_jobs = sys.argv[1:]
with SLURMCluster(
    queue="normal",
    cores=1,
    memory="4GB",
    walltime="04:00:00",
    job_script_prologue=[ALLOCATOR],
) as jobs:
    jobs.scale(jobs=int(n_jobs))
    with Client(jobs) as client:
        print(ms.analyze(cohort, results, scheduler=client))
