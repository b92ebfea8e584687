"""The doubts for which a list is refused, though its numbers can be read. No check changes an item."""
