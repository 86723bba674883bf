"""What happens to certificates. Each signal has the sender Certificate and the argument `certificate`.

They are sent inside the write transaction: a receiver that raises undoes the change, and one with slow work to do
enqueues a task.
"""

from django.dispatch import Signal

issued = Signal()
# `certificate` is the original, and `replacement` the new one, for which `issued` has just been sent.
replaced = Signal()
withdrawn = Signal()
pdf_ready = Signal()
