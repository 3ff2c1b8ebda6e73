"""Guards of floating-point arithmetic that the whole package shares."""

# Keeps a divisor or a logarithm's argument off zero. It is negligible in any unit, and its
# reciprocal is still finite.
TINY = 1e-300
