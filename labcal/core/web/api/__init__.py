"""What API routes are made of."""
