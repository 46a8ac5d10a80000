"""Opening a bundle from anyone. It is only ever read as JSON, TOML and CSV, each within a limit."""

import hashlib
import json
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from catalog.errors import PreyfieldError
from exchange.limits import MAX_FILES, MAX_UNPACKED_BYTES
from fitting.spec.assessment import AssessmentSpec
from fitting.spec.text import AssessmentError, spec_of_run, toml_definition
from reports.bundles import manifest
from reports.bundles.manifest import Manifest, RunOutcome

MAX_SETTINGS_BYTES = 16 * 1024**2
MAX_RESULT_TABLE_BYTES = 512 * 1024**2
"""These two kinds are parsed whole, in memory."""

_CHUNK_BYTES = 1024**2
_ALLOWED_NAME = re.compile(
    r"(README\.txt|assessment\.toml|result\.json|((data/[1-9][0-9]?[0-9]?|inputs|results)/)?[a-z0-9_]{1,100}\.csv)"
)
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError)

Parsed = TypeVar("Parsed", bound=BaseModel)


class BundleError(PreyfieldError):
    pass


@dataclass(frozen=True)
class Bundle:
    folder: Path
    manifest: Manifest
    spec: AssessmentSpec
    outcome: RunOutcome


@contextmanager
def bundle_opened(path: Path) -> Iterator[Bundle]:
    """Unpacked into a temporary folder, with every file checked against the manifest."""
    with tempfile.TemporaryDirectory(prefix="preyfield-bundle-") as scratch:
        try:
            bundle = _unpacked(path, Path(scratch))
        except BundleError as refusal:
            raise BundleError(manifest.printable(f"{path}: {refusal}")) from refusal
        except _ZIP_FAULTS as error:
            raise BundleError(f"{path} is not a bundle, or is damaged: it can't be read as a zip file.") from error
        except OSError as error:
            raise BundleError(f"Can't unpack {path}: {error.strerror or error}.") from error
        yield bundle


def _unpacked(path: Path, folder: Path) -> Bundle:
    with zipfile.ZipFile(path) as archive:
        entries = _entries(archive)
        _unpack(archive, entries, manifest.MANIFEST, folder)
        about = _manifest((folder / manifest.MANIFEST).read_bytes())
        for name in (manifest.ASSESSMENT, manifest.RESULT, manifest.TAXA):
            if name not in about.files:
                raise BundleError(f"Its manifest lacks {name}.")
        for name, sha256 in about.files.items():
            if not _ALLOWED_NAME.fullmatch(name):
                raise BundleError(f"A bundle holds no such file as {name[:100]!r}.")
            if _unpack(archive, entries, name, folder) != sha256:
                raise BundleError(f"{name} has been changed since the bundle was made.")
    try:
        spec = spec_of_run(toml_definition((folder / manifest.ASSESSMENT).read_bytes()))
    except (AssessmentError, RecursionError) as error:
        made_by = about.versions.get("preyfield", "unknown")
        raise BundleError(f"Its assessment, from Preyfield {made_by}, can't be used here.\n{error}") from error
    if sorted(set(spec.datasets)) != sorted(dataset.name for dataset in about.datasets):
        raise BundleError("Its assessment names other datasets than it holds.")
    return Bundle(folder, about, spec, _parsed(RunOutcome, manifest.RESULT, (folder / manifest.RESULT).read_bytes()))


def _entries(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """By name within the bundle, which may have been unpacked and zipped again inside a folder."""
    listed = archive.infolist()
    if len(listed) > MAX_FILES or sum(entry.file_size for entry in listed) > MAX_UNPACKED_BYTES:
        raise BundleError(f"It unpacks to more than {MAX_FILES:,} files or {MAX_UNPACKED_BYTES / 1024**3:g} GB.")
    found = [entry.filename for entry in listed if entry.filename.rpartition("/")[2] == manifest.MANIFEST]
    if not found:
        raise BundleError(f"This is not a run's bundle: it has no {manifest.MANIFEST}.")
    top = min(found, key=len).removesuffix(manifest.MANIFEST)
    return {entry.filename.removeprefix(top): entry for entry in listed if entry.filename.startswith(top)}


def _unpack(archive: zipfile.ZipFile, entries: dict[str, zipfile.ZipInfo], name: str, folder: Path) -> str:
    """Returns the file's SHA-256. zipfile yields no more than the size that an entry declares."""
    if (entry := entries.get(name)) is None:
        raise BundleError(f"{name} is missing.")
    if entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise BundleError(f"{name} is encrypted, or packed by another method than deflate.")
    if entry.file_size > (limit := _limit_bytes(name)):
        raise BundleError(f"{name} is larger than {limit // 1024**2:,} MB.")
    digest, target = hashlib.sha256(), folder / name
    target.parent.mkdir(parents=True, exist_ok=True)
    with archive.open(entry) as packed, target.open("wb") as unpacked:
        while chunk := packed.read(_CHUNK_BYTES):
            digest.update(chunk)
            unpacked.write(chunk)
    return digest.hexdigest()


def _limit_bytes(name: str) -> int:
    if not name.endswith(".csv"):
        return MAX_SETTINGS_BYTES
    return MAX_RESULT_TABLE_BYTES if name.startswith("results/") else MAX_UNPACKED_BYTES


def _manifest(content: bytes) -> Manifest:
    try:
        stated = json.loads(content)["preyfield_bundle"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise BundleError(f"This is not a run's bundle: its {manifest.MANIFEST} is something else.") from None
    if stated != manifest.FORMAT:
        raise BundleError(f"It is in format {str(stated)[:20]}, and this Preyfield reads {manifest.FORMAT}. Upgrade.")
    return _parsed(Manifest, manifest.MANIFEST, content)


def _parsed(kind: type[Parsed], name: str, content: bytes) -> Parsed:
    try:
        return kind.model_validate_json(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f", {str(part)[:60]}" for part in first["loc"])
        raise BundleError(f"{name}{place}: {first['msg']}.") from None
