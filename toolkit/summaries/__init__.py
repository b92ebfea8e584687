"""Results and fleets as text for people."""
