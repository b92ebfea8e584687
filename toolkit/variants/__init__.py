"""Variants of the problem: bridging, turning, and a user's own. A plain solve imports none of this."""
