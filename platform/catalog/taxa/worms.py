"""The REST service of the World Register of Marine Species. It is called only when a user asks for a look-up."""

import os
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException
from typing import TypeVar
from urllib.error import HTTPError
from urllib.parse import quote, urlencode
from urllib.request import Request, urlopen

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from catalog.errors import PreyfieldError
from catalog.taxa.names import TaxonRef

Reply = TypeVar("Reply")

_DEFAULT_URL = "https://www.marinespecies.org/rest"
_TIMEOUT_S = 20
_MOST_BYTES = 2_000_000


class NoMatchError(PreyfieldError):
    """WoRMS answered, but not with one taxon."""


@dataclass(frozen=True)
class Classified:
    aphia_id: int
    name: str
    rank: str


class _WormsRecord(BaseModel):
    status: str | None = None
    # Null for a record that has been deleted or put in quarantine.
    valid_aphia_id: int | None = Field(None, alias="valid_AphiaID")


class _Level(BaseModel):
    aphia_id: int | None = Field(None, alias="AphiaID")
    scientificname: str | None = None
    rank: str | None = None
    child: "_Level | None" = None


def classification(ref: TaxonRef) -> list[Classified]:
    """From the root of life down to the accepted taxon that `ref` means."""
    accepted = _accepted_id(ref)
    level, chain = _get(_Level, f"AphiaClassificationByAphiaID/{accepted}"), []
    while level and level.aphia_id and level.scientificname:
        chain.append(Classified(level.aphia_id, level.scientificname, level.rank or ""))
        level = level.child
    if not chain or chain[-1].aphia_id != accepted:
        raise NoMatchError("WoRMS has no classification for it.")
    return chain


def _accepted_id(ref: TaxonRef) -> int:
    if ref.aphia_id:
        records = [_get(_WormsRecord, f"AphiaRecordByAphiaID/{ref.aphia_id}")]
    elif ref.name:
        path = f"AphiaRecordsByName/{quote(ref.name, safe='')}"
        records = [*(_get(list[_WormsRecord], path, like="false", marine_only="false") or [])]
    elif ref.tsn:
        records = [_get(_WormsRecord, f"AphiaRecordByExternalID/{ref.tsn}", type="tsn")]
    else:
        raise NoMatchError("WoRMS does not know NODC codes. Import a list that names them.")
    found = [record for record in records if record]
    # One name may have been given to several animals. An accepted use outranks those that are not.
    preferred = [record for record in found if record.status == "accepted"] or found
    ids = sorted({record.valid_aphia_id for record in preferred if record.valid_aphia_id})
    if len(ids) > 1:
        raise NoMatchError(f"WoRMS has several taxa of this name (AphiaID {', '.join(map(str, ids))}). Give it one.")
    if not ids:
        raise NoMatchError("It is not in WoRMS.")
    return ids[0]


def _get(shape: type[Reply], path: str, **query: str) -> Reply | None:
    """None where WoRMS has nothing, which it says with 204 No Content."""
    base = (os.environ.get("PREYFIELD_WORMS_URL") or _DEFAULT_URL).rstrip("/")
    url = f"{base}/{path}?{urlencode(query)}" if query else f"{base}/{path}"
    try:
        with urlopen(Request(url, headers={"Accept": "application/json"}), timeout=_TIMEOUT_S) as response:
            body = response.read(_MOST_BYTES)
        return TypeAdapter(shape).validate_json(body) if response.status != HTTPStatus.NO_CONTENT else None
    except HTTPError as error:
        error.close()
        if error.code in (HTTPStatus.BAD_REQUEST, HTTPStatus.NOT_FOUND):
            raise NoMatchError(f"WoRMS refused the question (HTTP {error.code}).") from None
        raise PreyfieldError(f"WoRMS answered with HTTP {error.code}. Try again later.") from None
    except ValidationError:
        raise PreyfieldError(f"The answer from {base} is not what WoRMS documents.") from None
    except (OSError, HTTPException, ValueError) as error:
        raise PreyfieldError(f"WoRMS could not be reached at {base}: {getattr(error, 'reason', error)}.") from None
