"""The pages of standards and their calibrations."""
