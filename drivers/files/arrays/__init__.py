"""Formats that hold named arrays: NumPy, MATLAB, HDF5, Parquet and XDF."""
