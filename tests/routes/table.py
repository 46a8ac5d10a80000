"""Who may use each route. A new route needs a line here, and perhaps a record in world.py."""

from browse.listings import LISTINGS
from tests.routes.rules import (
    ADMIN,
    ANYONE,
    ENTRY,
    LOGGED_IN,
    NOBODY,
    READER,
    REVIEWER,
    SUPERUSER,
    Our,
    Record,
    admin_pages,
    get,
    post,
)

VIEW = {"lon": 30, "lat": 75, "radius_deg": 40}
RUN, ASSESSMENT, DATASET = {"pk": Our("run")}, {"pk": Our("assessment")}, {"dataset_id": Our("dataset")}
SAMPLES, SAMPLE = {**DATASET, "kind": "sample"}, {"kind": "sample", "pk": Our("sample")}
BATCH = {"pk": Our("batch")}

ACCOUNTS = [
    get("home", LOGGED_IN),
    get("health", ANYONE),
    get("manual:index", ANYONE, send={"q": "<x-typed> prey"}),
    get("manual:page", ANYONE, name="glossary.md"),
    get("accounts:login", ANYONE),
    post("accounts:logout", ANYONE),
    get("accounts:profile", LOGGED_IN),
    get("accounts:password", LOGGED_IN),
    post("accounts:token-revoke", NOBODY, pk=Our("token")),
]

BROWSE = [
    get("browse:index", LOGGED_IN),
    *(get("browse:table", LOGGED_IN, name=name) for name in LISTINGS),
    get("browse:download", LOGGED_IN, name="stations", suffix="csv"),
    get("browse:download", LOGGED_IN, name="areas", suffix="geojson"),
    get("browse:ices", LOGGED_IN, send={"country": "NO", "organisation": "1", "cruise": "a"}),
    get("browse:links", LOGGED_IN),
    post("browse:link-decide", REVIEWER, pk=Our("station"), send={"haul": Our("haul"), "is_same": "true"}),
    get("browse:taxa", LOGGED_IN, send={"q": "minke"}),
    get("browse:map", LOGGED_IN),
    get("browse:map", LOGGED_IN, send={"within": "0 0,1 0,1 1"}),
    get("browse:coast", LOGGED_IN, send=VIEW),
    get("browse:cells", LOGGED_IN, name="stations"),
    get("browse:popup", LOGGED_IN, send={**VIEW, "layer": ["stations", "samples", "acoustics"]}),
    get("browse:surfaces", LOGGED_IN),
    get("browse:surface", READER, run_id=Our("run"), fingerprint=Our("fingerprint")),
    get("browse:grid", READER, pk=Our("cell")),
    get("browse:environment", READER, pk=Our("oxygen")),
    post("browse:area-add", ENTRY, send={"dataset": Our("dataset"), "name": "new", "within": "0 0,1 0,1 1"}),
    post("browse:area-delete", ADMIN, pk=Our("area")),
]

WEB_ENTRY = [
    get("entry:index", LOGGED_IN),
    get("entry:worker", ANYONE),
    get("entry:review", LOGGED_IN),
    get("entry:find", LOGGED_IN, send={"label": "whale-1"}),
    *(get(f"entry:{kind}", READER, pk=Our(kind)) for kind in ("survey", "station", "sample")),
    *(get(f"entry:{name}", ENTRY, **DATASET) for name in ("drafts", "deleted", "suggest")),
    get("entry:new", ENTRY, layout="stomach", **DATASET),
    get("entry:label", ENTRY, **SAMPLES),
    get("entry:edit", ENTRY, **SAMPLE),
    post("entry:check", ENTRY, answer=400, **SAMPLES),
    post("entry:save", ENTRY, answer=400, **SAMPLES),
    post("entry:submit", ENTRY, **SAMPLES),
    post("entry:delete", ENTRY, **SAMPLE),
    post("entry:restore", ENTRY, **SAMPLE),
    post("entry:approve", REVIEWER, **SAMPLES),
    post("entry:send-back", REVIEWER, **SAMPLES),
]

IMPORTS = [
    get("exchange:index", ENTRY),
    post("exchange:dataset-add", SUPERUSER, send={"name": "fjord"}),
    get("exchange:held", ENTRY),
    *(get(f"exchange:{name}", ENTRY, **BATCH) for name in ("batch", "progress", "findings", "mapping-file")),
    get("exchange:held-lines", ENTRY, **BATCH),
    get("exchange:held-row", ENTRY, pk=Our("held row")),
    post("exchange:dismiss", REVIEWER, pk=Our("held row")),
    get("exchange:saved-mappings", ENTRY),
    *(get(f"exchange:{name}", ENTRY, pk=Our("mapping")) for name in ("saved-mapping", "saved-mapping-file")),
    post("exchange:saved-mapping-delete", REVIEWER, pk=Our("mapping")),
    # The batch is a colleague's. The entry role may do these to its own.
    get("exchange:mapping", REVIEWER, **BATCH),
    *(post(f"exchange:{name}", REVIEWER, **BATCH) for name in ("check", "answer", "store", "discard", "undo")),
    *(post(f"api:import-{name}", REVIEWER, answer=400, **BATCH) for name in ("store", "undo")),
    get("api:imports", LOGGED_IN),
    get("api:import", ENTRY, **BATCH),
    post("api:rows", ENTRY, send={"dataset": Our("dataset name"), "tables": {"surveys": [{"survey": "new"}]}}),
]

ASSESSMENTS = [
    get("fitting:index", ADMIN),
    get("fitting:new", ADMIN),
    get("fitting:propose", ADMIN, **DATASET),
    post("fitting:propose", ADMIN, **DATASET),
    post("fitting:upload", ADMIN),
    post("fitting:preview", ADMIN, index=0),
    *(get(f"fitting:{name}", ADMIN, **ASSESSMENT) for name in ("edit", "copy", "download")),
    post("fitting:delete", ADMIN, **ASSESSMENT),
    post("fitting:cancel", ADMIN, **RUN),
    post("fitting:retry", ADMIN, **RUN),
    get("fitting:compare", READER, **RUN),
]

RESULTS = [
    get("reports:index", LOGGED_IN),
    get("reports:run", READER, **RUN),
    get("reports:run-bundle", READER, **RUN),
    get("reports:run-files", READER, **RUN),
    get("reports:run-section", READER, key="figure", **RUN),
    get("reports:run-progress", READER, **RUN),
    get("reports:run-file", READER, name="result.json", **RUN),
    get("reports:what-if", READER, number=1, **RUN),
    get("api:what-if", READER, **RUN),
    get("api:stock-what-if", READER, **RUN),
    get("api:predation", READER, send={"run": Our("run")}, answer=400),
    get("reports:together", LOGGED_IN),
    get("api:runs", LOGGED_IN),
    get("api:run", READER, **RUN),
    get("api:run-table", READER, table="composition", extension="csv", **RUN),
]

NEW_SAMPLE = {"dataset": Our("dataset name"), "sample": "new", "predator": "Gadus morhua", "state": "empty"}
DATA_API = [
    *(get(f"api:{name}", ANYONE) for name in ("schema", "docs")),
    *(get(f"api:{name}", LOGGED_IN) for name in ("index", "datasets", "taxa", "assessments")),
    *(get(f"api:{name}", LOGGED_IN) for name in ("stations", "samples", "tracks", "surfaces")),
    *(get(f"api:{name}", READER, pk=Our(name)) for name in ("dataset", "station", "sample")),
    *(get("api:table", LOGGED_IN, table=name, extension="json") for name in LISTINGS),
    get("api:surface", READER, run=Our("run"), number=1),
    get("api:sample-history", READER, pk=Our("sample")),
    post("api:samples", ENTRY, send=NEW_SAMPLE),
    post("api:sample-check", ENTRY, send=NEW_SAMPLE),
    post("api:sample-submit", ENTRY, answer=428, pk=Our("sample")),
    get("api:assessment", ADMIN, **ASSESSMENT),
    post("api:runs", ADMIN, send={"assessment": Our("assessment")}),
    post("api:run-cancel", ADMIN, answer=409, **RUN),
    post("api:run-retry", ADMIN, answer=400, **RUN),
    get("api:run-file", READER, name="assessment.toml", **RUN),
]

PROFILE, OF_RUN = {"pk": Our("profile")}, {"run": Our("run")}
EXPORTS = [
    get("exports:export", LOGGED_IN),
    get("exports:profile-new", READER),
    get("exports:profile", READER, **PROFILE),
    get("exports:profile-file", READER, **PROFILE),
    # The profile is a colleague's. A reader may do these to their own.
    post("exports:profile", ADMIN, **PROFILE),
    post("exports:profile-delete", ADMIN, **PROFILE),
    get("api:export-formats", LOGGED_IN),
    get("api:export", READER, kind="csv", send=OF_RUN),
    get("api:export-file", READER, kind="json", name="diets.json", send=OF_RUN),
    get("api:profiles", LOGGED_IN),
    get("api:profile", READER, **PROFILE),
]

SERIES, DRAFT = {"slug": Our("series")}, {"pk": Our("draft")}
REPORT = {"series": Our("series"), "year": 1998, "version": 1}
ANNUAL_REPORTS = [
    get("annual:index", ANYONE),
    *(get(f"annual:{name}", READER, **SERIES) for name in ("series", "latest", "trend-table")),
    # One year makes no trend, for anyone. tests/reports/annual/test_pages.py has two.
    get("annual:trend", NOBODY, topic="diet", **SERIES),
    get("annual:year", READER, year=1998, **SERIES),
    get("annual:report", READER, year=1998, version=1, **SERIES),
    get("annual:file", READER, year=1998, version=1, name="figure-1.csv", **SERIES),
    get("annual:new", ADMIN),
    get("annual:new", ADMIN, send={"run": Our("run")}),
    get("annual:new", ADMIN, send={"correct": Our("report")}),
    *(get(f"annual:{name}", ADMIN, **DRAFT) for name in ("draft", "preview")),
    get("annual:preview-file", ADMIN, name="figure-1.csv", **DRAFT),
    *(post(f"annual:{name}", ADMIN, **DRAFT) for name in ("publish", "discard")),
    post("annual:set-public", ADMIN, pk=Our("report")),
    get("api:reports", LOGGED_IN),
    get("api:latest-report", READER, send={"predator": Our("series")}),
    get("api:report", READER, **REPORT),
    get("api:report-file", READER, name="figure-1.csv", **REPORT),
    get("api:run-bundle", READER, **RUN),
]

DJANGO_ADMIN = [
    *(get(f"admin:{name}", ADMIN) for name in ("index", "login", "jsi18n", "password_change", "password_change_done")),
    post("admin:logout", ADMIN),
    get("admin:app_list", ADMIN, app_label="catalog"),
    get(
        "admin:autocomplete", ADMIN, send={"app_label": "catalog", "model_name": "membership", "field_name": "dataset"}
    ),
    get("admin:view_on_site", NOBODY, content_type_id=0, object_id=Our("run")),
    get("admin:auth_user_password_change", SUPERUSER, id=Our("user")),
    *admin_pages("accounts_user", Our("user"), view=ADMIN, add=ADMIN, change=SUPERUSER),
    *admin_pages("accounts_apitoken", Our("token"), view=SUPERUSER, delete=SUPERUSER),
    *admin_pages("catalog_dataset", Our("dataset"), view=ADMIN, add=SUPERUSER, change=ADMIN),
    *admin_pages("catalog_membership", Our("membership"), view=ADMIN, add=ADMIN, change=ADMIN, delete=ADMIN),
    *admin_pages("catalog_taxon", Record("unused taxon"), view=ADMIN, add=ADMIN, change=ADMIN, delete=SUPERUSER),
    post("admin:catalog_taxon_change", ADMIN, object_id=Our("taxon")),
    *admin_pages("catalog_taxonmerge", Our("merge"), view=ADMIN),
    *admin_pages("fitting_assessment", Our("assessment"), view=ADMIN, add=ADMIN, change=ADMIN, delete=ADMIN),
    *admin_pages("fitting_run", Our("run"), view=ADMIN, delete=ADMIN),
    *admin_pages("axes_accessattempt", Our("login attempt"), view=SUPERUSER, change=SUPERUSER, delete=SUPERUSER),
    *admin_pages("axes_accessfailurelog", Our("login failure"), view=SUPERUSER, change=SUPERUSER, delete=SUPERUSER),
    *admin_pages("axes_accesslog", Our("login"), view=SUPERUSER, change=SUPERUSER, delete=SUPERUSER),
]

VISITS = [
    *ACCOUNTS,
    *BROWSE,
    *WEB_ENTRY,
    *IMPORTS,
    *ASSESSMENTS,
    *RESULTS,
    *ANNUAL_REPORTS,
    *DATA_API,
    *EXPORTS,
    *DJANGO_ADMIN,
]
