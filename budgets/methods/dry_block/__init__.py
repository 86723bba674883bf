"""A dry-block calibrator itself, by EURAMET cg-13."""
