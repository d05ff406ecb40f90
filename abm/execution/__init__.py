"""Who runs the pieces of an ensemble: this process, others beside it, or a Dask cluster."""
