"""The pages of the audit trail and of tasks."""
