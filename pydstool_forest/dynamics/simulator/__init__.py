"""The simulator: two integrators, and long runs with them on a face."""
