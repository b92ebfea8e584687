"""The heights of a fixed forest."""
