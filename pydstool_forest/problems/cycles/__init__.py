"""Cycles and their bifurcations, followed with AUTO."""
