"""What a replacement changes, for every method alike."""

from certificates.content.changes.listing import changed_verdicts, changes_between, with_changes
from certificates.content.changes.presentation import changes_section, verdict_lines

__all__ = ["changed_verdicts", "changes_between", "changes_section", "verdict_lines", "with_changes"]
