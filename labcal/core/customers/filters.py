from labcal.core.web.filters import RecordFilters, Sorting


class CustomerFilters(RecordFilters):
    ordering = Sorting(name="name", contact="contact", email="email")
