"""What a method tells the application. Everything that it is given is plain data, which a certificate can freeze."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any, ClassVar

from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from budgets.methods import method_named
from budgets.methods.checks import Check
from instruments.models import Standard
from labcal.core.web.blocks import Block
from labcal.core.web.pages import Action
from labcal.core.web.sheet import Section, Sheet
from labcal.messages import Path, Problem, Refused
from labcal.metrology.certified import Certified, certified

if TYPE_CHECKING:
    from budgets.models import Run


@dataclass(frozen=True)
class Role:
    """A place for one of the laboratory's standards in a run."""

    label: StrOrPromise
    kinds: Sequence[str]
    required: bool = True
    advice: StrOrPromise = ""
    # Whether it is taken to each set point, so that its range must cover them. A readout stays on the bench.
    at_temperature: bool = True
    # False for the subject of a survey, which may be new, expired or out of service.
    needs_calibration: bool = True


@dataclass(frozen=True)
class Entries:
    """All that was entered for a run or is taken from other records for it, as JSON values."""

    method_name: str
    defaults: dict[str, Any]
    conditions: dict[str, Any]
    setup: dict[str, Any]
    budget: dict[str, Any]
    # The readings of "as_found", and of "as_left" after an adjustment.
    stages: dict[str, dict[str, Any]]
    # Of the item; empty where the method has none.
    kind: str
    details: dict[str, Any]
    range: list[float | None]
    points_asked_for: list[float]
    conformity: dict[str, Any]
    # By role: code, kind, unit, resolution, and the id and `figures` of the calibration that is valid on the day.
    standards: dict[str, dict[str, Any]]
    # By name, the SHA-256 of each of the run's files.
    files: dict[str, str]
    # The lines of the accredited scope that apply; None where the laboratory has no scope.
    cmc: list[dict[str, float]] | None = None

    @property
    def method(self) -> "Method":
        return method_named(self.method_name)

    @property
    def all_points(self) -> list[dict[str, Any]]:
        return [point for readings in self.stages.values() for point in readings.get("points", ())]


@dataclass(frozen=True)
class Outcome:
    """One stage's evaluation, for showing."""

    entries: Entries
    document: dict[str, Any]
    result: dict[str, Any]
    # By name, the ids of the stored files that the evaluation wrote.
    outputs: Mapping[str, int]
    stage: str = "as_found"

    @cached_property
    def certified(self) -> Certified:
        return certified(self.result)


class Level(StrEnum):
    """How much one of the evaluation's notices matters."""

    # The run cannot be submitted or issued.
    BLOCKS = "blocks"
    # Probably a mistake: the technician must correct it, or confirm it with a reason.
    CONFIRM = "confirm"
    # Worth knowing. So is every notice whose code has no level.
    NOTE = "note"


class RunSheet(Sheet):
    """A sheet whose fields depend on the run's procedure, item and standards."""

    def __init__(self, data: Any = None, *, entries: Entries, **options: Any) -> None:
        self.entries = entries
        super().__init__(data, **options)

    def sections(self) -> Iterable[Section]:
        return ()


class Method:
    name: ClassVar[str]
    label: StrOrPromise
    # One sentence for someone who is choosing among the methods.
    summary: StrOrPromise
    document_title: StrOrPromise = _("Calibration certificate")
    # What pages call a run's day and its technician.
    day_label: StrOrPromise = _("Measured on")
    technician_label: StrOrPromise = _("Measured by")
    # The kinds of instrument that it calibrates. With none, its runs have a title and no item.
    kinds: ClassVar[Sequence[str]] = ()
    # Whether it is done at the bench: it then has room conditions, set points and preliminary checks.
    at_bench: ClassVar[bool] = True
    # Whether it has a budget, and whether that is one scalar model, which Monte Carlo can check.
    has_budget: ClassVar[bool] = True
    has_monte_carlo: ClassVar[bool] = True
    # Whether it can fit a curve through its points, so that it matters which terms they share.
    has_fit: ClassVar[bool] = False
    # Whether evaluating takes so little that a page tries it first, to show a refusal at the field at once.
    is_quick: ClassVar[bool] = True
    # What holds for the whole run, and what is read in each stage.
    setup_sheet: ClassVar[type[RunSheet]] = RunSheet
    readings_sheet: ClassVar[type[RunSheet]]
    # By code, those of the method's own notices that are more than notes.
    notice_levels: ClassVar[Mapping[str, Level]] = {}
    # The terms for which a procedure may give a default half-width, each with its unit.
    default_units: ClassVar[Mapping[str, str]] = {}
    # The terms that count only where the laboratory has a value, so that no one misses them.
    optional_terms: ClassVar[Collection[str]] = ()

    # The item's series of readings, if a logger's channel can fill it beside the reference's, and the prefixes
    # under which a point holds them when rising and falling are kept apart.
    log_series: ClassVar[str] = ""
    log_directions: ClassVar[Sequence[str]] = ()
    # Whether a log's first and last plateaus at 0 °C can give `ice_point.before` and `ice_point.after`.
    log_ice_point: ClassVar[bool] = False
    # The code of a procedure that is made on first use, for a method that needs none of the laboratory's own.
    built_in_procedure: ClassVar[str] = ""
    # Whether its certificate ends with annex C of EURAMET cg-13: the official pages, or else our summary of them.
    has_annex_c: ClassVar[bool] = False
    # For a method without an item: the role of the standard that its result describes.
    subject_role: ClassVar[str] = ""

    def roles(self, kind: str) -> Mapping[str, Role]:
        """The standards that a run takes for this kind of item."""
        return {}

    def suggested_defaults(self) -> dict[str, Any]:
        """What a new procedure's form starts with: the practice of the method's source."""
        return {}

    def procedure_sections(self) -> Iterable[Section]:
        """The method's own part of a procedure's defaults."""
        return ()

    def blank_readings(self, entries: Entries) -> dict[str, Any]:
        """What a new run's readings start with."""
        points = entries.points_asked_for or entries.defaults.get("points", ())
        return {"points": [{"nominal": nominal} for nominal in points]} if points else {}

    def set_points(self, entries: Entries) -> list[float]:
        """The temperatures that the standards are taken to."""
        return [point["nominal"] for point in entries.all_points]

    def needs_role(self, key: str, entries: Entries) -> bool:
        return self.roles(entries.kind)[key].required

    def role_set_points(self, key: str, entries: Entries) -> list[float]:
        """The temperatures that the standard in this role is taken to."""
        return self.set_points(entries)

    def blockers(self, entries: Entries) -> Iterator[Problem]:
        """Why no document can be made yet. Paths start with "standards", "setup" or a stage."""
        return iter(())

    def document(self, entries: Entries, readings: dict[str, Any]) -> dict[str, Any]:
        """The method's own keys of the run document. budgets.runs.documents adds those that all methods share."""
        raise NotImplementedError

    def entry_path(self, path: Path, stage: str, entries: Entries) -> Path:
        """Where the value at this path of the run document was entered; () if it came from no field."""
        if path and path[0] in self.roles(entries.kind):
            return ("standards", path[0])
        for name, sheet in ((stage, self.readings_sheet), ("setup", self.setup_sheet)):
            if sheet(entries=entries).field_for(path):
                return (name, *path)
        return ()

    def actions(self, run: "Run") -> Sequence[Action]:
        """Further buttons on a draft's page."""
        return ()

    def checks(self, entries: Entries) -> Iterator[Check]:
        """The method's own checks, beside the room, the preliminary checks and the points asked for."""
        return iter(())

    def method_blocks(self, entries: Entries) -> list[Block]:
        """How it was measured, for the certificate: a description, and the conditions of measurement."""
        return self.setup_sheet(entries=entries, stored=entries.setup).blocks()

    def has_uncertified_sensors(self, entries: Entries) -> bool:
        """Whether some results come from sensors that are not the laboratory's standards."""
        return False

    def result_blocks(self, outcome: Outcome) -> list[Block]:
        """One stage's results, as the run's page shows them."""
        raise NotImplementedError

    def certificate_blocks(self, outcome: Outcome) -> list[Block]:
        return self.result_blocks(outcome)

    def deliverables(self, outcome: Outcome) -> Mapping[str, int]:
        """By name, the ids of the stored files that the customer gets with the certificate."""
        return {}

    def export_rows(self, outcome: Outcome) -> Iterator[list[Any]]:
        """Rows that follow a stage's budgets in a spreadsheet."""
        return iter(())

    def working_blocks(self, outcome: Outcome) -> list[Block]:
        """What the run's page shows besides."""
        return []

    def stage_panel(self, run: "Run", outcome: Outcome) -> str:
        """Markup that follows those blocks, for what blocks cannot do."""
        return ""

    def closing_blocks(self, entries: Entries) -> list[Block]:
        """What a certificate ends with, such as recommendations for use."""
        return []

    def standard_figures(self, outcome: Outcome, standard: Standard, earlier: Mapping[str, Any]) -> dict[str, Any]:
        """The `figures` of the next calibration of one of our standards, when the run was about that standard.

        What the run did not measure stays as in the `earlier` figures.
        """
        raise Refused(gettext("This method's results cannot be used as a standard's calibration."))
