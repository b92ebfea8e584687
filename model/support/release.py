"""The number of this release, which saved results record."""

RELEASE = "0.3.0"
