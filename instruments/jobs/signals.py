"""Sent inside the change. A receiver that raises stops it."""

from django.dispatch import Signal

# With `actor` and `item`, before the item is marked. Its runs must end.
returning_uncalibrated = Signal()
# With `actor` and the old `job`, once it and its items have their `moved_to`.
moved = Signal()
