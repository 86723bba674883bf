"""Customers' instruments."""
