"""Bridging: a piece may rest on several pieces of level top. See Theorem 5 in docs/theory.md."""
