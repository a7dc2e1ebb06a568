"""Building one step's tables, if they are out of date: in partitions by size, here or on Dask."""
