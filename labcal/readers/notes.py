"""Collects warnings, so that a file with thousands of bad cells does not give thousands of them."""

from collections import Counter

from labcal.messages import Message, message

EXAMPLES = 10


class Notes:
    def __init__(self, warnings: list[Message]) -> None:
        self._warnings = list(warnings)
        self._counts: Counter[str] = Counter()
        self._last: dict[str, Message] = {}

    def add(self, warning: Message) -> None:
        self._warnings.append(warning)

    def add_example(self, warning: Message, unlisted: int = 0) -> None:
        """Lists the first few warnings of a kind and counts the others, with `unlisted` more like this one."""
        self._counts[warning.template] += 1
        if self._counts[warning.template] <= EXAMPLES:
            self._last[warning.template] = warning
            self.add(warning)
        self._counts[warning.template] += unlisted

    def leave_out(self, line: int, cells: list[str]) -> None:
        text = " ".join(" ".join(cells).split(None, 40))[:40]
        self.add_example(
            message("Line %(line)s (“%(text)s”) is not a row of readings and was left out.", line=line, text=text)
        )

    def warnings(self) -> list[Message]:
        listed = Counter(warning.template for warning in self._warnings)
        others = [
            message(
                "%(count)s more like this are not listed: %(example)s",
                count=count - listed[template],
                example=self._last[template],
            )
            for template, count in self._counts.items()
            if count > listed[template]
        ]
        return self._warnings + others
