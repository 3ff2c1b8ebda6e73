"""Find equilibria with no guess: invariant faces, scales and Newton starts."""
