"""The parts of a phase portrait."""
