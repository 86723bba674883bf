"""A run from its start to its result, whatever its method."""
