"""Files of named arrays: MATLAB, HDF5 and NumPy, and the structures that toolboxes keep there.

Each container is read into the same tree (see `tree`), in which large arrays stay on disk.
"""
