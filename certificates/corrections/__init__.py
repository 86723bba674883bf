"""The certificates that a correction of labcal would change, and what the quality manager decides about them."""
