"""Reviewing a run, and issuing, replacing and withdrawing its certificate."""
