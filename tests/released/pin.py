"""Pins the release that is checked out, in a new folder:  python -m tests.released.pin tests/released/format-N

It fills an installation with simulated data, and keeps its backup, its bundles, what its site answered, and the list
of what it offers. A pinned folder is never made again or edited: test_*.py hold every later release to it.
"""

import io
import json
import os
import re
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path
from urllib.parse import quote

import django
from django.db import connection

from preyfield.home import Home
from tests.released import answers, offers
from tests.released.installation import PASSWORD, Installation, Visitor
from tests.released.simulation import cod_tables, seal_tables

INPUTS = Path(__file__).parent / "inputs"
GUIDE = Path(__file__).parents[2] / "docs/adding-a-model.md"
COD = ("--dataset", "simulated-cod")
PEOPLE = f"""
from accounts.models import User
from catalog.models import Dataset, Membership, Role
datasets = [Dataset.objects.create(name=name, simulated=True) for name in ("simulated-cod", "simulated-seals")]
for role in Role:
    user = User.objects.create_user(f"the-{{role.name.lower()}}", password="{PASSWORD}")
    for dataset in datasets if role == Role.ADMIN else datasets[:1]:
        Membership.objects.create(dataset=dataset, user=user, role=role)
"""
MISSPELT = "Malotus vilosus"
WHAT_IFS = {
    "cod": ["density=capelin:12&density=shrimp:3"],
    "intake": ["model=sampled&density=capelin:12"],
    "area": ["density=shrimp:5"],
    "shares": [
        *(f"model={model}&density=capelin:12" for model in ("share", "logit", "log-logit", "switching")),
        "model=by length&density=capelin:12&covariate=length_cm:60",
    ],
}


def pin(folder, installation, scratch):
    installation.command("shell", "--command", PEOPLE)
    token = installation.command("token", "the-admin", "--write").strip()
    with installation.serving() as site:
        admin = Visitor(site, token).log_in("the-admin")
        _import(installation, scratch)
        assessments = {file.stem: _saved(admin, file) for file in sorted(INPUTS.glob("assessments/*.toml"))}
        runs = {"before a merge": _done(admin, assessments["area"])}
        installation.command("taxa", "merge", MISSPELT, "--into", "Mallotus villosus")
        runs["before corrections"] = _done(admin, assessments["area"])
        admin.submit(admin.preview_report(runs["before corrections"], 2021))
        samples = _correct(admin)
        runs |= {name: _done(admin, assessment) for name, assessment in assessments.items()}
        admin.submit(admin.preview_report(runs["cod"], 2022))
        draft = admin.preview_report(runs["cod"], 2023).url.removeprefix(site)
        failed = admin.wait_for(admin.start(_saved(admin, INPUTS / "failing.toml")))["run"]

        installation.command(
            "import", "lab.csv", *COD, "--mapping", "mapping.toml", "--save-mapping", "lab", cwd=INPUTS
        )
        installation.command("profile", "--store", "profile.toml", *COD, cwd=INPUTS)
        last_import = max(each["id"] for each in admin.json("/api/v1/imports/")["results"])
        addresses = {f"run {name}": _of_run(admin, number) for name, number in (runs | {"failed": failed}).items()}
        addresses |= {"what-if": _what_ifs(runs), "exports": _exports(admin, runs), "reports": _reports(admin)}
        addresses["records"] = _records(admin, samples, assessments)
        answered = {group: {each: answers.answer_at(admin, each) for each in some} for group, some in addresses.items()}
        answers.save(answered, folder / "answers.json.xz")
        for number in runs.values():
            (folder / f"bundle-{number}.zip").write_bytes(admin.send("GET", f"/runs/{number}/bundle.zip").content)
        lists = {name: find(admin) for name, find in offers.LISTS_AT_SITE.items()}
        lists = {name: sorted(set(found)) for name, found in lists.items()}

        cancelled = _half_done(admin, admin.start(assessments["shares"]))
        admin.send("POST", f"/api/v1/runs/{cancelled}/cancel/")
        waiting = {"prepared": _half_done(admin, _held_back(admin, admin.start(assessments["shares"])))}
    with installation.serving(workers=False) as site:
        admin = Visitor(site, token)
        waiting["queued"] = admin.start(assessments["shares"])
        states = [admin.json(f"/api/v1/runs/{number}/") for number in (failed, cancelled, *waiting.values())]
        assert [run["status"] for run in states] == ["failed", "cancelled", "running", "queued"], states
        assert all(any(fit["status"] != "done" for fit in run["fits"]) for run in states[1:3])
        connection.close()
        # Drawn pages are large, and are only kept to save time. One shows that an outdated page does no harm.
        connection.cursor().execute("DELETE FROM reports_runpage WHERE run_id <> %s", [runs["design"]])
        installation.command("backup", folder / "backup.dump")

    about = {"token": token, "assessments": assessments, "runs": runs, "waiting": waiting, "cancelled": cancelled}
    _write_json(about | {"samples": samples, "draft": draft, "last import": last_import}, folder / "contents.json")
    lists |= {name: sorted(set(find())) for name, find in offers.LISTS_IN_CODE.items()}
    _write_json(lists | {"Python": offers.python_names()}, folder / "offered.json")
    shutil.copy(INPUTS / "lab.csv", folder)
    (folder / "ivlev.py").write_text(re.search(r"```python\n(.*?)```", GUIDE.read_text(), re.S)[1])


def _import(installation, scratch):
    cod = cod_tables()
    cod["prey"].iloc[0, cod["prey"].columns.get_loc("taxon")] = MISSPELT
    cod["stations"].loc[len(cod["stations"])] = {"station": "held", "time": "2020-08-20", "lat": 95, "lon": 28}
    for dataset, tables in {"simulated-cod": cod, "simulated-seals": seal_tables()}.items():
        (scratch / dataset).mkdir()
        for name, table in tables.items():
            table.to_csv(scratch / dataset / f"{name}.csv", index=False)
        installation.command("import", dataset, "--dataset", dataset, "--quarantine", cwd=scratch)


def _correct(admin):
    new = {"dataset": "simulated-cod", "sample": "unfinished", "predator": "Gadus morhua", "station": "2021-01"}
    return {
        "edited": admin.change_sample("2021-02-1", weight_g=2500),
        "deleted": admin.change_sample("2021-03-1", "DELETE"),
        "draft": admin.send("POST", "/api/v1/samples/", json=new | {"state": "empty"}).json()["id"],
    }


def _saved(admin, file):
    return admin.send("POST", "/api/v1/assessments/", json={"toml": file.read_text()}).json()["id"]


def _done(admin, assessment):
    return admin.finished(admin.start(assessment))["run"]


def _held_back(admin, number):
    """Its last fit can't begin until the database has stopped."""
    admin.wait_for(number, lambda run: run["fits"], pause_s=0.01)
    lock = f"BEGIN; SELECT FROM fitting_fit WHERE run_id = {number} ORDER BY id DESC LIMIT 1 FOR UPDATE"
    connection.cursor().execute(lock)
    return number


def _half_done(admin, number):
    def has_a_result(run):
        return any(fit["status"] == "done" for fit in run["fits"])

    return admin.wait_for(number, has_a_result, pause_s=0.01)["run"]


def _of_run(admin, number):
    run = json.loads(admin.text(address := f"/api/v1/runs/{number}/"))
    tables = [table.removesuffix("json") + ending for table in run["tables"].values() for ending in ("json", "csv")]
    return [address, *tables, *run["files"].values()]


def _what_ifs(runs):
    return [f"/api/v1/runs/{runs[name]}/what-if/?{query}" for name, queries in WHAT_IFS.items() for query in queries]


def _exports(admin, runs):
    addresses = []
    for kind in admin.json("/api/v1/exports/"):
        name, profile = kind["format"], "&profile=Simulated model" * kind["needs_profile"]
        sources = [
            f"run={runs['cod']}",
            *[f"run={runs['intake']}&model=sampled"] * (name in ("gadget3", "rpath", "csv")),
        ]
        for source in sources:
            archive = admin.send("GET", f"/api/v1/exports/{name}.zip?{source}{profile}").content
            files = zipfile.ZipFile(io.BytesIO(archive)).namelist()
            addresses += [f"/api/v1/exports/{name}/{quote(file)}?{source}{profile}" for file in files]
    return addresses


def _reports(admin):
    """The later report's own address is left out: a test edits its records."""
    earlier, later = (f"/api/v1/reports/simulated-cod/{year}/1/" for year in (2021, 2022))
    assert admin.json(earlier)["source_edits"]
    assert not admin.json(later)["source_edits"]
    return [earlier, *(file["url"] for file in json.loads(admin.text(later))["files"]), "/api/v1/reports/"]


def _records(admin, samples, assessments):
    tables = [*{*cod_tables(), *seal_tables()}]
    return [
        *(f"/api/v1/tables/{table}.csv" for table in sorted(tables)),
        *(f"/api/v1/samples/{samples[which]}/{part}" for which in ("edited", "draft") for part in ("", "history/")),
        *(f"/api/v1/assessments/{number}/" for number in assessments.values()),
        *(f"/api/v1/{name}/" for name in ("datasets", "imports", "profiles", "surfaces")),
    ]


def _write_json(content, file):
    file.write_text(json.dumps(content, indent=1) + "\n")


def main():
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        home = Home(Path(scratch, "home"))
        os.environ.update(DJANGO_SETTINGS_MODULE="preyfield.settings", PREYFIELD_HOME=str(home.path))
        for variable in ("DATABASE_URL", "BROKER_URL"):
            os.environ.pop(variable, None)
        django.setup()
        try:
            pin(folder, Installation(home.path), Path(scratch))
        finally:
            shutil.rmtree(home.sockets, ignore_errors=True)


if __name__ == "__main__":
    main()
