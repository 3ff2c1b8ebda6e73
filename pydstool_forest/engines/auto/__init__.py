"""The AUTO that PyCont bundles: it corrects cycles, on our meshes and with our steps."""
