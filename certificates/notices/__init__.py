"""Telling customers what a nonconformity means for their certificates."""
