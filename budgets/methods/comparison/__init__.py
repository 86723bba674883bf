"""A contact thermometer against a reference in a bath or block."""
