"""Records for a simulated array, made through the services."""

import io

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile

from budgets.methods.array.uploads import add_frames
from budgets.models import Run
from budgets.runs import services
from labcal.metrology.simulation import SimulatedArray, simulated_run
from tests import builders

# Not square, so that a row cannot pass for a column.
SENSOR = SimulatedArray((6, 8), curvature_spread=0.01, faults={(1, 6): "dead"})
SET_POINTS = [30, 40, 50, 60, 70]
ROOM = {"temperature": {"low": 20.6, "high": 21.4}}


def upload(name, frames):
    content = io.BytesIO()
    np.save(content, frames)
    return SimpleUploadedFile(name, content.getvalue())


class Bench:
    """The simulation's own run document and files, and the same figures as the laboratory's records."""

    def __init__(self, folder, sensor=SENSOR, set_points=SET_POINTS):
        self.folder, self.document = folder, simulated_run(sensor, folder, set_points)
        self.paths = [folder / point["frames"] for point in self.document["points"]]
        self.points = [{key: point[key] for key in ("nominal", "reference")} for point in self.document["points"]]
        self.setup = {"distance": 40, "ambient": 21, "ambient_uncertainty": self.document["ambient_uncertainty"]}
        self.procedure = builders.procedure("array", checks=[], points=sorted(set(set_points)))

    def standards(self, **source):
        figures = dict(self.document["source"])
        usual = {"emissivity": figures.pop("emissivity"), "survey": [{"at": at, **figures} for at in (20, 100)]}
        return {
            "reference": builders.standard("REF-1", "thermometer", self.document["reference"]),
            "source": builders.standard("BB-1", "blackbody", source or usual),
        }

    def item(self, customer, conformity=None, **details):
        instrument = builders.instrument(customer, "array", details=self.document["instrument"] | details)
        return builders.item(instrument, conformity=conformity or {})

    def uploads(self):
        return [SimpleUploadedFile(path.name, path.read_bytes()) for path in self.paths]

    def draft(self, technician, customer, uploads=None, **changes):
        """With the simulation's frames, unless `uploads` are given."""
        entered = {"conditions": {"room": ROOM}, "setup": self.setup, "as_found": {"points": self.points}} | changes
        entered["item"] = entered.get("item") or self.item(customer)
        entered["standards"] = entered.get("standards") or self.standards()
        run = services.start_run(technician, self.procedure, **entered)
        add_frames(technician, run, "as_found", self.uploads() if uploads is None else uploads)
        return Run.objects.get(pk=run.pk)
