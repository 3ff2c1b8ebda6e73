"""Find attractors by simulation, and confirm them by eigenvalues, multipliers or a Lyapunov exponent."""
