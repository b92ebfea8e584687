"""The loading list and the loading sheet."""
