import runpy
from pathlib import Path

import pandas as pd
import pytest

from catalog.fingerprints import code_fingerprint
from fitting.declaring import TableRole
from fitting.models import Assessment, Run
from fitting.results import Results
from fitting.spec import versions
from fitting.spec.text import AssessmentError, spec_from_toml
from fitting.storage import table_rows
from tests.examples import MINKE_WITHOUT_MODELS
from tests.runs import assess_here

ROOT = Path(__file__).parents[2]
GOOD = pd.DataFrame({"prey": ["krill", "cod"], "samples_with_prey": [3, 1], "eaten_not_caught": [0, 1]})


@pytest.mark.parametrize(
    ("frame", "fault"),
    [
        (GOOD.drop(columns="prey"), "`prey` is missing"),
        (GOOD.assign(pray="krill"), "`pray` is not declared"),
        (GOOD.assign(samples_with_prey=[0.5, 1]), "`samples_with_prey` holds float64, not whole"),
        (GOOD.assign(prey=[1, 2]), "`prey` holds int64, not text"),
        (GOOD.assign(prey="krill"), "two rows have the same prey"),
    ],
)
def test_a_table_that_is_not_as_declared_is_not_stored(frame, fault):
    assert len(table_rows(Run(), TableRole.RESULT, {"eaten_not_caught": GOOD, "of_a_new_model": frame})) == 2
    with pytest.raises(TypeError, match=fault):
        table_rows(Run(), TableRole.RESULT, {"eaten_not_caught": frame})


def test_the_manual_lists_the_declared_columns():
    page = runpy.run_path(str(ROOT / "scripts/describe_tables.py"))["page"]()
    assert (ROOT / "docs/tables.md").read_text() == page + "\n"


def test_stored_settings_are_upgraded_as_they_are_read(minke, monkeypatch):
    run = assess_here(MINKE_WITHOUT_MODELS)
    assert run.definition["version"] == versions.current_version()
    monkeypatch.setattr(versions, "UPGRADES", [*versions.UPGRADES, lambda keys: keys | {"seed": keys["seed"] + 10}])
    assert Results(run).spec.seed == 11
    assessment = Assessment.objects.get()
    assessment.save()
    assert Assessment.objects.get().definition["seed"] == 11
    assert spec_from_toml(MINKE_WITHOUT_MODELS.encode()).seed == 1
    with pytest.raises(AssessmentError, match="`version` is 99, and this Preyfield reads"):
        spec_from_toml(b"version = 99\n" + MINKE_WITHOUT_MODELS.encode())


def test_a_fingerprint_changes_with_the_code(tmp_path, monkeypatch):
    (tmp_path / "trial_package").mkdir()
    monkeypatch.syspath_prepend(tmp_path)

    def fingerprint(code):
        (tmp_path / "trial_package/fitter.py").write_text(code)
        return code_fingerprint.__wrapped__("trial_package")

    assert fingerprint("A = 1") == fingerprint("A = 1") != fingerprint("A = 2")
