"""The cheapest containers for a whole order: a master over whole containers. See docs/containers.md."""
