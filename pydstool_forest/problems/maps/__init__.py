"""The cycles of a map: for each period, the equilibria of its change over so many steps."""
