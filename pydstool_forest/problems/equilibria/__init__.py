"""Curves of equilibria and of their bifurcations, with the special points on them."""
