"""The root's bounds on their own, and the master and the pricing for a user to drive."""
