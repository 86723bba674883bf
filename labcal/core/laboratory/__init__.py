"""The laboratory's settings."""
