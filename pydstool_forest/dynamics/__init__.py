"""A model in scaled coordinates: its invariant faces, stability, normal forms and defining systems."""
