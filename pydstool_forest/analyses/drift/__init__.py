"""What becomes of stable states as one parameter drifts."""
