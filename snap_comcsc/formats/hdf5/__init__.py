"""HDF5: NISAR's and MintPy's products, and any other file with an interferogram in a dataset."""
