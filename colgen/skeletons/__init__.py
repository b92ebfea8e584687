"""A local search for fluid packings: annealing on skeletons, each with its best heights."""
