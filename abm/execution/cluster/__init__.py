"""Running the pieces of an ensemble on a Dask cluster.

`connection` reaches the scheduler, `client` hands out the pieces and watches over the cluster, and
`task` is what a worker runs. Dask is an optional extra, so it is imported only when it is used.
"""
