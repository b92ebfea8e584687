"""LP, MPS and solution files, as modelling tools and solvers write them."""
