"""Run the pipeline's steps on a Dask cluster. Only this package imports Dask."""
