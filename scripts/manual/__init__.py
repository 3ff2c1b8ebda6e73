"""Run the manual's examples, and make its pictures."""
