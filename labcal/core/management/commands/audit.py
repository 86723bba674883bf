import re
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from labcal.core import integrity
from labcal.core.models import StoredFile
from labcal.core.transactions import snapshot

FAULTS_SHOWN = 50


class Command(BaseCommand):
    help = "Checks the audit trail's chain, each record against its trail, and every stored file's hash."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--expect", metavar="HEAD", help="a head printed earlier, which must still be in the chain")

    def handle(self, *args: Any, expect: str | None, **options: Any) -> None:
        if expect is not None and not re.fullmatch("[0-9a-fA-F]{64}", expect):
            raise CommandError("--expect: a head is 64 hexadecimal digits.", returncode=2)
        with snapshot():
            chain = integrity.check_chain((expect or "").lower())
            # A broken chain cannot say what the records should be.
            faults = [chain.fault] if chain.fault else list(integrity.record_faults())
        faults += [*integrity.file_faults(), *integrity.trigger_faults()]
        for fault in faults[:FAULTS_SHOWN]:
            self.stdout.write(fault)
        if faults:
            raise CommandError(f"The audit failed. Faults found: {len(faults)}.", returncode=1)
        self.stdout.write(f"The trail is complete ({chain.length} entries), and every record matches it.")
        self.stdout.write(f"Every stored file matches its hash ({StoredFile.objects.count()} files).")
        self.stdout.write(f"Head: {chain.head or 'none yet'}")
