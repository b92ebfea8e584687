"""Masters: they choose the prices, and so the bounds."""
