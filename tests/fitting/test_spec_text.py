import tomllib
from importlib.resources import files

import pytest

from fitting.spec.text import AssessmentError, definition_to_toml, spec_from_toml

MINKE = (files("preyfield.examples") / "example-minke.toml").read_text()


def test_text_and_definition_convert_both_ways():
    spec = spec_from_toml(MINKE.encode())
    assert tomllib.loads(definition_to_toml(spec.definition())) == tomllib.loads(MINKE)
    assert spec_from_toml(definition_to_toml(spec.full_definition()).encode()).model_dump() == spec.model_dump()


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_a_file_reads_the_same_however_it_was_saved(encoding, line_end):
    assert spec_from_toml(MINKE.replace("\n", line_end).encode(encoding)) == spec_from_toml(MINKE.encode())


@pytest.mark.parametrize(
    ("right", "wrong", "explanation"),
    [
        ("seed = 1", "sead = 1", "Unknown key `sead` (did you mean `seed`?)"),
        ("hours = 2", "hour = 2", "[diet]: unknown key `hour` (did you mean `hours`?)"),
        ("hours = 2", "hours = -2", "[diet], `hours`: should be greater than 0, not -2."),
        ("hours = 2", "hours = nan", "[diet], `hours`: should be a finite number"),
        ('exponent = "free"', 'exponant = "free"', '[[model]] "gamma priors": unknown key `exponant`'),
        ('kind = "supplied"', 'kind = "suplied"', "unknown kind `suplied` (did you mean `supplied`?)"),
        ('kind = "supplied"', "", '[[scenario]] "published means": `kind` is missing'),
        ('name = "herring"', 'name = "Capelin"', '[[prey]]: more than one is named "capelin".'),
        ('name = "herring"', "", "[[prey]] number 2, `name` is missing."),
        ('["Euphausiacea"]', '"Euphausiacea"', '[[prey]] "krill", `taxa`: should be a list in square brackets'),
        ("[[scenario]]", "[scenario]", "[[scenario]]: needs double square brackets"),
        ("seed = 1", "seed = ", "This is not valid TOML: Invalid value (at line 5"),
    ],
)
def test_a_mistake_is_told_once_in_the_terms_of_the_file(right, wrong, explanation):
    with pytest.raises(AssessmentError) as refusal:
        spec_from_toml(MINKE.replace(right, wrong, 1).encode())
    [mistake] = refusal.value.mistakes
    assert explanation in mistake


def test_all_mistakes_are_told_at_once():
    with pytest.raises(AssessmentError) as refusal:
        spec_from_toml(MINKE.replace("hours", "ours").replace("exponent", "power").encode())
    assert len(refusal.value.mistakes) == 3


def test_a_code_page_is_refused_with_its_line():
    with pytest.raises(AssessmentError, match="Line 1 is not UTF-8"):
        spec_from_toml(MINKE.replace("Lindstrom", "Lindstrøm").encode("cp1252"))
