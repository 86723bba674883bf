from datetime import date

from labcal.core.models import Counter
from labcal.core.web import charts


def test_a_chosen_prefix_does_not_share_the_series_of_runs(db):
    day = date(2030, 1, 1)
    Counter.next_number("R", day)
    assert [Counter.next_number("R", day, of="certificate") for _ in range(2)] == ["R-2030-0001", "R-2030-0002"]


def test_charts_know_which_names_they_can_draw():
    assert charts.can_draw("Sensor à direita, Ω, Датчик")
    assert not charts.can_draw("温度 1")
