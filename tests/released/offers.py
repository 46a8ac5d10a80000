"""What a release offers to other people's programs, found out from the code that is here."""

import ast
import dataclasses
import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import tomli_w
from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver

from exchange.tables import TABLES
from preyfield.cli import COMMANDS

STATS = ("catalog.stats", "surveys.stats", "diets.stats", "fitting.stats", "reports.stats")
NAMED_IN_THE_MANUAL = {
    "api.inputs": ["Input"],
    "api.views": ["ApiView", "FrozenApi", "ListApi"],
    "catalog.errors": ["PreyfieldError"],
    "exchange.readers.base": ["Reader"],
    "fitting.scenarios.base": ["Scenario"],
    "fitting.standalone.base": ["StandaloneModel"],
    "reports.exports.formats.base": ["StockFormat"],
}
ASSESSMENT_TABLES = [
    *("", "predator", "diet", "diet.evacuation", "diet.consumption", "diet.consumption.abundance[]", "prey[]"),
    *("validation", "sensitivity", "sensitivity.alternative[]", "scenario[surface].target_strength[]"),
]
PROFILE_TABLES = ["", "area[]", "group[]", "gadget", "rpath", "sms", "rceattle", "mizer"]


def python_names():
    """By "module:name" or "module:Class.member", its parameters, or None if it takes none."""
    found = {}
    for module in [module for package in STATS for module in _modules_of(package)]:
        found |= {f"{module.__name__}:{name}": getattr(module, name) for name in _own_names(module)}
    for module, names in NAMED_IN_THE_MANUAL.items():
        found |= {f"{module}:{name}": getattr(import_module(module), name) for name in names}
    names = {name: parameters_of(thing) for name, thing in found.items()}
    for name, thing in found.items():
        if inspect.isclass(thing) and thing.__module__ == name.partition(":")[0]:
            names |= {f"{name}.{each}": parameters_of(member(thing, each)) for each in _own_members(thing)}
    return dict(sorted(names.items()))


def member(owner, name):
    """A field has no value on its class, and counts as None."""
    if inspect.isclass(owner) and not hasattr(owner, name) and name in _fields(owner):
        return None
    return getattr(owner, name)


def parameters_of(thing):
    """As in a `def`, without annotations and with the defaults left blank: "x y= * seed"."""
    thing = getattr(thing, "py_func", thing)  # A compiled kernel.
    if not (inspect.isfunction(thing) or inspect.ismethod(thing) or inspect.isclass(thing)):
        return None
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # A class that is built as Python's own are.
        return None
    words = []
    for each in parameters:
        if each.kind == each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        words.append(stars + each.name + "=" * (each.default is not each.empty))
    return " ".join(words)


def still_takes(then, now):
    """Whether each call that fitted the earlier parameters fits the present ones."""
    if then is None or now is None:
        return then is None
    old, new = then.split(), now.split()
    by_place = [[word.rstrip("=") for word in each.partition("*")[0].split()] for each in (then, now)]
    kept = all(word in new or f"{word}=" in new for word in old if word != "*")
    nothing_more_needed = all(word in old or word.endswith("=") or word.startswith("*") for word in new)
    return by_place[1][: len(by_place[0])] == by_place[0] and kept and nothing_more_needed


def commands():
    for name in COMMANDS:
        parser = load_command_class(get_commands()[name], name).create_parser("preyfield", name)
        yield name
        yield from (f"{name} {flag}" for flag in set(re.findall(r"(?<![\w-])--[a-z-]+", parser.format_usage())))


def routes(patterns=None, prefix="/"):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + re.sub(r"<[^>]*>", "<>", str(each.pattern))
        yield from routes(each.url_patterns, route) if isinstance(each, URLResolver) else [route]


def plain_columns():
    return [f"{table.name}.{column.name}" for table in TABLES.values() for column in table.columns]


def api_parameters(visitor):
    for path, methods in visitor.json("/api/v1/schema/")["paths"].items():
        for method, about in methods.items():
            yield (operation := f"{method.upper()} {re.sub(r'{[^}]*}', '<>', path)}")
            yield from (f"{operation} {each['name']}" for each in about.get("parameters", ()) if each["in"] != "path")


def assessment_keys(admin):
    """Read from the refusal of an unknown key or kind, which lists the known ones."""

    def known(table, **content):
        definition = {"name": "a", "datasets": ["simulated-cod"]} | _nested(table, content)
        return _listed(admin.ask("POST", "/api/v1/assessments/", json={"definition": definition}))

    kinds = [f"{part}[{kind}]" for part in ("scenario", "model") for kind in known(f"{part}[]", kind="zzz")]
    return [f"{table}.{key}".lstrip(".") for table in ASSESSMENT_TABLES + kinds for key in known(table, zzz=1)]


def profile_keys(admin):
    def known(table):
        body = {"dataset": "simulated-cod", "text": tomli_w.dumps(_nested(table, {"zzz": 1}))}
        return _listed(admin.ask("POST", "/api/v1/profiles/", json=body))

    return [f"{table}.{key}".lstrip(".") for table in PROFILE_TABLES for key in known(table)]


LISTS_IN_CODE = {"commands": commands, "routes": routes, "plain columns": plain_columns}
LISTS_AT_SITE = {"API parameters": api_parameters, "assessment keys": assessment_keys, "profile keys": profile_keys}


def _nested(table, content):
    for name, is_list, kind in reversed(re.findall(r"(\w+)(\[([\w-]*)\])?", table)):
        content = {name: [content | ({"kind": kind} if kind else {})] if is_list else content}
    return content


def _listed(refusal):
    listing = re.search(r"The (?:keys here|kinds) are: ([\w-]+(?:, [\w-]+)*)", refusal.text)
    assert listing, refusal.text
    return listing[1].split(", ")


def _modules_of(package):
    names = [each.name for each in pkgutil.walk_packages(import_module(package).__path__, f"{package}.")]
    return [import_module(name) for name in (package, *names) if "._" not in name]


def _own_names(module):
    """Those that it defines, and those that a package takes from its own modules."""
    names = []
    for node in ast.parse(Path(module.__file__).read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            stored = (each for each in ast.walk(node) if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store))
            names += [each.id for each in stored if hasattr(module, each.id)]
        elif isinstance(node, ast.ImportFrom) and node.module.startswith(f"{module.__name__}."):
            names += [each.asname or each.name for each in node.names]
    return [name for name in names if not name.startswith("_")]


def _own_members(owner):
    """With those that it inherits from Preyfield's other classes."""
    ours = [each for each in owner.__mro__ if each.__module__.startswith((*STATS, *NAMED_IN_THE_MANUAL))]
    names = {name for each in ours for name in vars(each)} | _fields(owner)
    return [name for name in names if not name.startswith(("_", "model_config"))]


def _fields(owner):
    fields = [each.name for each in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []
    return {*fields, *getattr(owner, "model_fields", ())}
