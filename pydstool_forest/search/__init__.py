"""Which curves to follow on a line and in a plane, the check of the whole, and the regions."""
