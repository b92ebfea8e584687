"""Branch-and-price: masters, pricing, branching and search."""
