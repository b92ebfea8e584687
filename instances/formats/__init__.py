"""Our own file formats, and the paper's .dat."""
