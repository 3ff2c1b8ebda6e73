"""The only importer of PyDSTool: its loader, its generator and the adapters that drive PyCont."""
