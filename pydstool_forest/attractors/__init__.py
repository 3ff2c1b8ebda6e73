"""From a start to its attractor, and whether two attractors are the same."""
