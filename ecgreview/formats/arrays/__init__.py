"""From the named arrays of a MATLAB or HDF5 file to a record."""
