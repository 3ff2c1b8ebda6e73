"""Who follows a curve: PyCont, the AUTO that it bundles, or our compiled follower."""
