"""One way to run independent jobs: on local processes, on an executor, or on Dask."""
