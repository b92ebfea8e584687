"""Pictures of packings."""
