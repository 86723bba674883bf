"""The chain's pages and evidence, and our own certificates as calibrations of our standards."""
