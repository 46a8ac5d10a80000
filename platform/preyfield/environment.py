"""Reading the settings that come from the environment. A refusal never repeats a value that may hold a password."""

import math
import os
from typing import Any
from urllib.parse import SplitResult, parse_qs, urlsplit

import dj_database_url

from catalog.errors import PreyfieldError

POSTGIS = "django.contrib.gis.db.backends.postgis"
LOG_LEVELS = ("DEBUG", "INFO", "WARNING", "ERROR")
_ESCAPE = "Characters such as / # ? and @ in a password must be percent-encoded."
# Either end notices within about a minute that the other's host is gone. The server then frees that host's jobs.
_CONNECTION = {
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "options": "-c tcp_keepalives_idle=30 -c tcp_keepalives_interval=10 -c tcp_keepalives_count=3",
}


def positive_number(name: str, default: float) -> float:
    text = os.environ.get(name) or default
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise PreyfieldError(f"{name} must be a number above 0, not {text!r}.")
    return number


def log_level() -> str:
    level = (os.environ.get("PREYFIELD_LOG_LEVEL") or "WARNING").upper()
    if level not in LOG_LEVELS:
        raise PreyfieldError(f"PREYFIELD_LOG_LEVEL must be one of {', '.join(LOG_LEVELS)}, not {level!r}.")
    return level


def database() -> dict[str, Any] | None:
    advice = f"postgres://user:password@host/name. {_ESCAPE}"
    url = _url("DATABASE_URL", ("postgres", "postgresql", "postgis"), advice)
    if url is None:
        return None
    given = dj_database_url.config(engine=POSTGIS)
    if not given["NAME"]:
        raise PreyfieldError(f"DATABASE_URL names no database. Write it as {advice}")
    return {**given, "OPTIONS": _CONNECTION | given.get("OPTIONS", {})}


def broker_url() -> str | None:
    url = _url("BROKER_URL", ("redis", "rediss", "redis+socket"), f"redis://:password@host:6379/0. {_ESCAPE}")
    if url and url.scheme == "rediss" and "ssl_cert_reqs" not in parse_qs(url.query):
        # Left to itself, Celery's client would accept any certificate.
        return url._replace(query="&".join(filter(None, [url.query, "ssl_cert_reqs=required"]))).geturl()
    return url and os.environ["BROKER_URL"]


def public_url() -> SplitResult | None:
    advice = "https://preyfield.example.org, with no path."
    url = _url("PREYFIELD_URL", ("https", "http"), advice)
    if url and (not url.hostname or url.username or url.path.strip("/")):
        raise PreyfieldError(f"PREYFIELD_URL isn't understood. Write it as {advice}")
    return url


def _url(name: str, schemes: tuple[str, ...], advice: str) -> SplitResult | None:
    if not os.environ.get(name):
        return None
    try:
        url = urlsplit(os.environ[name])
        # An unescaped password ends the host early, and leaves the real one behind an @ further on.
        if url.scheme in schemes and url.port != 0 and "@" not in url.path and not url.fragment:
            return url
    except ValueError:
        pass
    raise PreyfieldError(f"{name} isn't understood. Write it as {advice}")
