"""The laboratory's procedures and their revisions."""
