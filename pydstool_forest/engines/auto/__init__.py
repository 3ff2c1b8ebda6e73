"""Orbits that move: PyCont's bundled AUTO for cycles, and PyDSTool's Dopri for long runs."""
