"""Schemathesis, against a live server. PREYFIELD_TEST_FUZZ=100 makes it a long pass of 100 cases an operation."""

import json
import os
import re
import subprocess
import sys
from collections import Counter

import pytest
import tomli_w
from django.core.files.base import ContentFile
from django.urls import resolve, reverse

from accounts.models import User
from accounts.services import token_create
from catalog.models import Taxon
from data_api.views.front import openapi_schema
from diets.models import StockSize
from exchange.options import Options
from exchange.services.uploads import upload_start
from fitting.services import run_cancel
from fitting.tasks import run_task
from reports.exports.services import profile_create
from tests.api.scripts import SURFACES, surface_run
from tests.reports.annual.fjord import fjord_load, fjord_run
from tests.routes import world
from tests.routes.rules import Record
from tests.routes.table import VISITS
from tests.runs import queued

LONG_PASS = int(os.environ.get("PREYFIELD_TEST_FUZZ", 0))
# Left out: that all which fits the schema is accepted. It can't say which taxa exist, or that south is below north.
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "negative_data_rejection",
    "unsupported_method",
]


def good_requests(minke, user, folder):
    """By method and route, the arguments of the address and what is sent, such that the request succeeds."""
    keys = world.records(minke)

    def filled(given):
        return {name: keys[value] if isinstance(value, Record) else value for name, value in given.items()}

    visits = [visit for visit in VISITS if visit.route.startswith("api:")]
    good = {(visit.method, visit.route): (filled(visit.arguments), filled(visit.send)) for visit in visits}

    def upload(survey, preview):
        file = ContentFile(f"survey\n{survey}\n".encode(), "surveys.csv")
        return {"pk": upload_start(dataset=minke, user=user, files=[file], options=Options(), preview=preview).pk}

    surfaces, fjord = surface_run(), fjord_load(folder)
    StockSize.objects.create(
        dataset=fjord, year=2020, taxon=Taxon.objects.get(name="Gadus morhua"), number=1e6, ration_g_day=10
    )
    cancelled = queued(SURFACES)
    run_cancel(run=cancelled)
    changed, deleted, submitted = ({"pk": sample.pk} for sample in minke.samples.order_by("pk")[:3])
    cod = {"dataset": "sea", "predator": "Gadus morhua", "prey": [{"taxon": "Mallotus villosus", "weight_g": 1}]}
    edited, dropped = (
        {"pk": profile_create(text=world.PROFILE.format(name), dataset=minke, owner=user).pk} for name in ("'a'", "'b'")
    )
    return good | {
        ("POST", "api:profiles"): ({}, {"dataset": "sea", "text": world.PROFILE.format("'c'")}),
        ("PATCH", "api:profile"): (edited, {"version": 1, "text": world.PROFILE.format("'d'")}),
        ("DELETE", "api:profile"): (dropped, {}),
        ("GET", "api:surface"): ({"run": surfaces.pk, "number": 1}, {}),
        ("GET", "api:predation"): ({}, {"run": fjord_run([2020], more="[stock]").pk}),
        ("GET", "api:table"): ({"table": "prey", "extension": "json"}, {}),
        ("POST", "api:samples"): ({}, cod | {"sample": "new"}),
        ("PATCH", "api:sample"): (changed, {"sex": "F"}),
        ("DELETE", "api:sample"): (deleted, {}),
        ("POST", "api:sample-submit"): (submitted, {}),
        ("POST", "api:imports"): ({}, {"dataset": "sea", "files": ["survey,first_day\nSpring,2021-04-01\n"]}),
        ("POST", "api:import-store"): (upload("Summer", preview=True), {}),
        ("POST", "api:import-undo"): (upload("Winter", preview=False), {}),
        ("POST", "api:assessments"): ({}, {"toml": SURFACES}),
        ("POST", "api:run-cancel"): ({"pk": queued(SURFACES).pk}, {}),
        ("POST", "api:run-retry"): ({"pk": cancelled.pk}, {}),
    }


def with_real_values(schema, requests):
    """The schema with each good request as its example, and settings by which most fuzzed cases reach real records."""
    schema, settings = json.loads(json.dumps(schema)), {"dictionaries": {}, "operations": []}
    for (method, route), (arguments, sent) in requests.items():
        template = "/" + re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", resolve(reverse(route, kwargs=arguments)).route)
        if (operation := schema["paths"].get(template.replace("{pk}", "{id}"), {}).get(method.lower())) is None:
            continue
        values = arguments | sent | {"id": arguments.get("pk"), "If-Match": "*"}
        real = {f"body.{name}": sent[name] for name in sent if name in ("dataset", "predator", "assessment")}
        real = real if "requestBody" in operation else {}
        for parameter in operation.get("parameters", []):
            if (value := values.get(parameter["name"])) is not None:
                parameter["example"] = [value] if parameter["schema"].get("type") == "array" else value
                if parameter.get("required") and "enum" not in parameter["schema"]:
                    real[f"{parameter['in']}.{parameter['name']}"] = value
        for content in operation.get("requestBody", {}).get("content", {}).values():
            content["example"] = sent
        bindings = {}
        for place, value in real.items():
            name = f"real-{len(settings['dictionaries'])}"
            settings["dictionaries"][name] = {"values": value if isinstance(value, list) else [value]}
            bindings[place] = {"dictionary": name, "probability": 0.85}
        settings["operations"].append({"include-operation-id": operation["operationId"], "parameters": bindings})
    return schema, settings


def statuses_by_operation(schema, har):
    found = {(method.upper(), path): Counter() for path, methods in schema["paths"].items() for method in methods}
    for entry in har["log"]["entries"]:
        address = re.sub(r"^http://[^/]+|\?.*", "", entry["request"]["url"])
        fitting = [path for path in schema["paths"] if re.fullmatch(re.sub(r"{\w+}", "[^/]+", path), address)]
        path = min(fitting, key=lambda path: path.count("{"), default=None)
        found.get((entry["request"]["method"], path), Counter())[entry["response"]["status"]] += 1
    return found


@pytest.mark.slow
def test_no_request_gets_a_server_error_or_a_reply_outside_the_schema(
    minke, live_server, settings, monkeypatch, tmp_path
):
    settings.API_REQUESTS_PER_MINUTE = 0
    monkeypatch.setattr(run_task, "delay", lambda pk: None)
    user = User.objects.create_superuser("root")
    schema, config = with_real_values(openapi_schema(), good_requests(minke, user, tmp_path))
    (tmp_path / "schema.json").write_text(json.dumps(schema))
    (tmp_path / "schemathesis.toml").write_text(tomli_w.dumps(config))
    options = {
        "url": live_server.url,
        "header": f"Authorization: Bearer {token_create(user=user, can_write=True)}",
        "checks": ",".join(CHECKS),
        "phases": "examples,coverage,fuzzing,stateful" if LONG_PASS else "examples,fuzzing",
        "max-examples": LONG_PASS or 5,
        "seed": LONG_PASS or 1,
        "generation-database": "none",
        "suppress-health-check": "all",
        "request-timeout": 120,
        "report-har-path": "requests.har",
    }
    command = [sys.executable, "-m", "schemathesis.cli", "run", "schema.json", "--no-shrink", "--continue-on-failure"]
    command += [f"--{name}={value}" for name, value in options.items()]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env=os.environ | {"no_proxy": "*"})
    print(ended.stdout, ended.stderr)
    assert ended.returncode == 0

    statuses = statuses_by_operation(schema, json.loads((tmp_path / "requests.har").read_text()))
    print(len(statuses), "operations:", sorted(sum(statuses.values(), Counter()).items()))
    assert {operation: seen for operation, seen in statuses.items() if not any(code < 300 for code in seen)} == {}
