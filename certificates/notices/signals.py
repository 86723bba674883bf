from django.dispatch import Signal

# With `notice`, inside the write transaction that shows it in the portal. Its e-mail may not have left yet.
notice_issued = Signal()
