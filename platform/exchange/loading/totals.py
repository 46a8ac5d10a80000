"""What the good staged rows amount to, in the words of the people who collected them."""

from catalog.wording import counted
from exchange import sql
from exchange.account import Account, figure
from exchange.loading.row_rules import POOL_COLUMNS
from exchange.loading.staging import Stage
from exchange.tables import TABLES

_POOL = " + ".join(f"coalesce({column}, 0)" for column in POOL_COLUMNS)
_STOMACH = "coalesce(kind, 'stomach') = 'stomach'"
_FIGURES = {
    "samples": {
        "stomachs": f"sum(greatest({_POOL}, 1)) FILTER (WHERE {_STOMACH})",
        "empty": "sum(coalesce(n_empty, (state = 'empty')::int))",
        "regurgitated": "sum(coalesce(n_regurgitated, (state = 'regurgitated')::int))",
        "unknown": "count(*) FILTER (WHERE state = 'unknown')",
        "deliveries": "count(*) FILTER (WHERE kind = 'delivery')",
        "tissues": "count(*) FILTER (WHERE kind = 'tissue')",
    },
    "prey": {"prey": "count(*)", "prey_g": "sum(weight_g)", "prey_unweighed": "count(*) - count(weight_g)"},
    "catches": {"catches": "count(*)", "catch_kg": "sum(weight_kg)"},
    "lengths": {"lengths": "count(*)", "measured": "sum(count)"},
}
_NOUNS = {
    "stations": ("station", ""),
    "stomachs": ("stomach", ""),
    "empty": ("empty", "empty"),
    "regurgitated": ("regurgitated", "regurgitated"),
    "unknown": ("of unknown state", "of unknown state"),
    "deliveries": ("delivery", "deliveries"),
    "tissues": ("tissue sample", ""),
    "prey": ("prey", "prey"),
    "catches": ("catch", "catches"),
    "lengths": ("length class", "length classes"),
    "acoustics": ("acoustic value", ""),
    "tracers": ("tracer value", ""),
    "sources": ("source value", ""),
    "availability": ("value of prey availability", "values of prey availability"),
    "indices": ("index value", ""),
    "diet_shares": ("diet share", ""),
    "stocks": ("stock size", ""),
    "grid": ("grid cell", ""),
    "environment": ("environment value", ""),
    "areas": ("area", ""),
    "surveys": ("survey", ""),
    "taxa": ("taxon", "taxa"),
}


def account_of(stage: Stage) -> Account:
    totals: dict[str, float] = {}
    for table in filter(stage.row_counts.get, TABLES):
        if figures := _FIGURES.get(table):
            [values] = sql.fetch(
                f"SELECT {', '.join(figures.values())} FROM staged_{table} WHERE NOT _bad AND _row >= 0"
            )
            totals |= {name: round(float(value), 9) for name, value in zip(figures, values, strict=True) if value}
        else:
            totals[table] = stage.row_counts[table] - sum(bad == table for bad, _ in stage.bad_rows)
    names = [*_NOUNS, *(table for table in TABLES if table not in _NOUNS and table != "samples")]
    parts = [_phrase(name, totals) for name in names if totals.get(name)]
    return Account(f"{', '.join(parts) or 'No records'}.", totals)


def _phrase(name: str, totals: dict[str, float]) -> str:
    phrase = counted(totals[name], *_NOUNS.get(name, (f"row of {name}", f"rows of {name}")))
    if name == "prey" and "prey_g" in totals:
        phrase += f" weighing {_mass(totals['prey_g'])}"
    if name == "prey" and "prey_unweighed" in totals:
        phrase += f" ({totals['prey_unweighed']:,.0f} not weighed)"
    if name == "catches" and "catch_kg" in totals:
        phrase += f" weighing {figure(totals['catch_kg'])} kg"
    if name == "lengths" and "measured" in totals:
        phrase += f" of {counted(totals['measured'], 'animal')}"
    return phrase


def _mass(grams: float) -> str:
    return f"{figure(grams / 1000)} kg" if grams >= 1000 else f"{figure(grams)} g"
