"""Interval proofs of special points, and that none is missing. docs/proofs.md has the arguments."""
