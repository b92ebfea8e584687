"""From columns to packings."""
