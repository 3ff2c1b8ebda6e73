"""Find equilibria with no guess: scales, Newton starts and the verification of roots."""
