"""The home page, the search and /healthz."""
