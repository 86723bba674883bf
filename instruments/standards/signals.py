"""What happens to standards. Each signal has the sender Standard and the argument `standard`.

They are sent inside the write transaction: a receiver that raises undoes the change, and one with slow work to do
enqueues a task.
"""

from django.dispatch import Signal

# With `due_on`, `overdue`, and `plan`: the CheckPlan, or None for a calibration. Once when due, and once when overdue.
standard_due = Signal()
# With `check`, the IntermediateCheck. The standard is out of service by then.
check_failed = Signal()
