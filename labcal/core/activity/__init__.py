"""What has happened: the audit trail and tasks."""
