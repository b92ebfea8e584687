"""Pricing: the forest that earns the most at given prices, by a recurrence on curves."""
