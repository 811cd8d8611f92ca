"""What a draft asks, and where the answers lead. Data that is written here is synthetic."""

import random
import tomllib

import numpy as np
import pytest
import shapely
from pyogrio import raw
from support import PROJECT, REAL, expected, needs_real_data, write
from support.sources import csv, errors, figures, found, total

from faalkans.core.cache import Cache
from faalkans.core.workspace import Workspace
from faalkans.settings import Method
from faalkans.sources.drafting.answers import with_answer
from faalkans.sources.drafting.folder import add_source, files_of
from faalkans.sources.drafting.still_open import open_questions
from faalkans.sources.loading import load_source

CASES = PROJECT / "tests" / "cases" / "reading"
LENGTHS = csv("year,length_km", "2020,100", "2021,100")


class Steward:
    """A user with one source, who adds files, answers questions and checks."""

    def __init__(self, folder):
        self.inbox = folder / "inbox"
        self.workspace = Workspace(write(folder / "workspace", {"faalkans.toml": ""}))
        self.toml = self.workspace.raw_data / "s" / "source.toml"

    def add(self, paths, medium="water"):
        return add_source(self.workspace, "s", sorted(paths), medium).draft

    def add_text(self, **files):
        return self.add(write(self.inbox, {f"{name}.csv": text for name, text in files.items()}).iterdir())

    def add_case(self, name, toml=None):
        draft = self.add(path for path in (CASES / name).iterdir() if path.suffix in (".csv", ".xlsx"))
        if toml is not None:
            self.toml.write_text(toml, encoding="utf-8")
        return draft

    def questions(self):
        return {question.name: question for question in open_questions(self.workspace, "s")}

    def answer(self, **answers):
        """Answer every open question: as given, or else as suggested. Give the questions."""
        text, questions = self.toml.read_text(encoding="utf-8"), self.questions()
        assert answers.keys() <= questions.keys()
        for name, question in questions.items():
            answer = answers.get(name, question.suggestion)
            text = with_answer(text, question, answer(question) if callable(answer) else answer)
        self.toml.write_text(text, encoding="utf-8")
        return questions

    def check(self):
        return load_source("s", files_of(self.workspace, "s"), Method(), Cache(self.workspace.cache))


@pytest.fixture
def steward(tmp_path):
    return Steward(tmp_path)


def per_year(result):
    return result.tables["operator_years"].select("year", "incidents", "exposure").rows()


def test_the_sheet_with_rows_is_chosen_and_not_the_dictionary(steward):
    assert steward.add_case("dictionary-sheet-chosen").questions == []
    assert per_year(steward.check()) == [(2020, 4, 100), (2021, 2, 100)]


def test_without_a_draft_one_check_names_that_sheet_and_its_date(steward):
    steward.add_case("dictionary-sheet-chosen", 'medium = "water"')
    remedies = " ".join(each.remedy for each in found(steward.check(), "open_question"))
    assert 'sheet = "Rows"' in remedies
    assert 'columns.date = "SEEN_AT"' in remedies


def test_the_files_of_a_shapefile_are_one_delivery(steward):
    write(steward.inbox, {"lengths.csv": LENGTHS})
    points, dates = shapely.to_wkb(shapely.points([[1, 1], [2, 2]])), np.array(["2020-03-14", "2021-05-16"], object)
    raw.write(steward.inbox / "storingen.shp", points, [dates], ["datum"], geometry_type="Point", crs="EPSG:28992")
    assert steward.add(steward.inbox.iterdir()).roles == {"lengths.csv": "lengths", "storingen.shp": "incidents"}
    assert total(steward.check()) == (2, 200)


def test_yearly_figures_are_not_taken_for_incidents(steward):
    assert steward.add_case("lengths-drafted-as-incidents").roles == {"breaks.csv": "incidents", "national.csv": None}
    steward.answer(role=lambda question: next(each for each in question.choices if each.key[0] == "lengths"))
    assert errors(steward.check()) == ["missing_column", "open_question", "open_question"]
    steward.answer(length="ON LAND", length_unit="km", decimal=".")
    assert [row[1:] for row in per_year(steward.check()) if row[1]] == [(2, 1220), (1, 1221)]


def test_a_day_of_the_month_is_not_taken_for_a_date(steward):
    (question,) = steward.add_case("day-of-month-drafted-as-date").questions
    assert "15 of 15 values are unreadable" in question
    steward.answer()
    assert per_year(steward.check()) == [(2020, 3, 100), (2021, 12, 100)]


def test_nothing_is_asked_that_changes_nothing(steward):
    assert steward.add_case("draft-asks-irrelevant-questions").questions == []
    assert per_year(steward.check()) == [(year, 6, pytest.approx(160.9344)) for year in (2020, 2021)]


def test_a_length_that_is_mostly_zero_is_asked_about(steward):
    steward.add_case("length-column-mostly-zero")
    steward.answer(length_unit="m", years=[2020, 2021])
    assert total(steward.check()) == (3, pytest.approx(20.64))


def test_one_check_lists_everything_even_without_a_medium(steward):
    steward.add_case("errors-one-per-round", "")
    listed = [str(each) for each in steward.check().findings if each.severity == "error"]
    wanted = ["'medium'", '"inch"  # suggested', '= "ON LAND"', '= "WHEN_SEEN"', "units.length", "decimal ="]
    assert [sum(text in each for each in listed) for text in wanted] == [1] * len(listed)
    steward.answer(medium="water", length_unit="km", decimal=".")
    assert per_year(steward.check()) == [(2020, 2, 1250), (2021, 1, 1260)]
    assert steward.questions() == {}


def test_open_questions_hide_no_other_fault(steward):
    steward.add_text(incidents=csv("year,Status", "2020,ok", "2021,Cancelled", "soon,ok"), lengths=LENGTHS)
    assert errors(steward.check()) == ["undecided", "above_tolerance", "unreadable_cell"]


def test_codes_are_suggested_on_whole_words_and_added_to_those_there_are(steward):
    steward.add_case("wrong-code-suggestion", (CASES / "wrong-code-suggestion" / "source.toml").read_text())
    assert steward.answer()["material_codes"].marker is None
    counts = {material: each[0] for material, each in figures(steward.check(), "material").items()}
    assert counts == {"steel": 3, "pe": 1, "ductile_iron": 0}
    assert tomllib.loads(steward.toml.read_text())["codes"]["material"]["ductile_iron"] == ["DIP"]


def test_a_question_as_data(steward):
    rows = ["2020,Main,Rust", "2020,Main,Rust", "2021,Service,Frost"]
    steward.add_text(incidents=csv("year,Asset,cause", *rows), lengths=LENGTHS)
    asset, codes = steward.questions().values()
    assert (asset.key, asset.kind, asset.suggestion) == (("incidents", "keep", "Asset"), "several", ["Main"])
    assert (asset.samples, asset.marker) == ((("Main", 2), ("Service", 1)), ("incidents", "undecided", "asset"))
    assert (codes.key, codes.samples) == (("codes", "cause"), (("Rust", 2), ("Frost", 1)))
    steward.answer()
    # The word that only filtered rows have is no longer asked.
    assert [each.samples for each in steward.questions().values()] == [(("Rust", 2),)]
    assert "# Answered: 'Asset' has" in steward.toml.read_text(encoding="utf-8")


def test_a_date_of_other_years_and_a_unit_that_is_too_large_are_asked_about(steward):
    rows = ["2020,2021-03-14,150", "2020,2021-04-15,200", "2021,2021-05-16,150"]
    steward.add_text(incidents=csv("Jaar,Mutatiedatum,Diameter (cm)", *rows), lengths=LENGTHS)
    assert list(steward.questions()) == ["date", "mislabelled"]


@pytest.mark.parametrize(("choice", "wanted"), [(0, "125-200"), (1, ">700")])
def test_a_header_with_a_doubtful_unit_is_settled_by_a_choice(steward, choice, wanted):
    lengths = csv("year,diameter_mm,length_km", "2020,150,100", "2020,1500,100")
    steward.add_text(incidents=csv("year,Diameter (cm)", "2020,150", "2020,150"), lengths=lengths)
    steward.answer(mislabelled=lambda question: question.choices[choice])
    counts = steward.check().tables["incident_counts"]
    assert (steward.questions(), counts.select("diameter_class", "incidents").rows()) == ({}, [(wanted, 2)])


@pytest.mark.parametrize("form", ["{}", "{} (km)", "Lengte {} in km", "km_{}"])
def test_lengths_with_a_column_for_each_material_are_settled_by_a_choice(steward, form):
    lengths = csv(
        ",".join(["Jaar", *map(form.format, ("PVC", "Asbestcement", "Staal", "Totaal"))]), "2020,100,31,7,138"
    )
    steward.add_text(incidents=csv("year,material", "2020,pvc", "2020,steel"), lengths=lengths)
    steward.answer(spread=lambda question: question.choices[-1], **({} if "km" in form else {"length_unit": "km"}))
    result = steward.check()
    exposures = dict(result.tables["exposures"].select("material", "exposure").rows())
    assert (exposures, steward.questions()) == ({"pvc": 100, "asbestos_cement": 31, "steel": 7}, {})
    assert [each.code for each in result.findings if each.severity != "note"] == []


@pytest.mark.parametrize("form", ["{} (km)", "Lengte {} (km)"])
def test_lengths_with_a_column_for_each_year_are_settled_by_a_choice(steward, form):
    lengths = csv(",".join(["Materiaal", *map(form.format, (2020, 2021))]), "PVC,100,103", "Staal,7,8")
    steward.add_text(incidents=csv("year,material", "2020,pvc", "2021,steel"), lengths=lengths)
    assert "# DECIDE:" in steward.toml.read_text(encoding="utf-8")
    steward.answer(spread=lambda question: question.choices[-1])
    assert (total(steward.check()), steward.questions()) == ((2, 218), {})
    assert "# DECIDE:" not in steward.toml.read_text(encoding="utf-8")


def test_two_media_in_one_file_are_asked_about(steward):
    steward.add_text(incidents=csv("year,Product", "2020,Water", "2021,Gas", "2021,Water"), lengths=LENGTHS)
    steward.answer(product=["Water"])
    assert total(steward.check()) == (2, 200)


@pytest.mark.parametrize("seed", range(5))
def test_no_name_or_address_is_quoted(steward, seed):
    draw = random.Random(seed)
    personal = {
        "Melder": ["Geheim", "Service Geheim"],
        "Adres": ["Geheimstraat 1", "Servicelaan Geheim"],
        "Huisnummer": ["7771", "7772", "7773", "7774"],
        "Telefoonnr": ["0677710001", "0677710002", "0677710003", "0677710004"],
        "Naam": ["Geheim", "Vervallen"],
        "Locatie": ["Geheimweg 3 (vervallen)", "Geheimplein 8"],
        "Owner": ["Geheim", "Van Geheim"],
        "OPERATOR_STREET_NAME": ["Geheim Road", "Geheim Lane"],
    }
    headers = draw.sample(sorted(personal), 6)
    rows = [",".join(["2020", *(personal[each][n % len(personal[each])] for each in headers)]) for n in range(4)]
    draft = steward.add_text(incidents=csv(",".join(["year", *headers]), *rows), lengths=LENGTHS)
    said = draft.text + repr(steward.questions())
    assert "Geheim" not in said
    assert "777" not in said


@needs_real_data
def test_kitchener_needs_only_the_answers_to_its_draft(steward):
    steward.add((REAL / "kitchener").iterdir())
    abbreviations = {"copper": ["COP"], "pvc": ["PVCB", "PVCF"]}
    asked = steward.answer(length_unit="m", material_codes=lambda question: question.suggestion | abbreviations)
    assert len(asked) == 6
    result = steward.check()
    assert figures(result, "material") | {"all": total(result)} == {
        row["material"]: (int(row["incidents"]), pytest.approx(float(row["exposure_km_years"]), rel=1e-3))
        for row in expected("kitchener.csv")
    }


@needs_real_data
def test_the_incidents_of_phmsa_need_only_the_answers_to_their_draft(steward):
    rows = (f"{year},{operator},100" for year in range(2010, 2023) for operator in range(20))
    mileage = csv("REPORT_YEAR,OPERATOR_ID,MILES", *rows)
    lengths = write(steward.inbox, {"mileage.csv": mileage}) / "mileage.csv"
    steward.add([REAL / "phmsa_gas_distribution" / "incident_gas_distribution.txt", lengths], "gas_distribution")
    steward.answer(material_codes=lambda question: question.suggestion | {"other": [question.samples[-1][0]]})
    counts = steward.check().tables["incident_counts"]
    right = {
        row["material"]: int(row["incidents"]) for row in expected("phmsa_gas_distribution.csv") if row["size"] == "all"
    }
    assert counts["incidents"].sum() == right.pop("all")
    assert {name: counts.filter(material=name)["incidents"].sum() for name in right} == right
