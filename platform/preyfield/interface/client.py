"""An installation, read through its API."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlencode, urlsplit
from urllib.request import Request, urlopen

import pandas as pd

from catalog.errors import PreyfieldError
from preyfield.interface.frames import tell

_API = "/api/v1/"
_TIMEOUT_S = 300


def connect(address: str, token: str) -> "Installation":
    """`address` is that of the site, such as "https://preyfield.example". Make a token on your account page there."""
    if urlsplit(address).scheme not in ("http", "https"):
        raise PreyfieldError(f'The address must begin with https:// or http://, and "{address}" does not.')
    site = Installation(address.rstrip("/").removesuffix(_API.rstrip("/")) + _API, token.strip())
    site.get("datasets/", limit=1)
    return site


@dataclass(frozen=True)
class Installation:
    """It sees what the token's owner may read. A refusal raises PreyfieldError with the site's own message."""

    root: str
    token: str = field(repr=False)

    def table(self, name: str, **filters: Any) -> pd.DataFrame:
        """A whole plain table, such as "samples" or "catches". The filters are the API's, such as `years="2022"`."""
        return _frame(self.get(f"tables/{quote(name)}.json", **filters))

    def datasets(self) -> pd.DataFrame:
        return pd.DataFrame(self._items("datasets/"))

    def runs(self, **filters: Any) -> pd.DataFrame:
        """The latest first. The filters are `dataset`, `assessment` and `status`."""
        return pd.DataFrame(self._items("runs/", **filters))

    def run(self, number: int) -> "RemoteRun":
        return RemoteRun(self, int(number), self.get(f"runs/{int(number)}/"))

    def predation(self, *runs: int) -> pd.DataFrame:
        """Tonnes eaten and M2 by predator, with their totals, from a run for each predator."""
        answer = self.get("predation/", run=[int(run) for run in runs])
        tell(answer["warnings"])
        return _frame(answer["predation"])

    def get(self, path: str, **query: Any) -> Any:
        """The JSON at any address under the API's root. A list repeats its parameter."""
        content = self.download(path, **query)
        try:
            return json.loads(content)
        except ValueError:
            raise PreyfieldError(f"{self.root}{path} gave no whole JSON. Is that a Preyfield site?") from None

    def download(self, path: str, **query: Any) -> bytes:
        given = urlencode({key: value for key, value in query.items() if value is not None}, doseq=True)
        request = Request(self.root + path + (f"?{given}" if given else ""))
        # So that a redirect can't carry the token to another host.
        request.add_unredirected_header("Authorization", f"Bearer {self.token}")
        try:
            with urlopen(request, timeout=_TIMEOUT_S) as answer:
                return bytes(answer.read())
        except HTTPError as error:
            raise PreyfieldError(_refusal(error)) from None
        except (OSError, HTTPException) as error:
            raise PreyfieldError(f"{self.root} gave no whole answer: {getattr(error, 'reason', error)!s}") from None

    def _items(self, path: str, **query: Any) -> Iterator[dict[str, Any]]:
        page = self.get(path, **query)
        yield from page["results"]
        while page["next"]:
            page = self.get(f"{path}?{urlsplit(page['next']).query}")
            yield from page["results"]


@dataclass(frozen=True)
class RemoteRun:
    site: Installation
    number: int
    summary: dict[str, Any] = field(repr=False)
    """As in result.json: its status, warnings, parameters and checks."""

    @property
    def tables(self) -> list[str]:
        return list(self.summary["tables"])

    def table(self, name: str) -> pd.DataFrame:
        """One of `tables`, as docs/tables.md describes it."""
        return _frame(self.site.get(f"runs/{self.number}/{quote(name)}.json"))

    def file(self, name: str) -> bytes:
        return self.site.download(f"runs/{self.number}/files/{quote(name)}")

    def what_if(self, **query: Any) -> dict[str, Any]:
        """The API's answer, for the same parameters."""
        return dict(self.site.get(f"runs/{self.number}/what-if/", **query))

    def stock_what_if(
        self, change: Mapping[str, float], *, power: Mapping[str, float] | None = None, **query: Any
    ) -> pd.DataFrame:
        """Today, the scenario and the change, for the whole stock. `change` is in percent, as {"capelin": -50}.

        The other keywords are the API's, such as `year` and `spread`. The rest of its answer is in the frame's `attrs`.
        """
        named = {"change": change, "power": power or {}}
        pairs = {key: [f"{prey}:{value}" for prey, value in values.items()] for key, values in named.items()}
        answer = self.site.get(f"runs/{self.number}/what-if/stock/", **pairs, **query)
        table = _frame(answer.pop("predictions"))
        table.attrs = answer
        tell(answer["warnings"])
        return table


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """From JSON, where a name such as 007 or NA is text and a blank is null, which CSV would leave to guesswork."""
    return pd.DataFrame(rows).infer_objects()


def _refusal(error: HTTPError) -> str:
    try:
        return str(json.load(error)["error"]["message"])
    except (ValueError, KeyError, TypeError):
        return f"{error.url} answered {error.code} {error.reason}."
