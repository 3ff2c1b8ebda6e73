"""What to compute: equilibria, diagrams, regions, simulation, tipping and ensembles."""
