"""The laboratory's own records: people, customers, the audit trail, files and tasks."""
