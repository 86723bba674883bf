"""What a signatory should know about the PDF before issuing, while it can still be put right."""

from django.utils.translation import gettext

from certificates.content.frozen import Content, texts_in
from certificates.printing import fonts, pango
from certificates.signing.models import SigningKey
from certificates.signing.services import require_usable
from labcal.messages import Problem, Refused

MOST_NAMED = 10


def blockers() -> list[Problem]:
    """Why no PDF could be made and signed now."""
    problems = [] if pango.is_usable() else [Problem((), pango.advice())]
    try:
        if key := SigningKey.current():
            require_usable(key)
    except Refused as refusal:
        problems += refusal.problems
    return problems


def warnings(content: Content) -> list[str]:
    if not pango.is_usable() or not (lacking := fonts.lacking("".join(texts_in(content)))):
        return []
    text = gettext(
        "No font on the server has these characters: %(characters)s. The PDF will show their codes instead. Before "
        "issuing, ask an administrator to install a font that has them, such as Noto, or write the text without them."
    )
    named = [f"{character} {fonts.code_of(character)}" for character in lacking[:MOST_NAMED]]
    return [text % {"characters": ", ".join(named + ["…"] * (len(lacking) > MOST_NAMED))}]
