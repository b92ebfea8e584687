"""The tables and figures of a campaign."""
