"""What the site answers at an address, and whether a later answer still holds all of an earlier one."""

import csv
import hashlib
import io
import json
import lzma
import math
import re
import tomllib
from pathlib import PurePath

NUMBER = re.compile(r"(-?\d+\.?\d*(?:[eE][-+]?\d+)?)")
# These are made anew each time, and hold the time of day or words that may be improved.
MUST_ONLY_OPEN = (".html", ".nc", ".tif", ".xlsx", "-note.md", "-note.json")


def answer_at(visitor, address):
    path = address.partition("?")[0]
    if path.endswith(MUST_ONLY_OPEN):
        assert visitor.send("GET", address).content
        return None
    if path.startswith("/api/v1/reports/") and "/files/" in path:
        return hashlib.sha256(visitor.send("GET", address).content).hexdigest()
    return parsed(path, visitor.text(address))


def parsed(path, text):
    """As plain values: a table by its columns, and other text as lines without the comments."""
    match PurePath(path).suffix:
        case _ if path.endswith(("/", ".json")):
            return _thinned(content) if isinstance(content := json.loads(text), list) else content
        case ".toml":
            return tomllib.loads(text)
        case ".csv":
            header, *rows = csv.reader(io.StringIO(text.removeprefix("\ufeff")))
            return {name: _thinned([row[place] for row in rows]) for place, name in enumerate(header)}
    return [line for line in text.splitlines() if not line.startswith(("#", ";"))]


def _thinned(rows):
    """Draws and maps would make the folder large, so of a long table only the length and some rows are kept."""
    return rows if len(rows) < 350 else {"length": len(rows), "some": rows[:: len(rows) // 50]}


def losses(then, now, where=""):
    """Keys and columns may be added, and numbers may differ by rounding."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from losses(value, now[key], f"{where} {key}") if key in now else [f"{where}: {key} is gone"]
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        found = (loss for place, old in enumerate(then) for loss in losses(old, now[place], f"{where}[{place}]"))
        if first := next(found, None):
            yield first
    elif then != now and not _same_but_for_rounding(then, now):
        yield f"{where}: was {then!r:.200}, is {now!r:.200}"


def _same_but_for_rounding(then, now):
    if isinstance(then, str) != isinstance(now, str):
        return False
    old, new = (NUMBER.split(str(each)) for each in (then, now))
    pairs = zip(map(float, old[1::2]), map(float, new[1::2]), strict=True)
    return old[::2] == new[::2] and all(math.isclose(*pair, rel_tol=1e-6, abs_tol=1e-12) for pair in pairs)


def save(answers, file):
    file.write_bytes(lzma.compress(json.dumps(answers).encode()))


def load(file):
    return json.loads(lzma.decompress(file.read_bytes()))
