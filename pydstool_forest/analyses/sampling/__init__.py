"""Running the samples of an ensemble: on which processes, and what is kept on disk."""
