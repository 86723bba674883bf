"""People, their sign-ins and their tokens."""
