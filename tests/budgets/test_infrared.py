import copy

import pytest
from django.urls import reverse

from budgets.models import Run
from budgets.runs import evaluations, services
from budgets.runs.status import RunStatus
from certificates.issuing.draft import describe
from certificates.printing import render_html
from labcal.core import tasks
from labcal.messages import Refused
from labcal.metrology import examples
from tests import builders
from tests.forms import filled
from tests.scenes import remembered

CAVITY, FIXED = examples.load("infrared-cavity"), examples.load("infrared-fixed-emissivity")
SETUP = {"ambient_uncertainty": {"U": 0.5, "k": 2}, "distance": 150}
ICE = {"nominal": 0, "source": "ice", "ambient": 23, "indication": [0.1, 0.3]}


def blackbody(code, source, *temperatures, **fields):
    figures = {key: source[key] for key in ("uniformity", "stability", "heat_exchange") if key in source}
    block = {key: source[key] for key in source.keys() - figures.keys()}
    return builders.standard(
        code, "blackbody", block | {"survey": [{"at": at, **figures} for at in temperatures]}, **fields
    )


def arguments(customer, example, **details):
    """For start_run: an example's thermometer and standards, as records."""
    optics = {key: example["instrument"][key] for key in ("band", "resolution", "emissivity")}
    thermometer = builders.instrument(customer, "infrared", details=optics | {"distance_to_spot": 12} | details)
    return {
        "procedure": builders.procedure("infrared"),
        "item": builders.item(thermometer),
        "standards": {
            "reference": builders.standard("REF", "thermometer", example["reference"]),
            "source": blackbody("BB", example["source"], 30, 250, range_low=30, range_high=250),
        },
    }


@pytest.fixture
@remembered
def adjustable(technician, customer):
    points = [point | {"detector": point["detector"]["readings"]} for point in copy.deepcopy(CAVITY["points"])]
    return services.start_run(
        technician,
        **arguments(customer, CAVITY, adjustable=True),
        setup=SETUP | {"detector_settings": [0.5, 1]},
        as_found={"points": points},
    )


@pytest.fixture
def fixed_entries():
    setup = SETUP | {key: FIXED["instrument"][key] for key in ("detector_offset", "size_of_source")}
    return copy.deepcopy({"setup": setup, "as_found": {key: FIXED[key] for key in ("points", "ice_point")}})


@pytest.fixture
@remembered
def fixed(technician, customer, fixed_entries):
    return services.start_run(technician, **arguments(customer, FIXED), **fixed_entries)


def saved(run, standards=None, **changes):
    for name, value in changes.items():
        setattr(run, name, value)
    return services.save_run(run.technician, run, standards)


def result(run):
    return builders.computed(run).evaluation.results["as_found"]


def refusals(run):
    with pytest.raises(Refused) as refused:
        evaluations.compute(run.technician, run)
    return {problem.key: problem.text for problem in refused.value.problems}


def checks(run):
    return {str(check.label): (check.passed, check.found) for check in RunStatus(run).checks}


def test_two_settings_give_the_published_detector_temperatures_and_corrections(adjustable):
    builders.assert_matches(result(adjustable), "infrared-cavity")


def test_a_fixed_emissivity_from_token_to_result(api, technician, customer, fixed_entries):
    given, client = arguments(customer, FIXED), api(technician)
    ids = {"procedure": given["procedure"].pk, "item": given["item"].pk}
    ids["standards"] = {role: standard.pk for role, standard in given["standards"].items()}
    url = f"/api/v1/runs/{client.post('/api/v1/runs/', ids | fixed_entries).json()['id']}/"
    assert client.post(f"{url}compute/").status_code == 202
    tasks.run_waiting()
    builders.assert_matches(client.get(f"{url}result/").json()["results"]["as_found"], "infrared-fixed-emissivity")


def test_a_new_run_has_ice_first_and_last_and_rises_between(technician, customer):
    given = arguments(customer, FIXED)
    given["item"] = builders.item(given["item"].instrument, points=[120, 0, 35])
    points = services.start_run(technician, **given).as_found["points"]
    assert [(point["nominal"], point.get("source")) for point in points] == [
        (0, "ice"),
        (35, None),
        (120, None),
        (0, "ice"),
    ]


def test_ice_points_lie_outside_the_blackbodys_range_and_give_the_hysteresis(fixed):
    saved(fixed, as_found={"points": [ICE, *FIXED["points"], ICE | {"indication": [0.5, 0.7]}]})
    first, middle, *_others = result(fixed)["points"]
    assert (first["reference"], first["emissivity"], first["source"]) == (0, 0.96, "ice")
    assert {term["name"]: term["figure"] for term in middle["budget"]}["instrument.hysteresis"] == pytest.approx(0.4)
    assert checks(fixed)["Ice point first and last"] == (True, "Yes")
    with pytest.raises(Refused, match="Leave both empty"):
        saved(fixed, as_found=fixed.as_found | {"ice_point": {"before": 0, "after": 0}})


def test_ice_alone_needs_no_blackbody_and_lists_none(fixed):
    ice = {"emissivity": 0.95, "emissivity_half_width": 0.01, "realisation": 0.02}
    saved(fixed, as_found={"points": [ICE]}, setup={"ambient": 23, "ice": ice})
    assert "No point was measured with this source" in refusals(fixed)["standards.source"]
    (point,) = result(saved(fixed, {"source": None, "reference": None}))["points"]
    # With the setting at the ice's emissivity and the detector at ambient, the reflection cancels.
    assert (point["expected"], point["error"]) == (pytest.approx(0, abs=1e-9), pytest.approx(0.2))
    figures = {term["name"]: term["figure"] for term in point["budget"]}
    assert (figures["source.emissivity"], figures["source.realisation"]) == (0.01, 0.02)


def test_a_second_source_serves_only_the_points_that_name_it(fixed):
    fixed.as_found["points"][1]["source"] = "second_source"
    assert "Choose a standard" in refusals(saved(fixed))["standards.second_source"]
    plate = {"emissivity": {"value": 0.95, "half_width": 0.005}, "aperture": 150, "uniformity": 0.7}
    saved(fixed, {"second_source": blackbody("PLATE", plate, 200, 400, range_low=200, range_high=400)})
    found = [(point["emissivity"], point["aperture"]) for point in result(fixed)["points"]]
    assert found == [(pytest.approx(0.99886), 30), (0.95, 150)]


def test_a_spot_wider_than_the_aperture_is_refused_where_the_distance_was_entered(fixed):
    assert (
        "the spot diameter is 50 mm" in refusals(saved(fixed, setup=fixed.setup | {"distance": 600}))["setup.distance"]
    )
    fixed.as_found["points"][0]["distance"] = 361
    assert list(refusals(saved(fixed))) == ["as_found.points.0.distance"]


def test_the_checks_tell_what_was_not_done(fixed):
    assert checks(fixed)["Field of view: aperture ÷ spot"] == (True, "2.4")
    saved(fixed, setup={}, as_found={"points": [ICE, *reversed(FIXED["points"])]})
    found = checks(fixed)
    assert found["Other points in rising order"] == (False, "No")
    assert found["Readings at each point"] == (False, "2 to 3")
    for label in ("Distance to the source", "Field of view: aperture ÷ spot", "Ice point first and last"):
        assert found[label] == (False, "")


def test_a_fixed_thermometer_takes_no_setting(fixed):
    with pytest.raises(Refused, match=r"setup\.emissivity_setting"):
        saved(fixed, setup={"emissivity_setting": 0.9})


@pytest.mark.parametrize(
    ("control", "typed", "said"),
    [
        ("setup-emissivity_setting", "0", "Enter a value greater than 0."),
        ("setup-emissivity_setting", "1,2", "Enter 1 or less."),
        ("setup-ambient", "-300", "must be above absolute zero"),
        ("setup-detector_settings.0", "1", "needs two different emissivities"),
        ("setup-detector_settings.0", "", "Enter both of these values"),
        ("as_found-points:indication", "NaN", "Row 1, Item: “NaN” is not a"),
        ("as_found-points:detector.1", "", "Row 1, At the second setting: The detector"),
        ("as_found-points:detector.0", "900", "Row 1, At the first setting: These readings give the detector a signal"),
        ("as_found-points:source", "ice", "Row 1, Set point: The set point of an ice point must be 0 °C."),
        ("as_found-points:nominal", "25", "BB is out of range at 25"),
        ("as_found-points:ambient", "", "Enter the ambient temperature, here or at every point."),
    ],
)
def test_bad_input_is_told_at_its_field_and_nothing_is_lost(pages, adjustable, control, typed, said):
    client, url = pages(adjustable.technician), reverse("run-edit", args=[adjustable.pk])
    form = filled(client.get(url)) | {"compute": "", "remarks": ["Kept"]}
    form[control][0] = typed
    response = client.post(url, form, follow=True)
    assert said in response.text
    assert 'aria-invalid="true"' in response.text
    assert (filled(response)[control][0], filled(response)["remarks"]) == (typed, ["Kept"])


def test_saving_the_untouched_form_changes_nothing(pages, adjustable):
    client, url = pages(adjustable.technician), reverse("run-edit", args=[adjustable.pk])
    assert client.post(url, filled(client.get(url))).status_code == 302
    assert Run.objects.get().version == adjustable.version


def test_the_certificate_shows_both_temperatures_and_says_why_they_differ(fixed):
    page = render_html(describe(RunStatus(builders.computed(fixed))))
    for expected in ("Why the expected indication differs", "50.02", "51.27", "0.99886", "Fixed at 0.95", "−1.4"):
        assert expected in page
