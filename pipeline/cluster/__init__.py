"""The same steps on a Dask cluster. Only this folder imports Dask."""
