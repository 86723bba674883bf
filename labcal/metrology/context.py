"""What a method may ask of its caller, and where it leaves its warnings."""

from collections.abc import Callable, Collection
from pathlib import Path

from labcal.messages import Message, Numeral, Refused, message


class Context:
    """One evaluation's surroundings. `output` is a folder for bulky outputs, or None when the caller wants none."""

    def __init__(
        self,
        files: Callable[[str], Path] | None = None,
        progress: Callable[[float], None] | None = None,
        output: Path | None = None,
        uncorrected: Collection[str] = (),
    ) -> None:
        self._uncorrected = uncorrected
        # Those of `uncorrected` whose fault this evaluation met.
        self.faults_met: set[str] = set()
        self.output = output
        self._files = files
        self._progress = progress
        self._done = 0.0
        self._warnings: dict[Message, None] = {}
        self._missing: dict[str, tuple[Message, int, dict[int, float | None]]] = {}

    def file(self, name: str, *path: str | int) -> Path:
        """The file that the document names at the key `path`."""
        if self._files is None or "\0" in name:
            raise Refused(message("The file %(name)s was not sent with the document.", name=name), *path)
        try:
            return self._files(name)
        except Refused as refusal:
            raise refusal.under(*path) from None

    def progress(self, fraction: float) -> None:
        """Reports the share of the whole evaluation that is done. The caller never hears it go back."""
        if self._progress and fraction > self._done:
            self._done = min(fraction, 1.0)
            self._progress(self._done)

    def corrects(self, code: str) -> bool:
        """False when a result is made as an earlier version made it. Ask only where the correction would matter."""
        if code in self._uncorrected:
            self.faults_met.add(code)
        return code not in self._uncorrected

    def warn(self, code: str, warning: Message) -> None:
        """Adds a warning to the result, once however often it is given. The code is public, and never changes."""
        self._warnings[warning.coded(code)] = None

    def left_out(self, name: str, label: Message, index: int, count: int, nominal: float | None) -> None:
        """Notes a term that has no data at one of the run's `count` points."""
        self._missing.setdefault(name, (label, count, {}))[2][index] = nominal

    def warnings(self) -> list[Message]:
        return [*self._warnings, *(_gap(name, *missing) for name, missing in self._missing.items())]


def _gap(name: str, label: Message, count: int, nominals: dict[int, float | None]) -> Message:
    if len(nominals) == count:
        return message("%(label)s (%(name)s) has no data and is left out of the budget.", label=label, name=name).coded(
            "term_left_out"
        )
    return message(
        "%(label)s (%(name)s) has no data at %(points)s °C and is left out of the budget there.",
        label=label,
        name=name,
        points=Numeral("; ".join(dict.fromkeys(f"{nominal:g}" for nominal in nominals.values()))),
    ).coded("term_left_out_at_points")
