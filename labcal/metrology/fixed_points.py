"""An ice bath or a fixed-point cell as the reference: its temperature is known without a thermometer."""

from typing import Annotated, Literal

from pydantic import Field

from labcal.metrology.fields import NonNegative, Spread

# Of the ITS-90: the temperature in °C, and its rise with depth in mK/m.
CELLS = {
    "Ar": (-189.3442, 3.3),
    "Hg": (-38.8344, 7.1),
    "ice": (0.0, 0.0),
    "water": (0.01, -0.73),
    "Ga": (29.7646, -1.2),
    "In": (156.5985, 3.3),
    "Sn": (231.928, 2.2),
    "Zn": (419.527, 2.7),
    "Al": (660.323, 1.6),
}


class FixedPoint(Spread):
    """`value` is the cell's certified offset in °C. `depth` is in mm, from the surface to the sensor's middle."""

    cell: Literal["Ar", "Hg", "ice", "water", "Ga", "In", "Sn", "Zn", "Al"]
    depth: Annotated[NonNegative, Field(le=2000)] = 0.0

    @property
    def temperature(self) -> float:
        defined, gradient = CELLS[self.cell]
        return defined + self.depth * gradient / 1e6 + self.value
