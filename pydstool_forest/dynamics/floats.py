"""Guards of floating-point arithmetic that the whole package shares."""

# Keeps a divisor or a logarithm's argument off zero. It is negligible in any unit, and its
# reciprocal is still finite.
TINY = 1e-300
# Stands in for an infinite entry of a Jacobian, which LAPACK refuses. Its square is still finite.
HUGE = 1e100
# The relative error that a few operations leave: about ten times the machine epsilon.
ROUNDING = 2e-15
