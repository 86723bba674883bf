"""A person's own account, and people as an administrator manages them."""
