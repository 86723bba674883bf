"""The laboratory's standards and their calibrations."""
