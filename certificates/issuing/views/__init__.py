"""Pages. Each finds its record through for_user() and calls a service."""
