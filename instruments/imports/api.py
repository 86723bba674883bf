from collections.abc import Callable, Iterable
from typing import Any

from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from instruments.imports import serializers as shapes
from instruments.imports.items import import_instruments
from instruments.imports.reading import Report, read_upload
from instruments.imports.standards import import_standards
from instruments.imports.tables import import_calibration
from instruments.models import Calibration, Instrument, Standard
from labcal.core.web.api.base import Router, Routes
from labcal.messages import Refused
from labcal.readers.table import Table

_REPORTS = {
    200: OpenApiResponse(shapes.ImportReportSerializer, "A dry run, with or without errors."),
    201: OpenApiResponse(shapes.ImportReportSerializer, "Imported."),
    400: OpenApiResponse(shapes.ImportReportSerializer, "Some rows have errors, and nothing was imported."),
}
import_action = action(["post"], detail=False, url_path="import", url_name="import", parser_classes=[MultiPartParser])


def _table(options: dict[str, Any]) -> Table:
    """Takes the file out of the options and reads it."""
    try:
        return read_upload(options.pop("file"), options.pop("sheet", ""))
    except Refused as refusal:
        raise refusal.under("file") from None


def _reported(report: Report, records: Iterable[Any], dry_run: bool) -> Response:
    created = [] if dry_run or report.faults else [record.pk for record in records]
    body = {"count": report.count, "faults": report.faults, "warnings": report.warnings, "created": created}
    code = status.HTTP_400_BAD_REQUEST if report.faults else status.HTTP_201_CREATED
    return Response(shapes.ImportReportSerializer(body).data, status.HTTP_200_OK if dry_run else code)


class ImportRoutes(Routes):
    def imported(self, shape: Any, service: Callable[..., Report]) -> Response:
        options = self.read(shape)
        report = service(self.user, _table(options), **options)
        return _reported(report, report.records, options["dry_run"])


class InstrumentImportRoutes(ImportRoutes):
    model = Instrument
    permission = "instruments.edit"

    @extend_schema(request=shapes.InstrumentImportSerializer, responses=_REPORTS)
    @import_action
    def import_file(self, request: Request) -> Response:
        """Imports a spreadsheet of instruments, all or nothing."""
        return self.imported(shapes.InstrumentImportSerializer, import_instruments)


class StandardImportRoutes(ImportRoutes):
    model = Standard
    permission = "standards.edit"

    @extend_schema(request=shapes.StandardImportSerializer, responses=_REPORTS)
    @import_action
    def import_file(self, request: Request) -> Response:
        """Imports a spreadsheet of standards, all or nothing."""
        return self.imported(shapes.StandardImportSerializer, import_standards)


class CalibrationImportRoutes(ImportRoutes):
    model = Calibration
    permission = "standards.edit"

    @extend_schema(request=shapes.CalibrationImportSerializer, responses=_REPORTS)
    @import_action
    def import_file(self, request: Request) -> Response:
        """Makes a calibration whose table of errors, or survey, comes from a spreadsheet."""
        values = self.read(shapes.CalibrationImportSerializer)
        table, dry_run = _table(values), values.pop("dry_run")
        calibration = Calibration(**values)
        return _reported(import_calibration(self.user, calibration, table, dry_run=dry_run), [calibration], dry_run)


router = Router()
router.register("instruments", InstrumentImportRoutes, "instrument")
router.register("standards", StandardImportRoutes, "standard")
router.register("calibrations", CalibrationImportRoutes, "calibration")
urlpatterns = router.urls
