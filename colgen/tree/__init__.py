"""The branch-and-price tree: evaluating nodes, branching, and the queue."""
