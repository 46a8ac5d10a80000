"""Diet composition from plain tables."""

from collections.abc import Mapping, Sequence
from importlib.resources import files

import pandas as pd

from catalog.errors import PreyfieldError
from catalog.scope import PreyGroup, Scope
from catalog.settings_model import did_you_mean
from catalog.wording import in_order
from diets.spec import DietSettings
from diets.stats import caveats
from diets.stats.composition import Composition
from diets.stats.description import prey_records
from diets.stats.journal import Journal
from diets.stats.preparation import contents_prepare
from diets.stats.size_classes import round_edges, size_classes
from diets.stats.sorting import Sorter
from diets.stats.taxonomy import lineages
from preyfield.interface.frames import numbers, require_columns, tell

_STATES = ("", "food", "empty", "regurgitated", "remains", "unknown")
_OF_POOLS = ["n_food", "n_empty", "n_regurgitated", "n_remains"]


def diet_composition(
    samples: pd.DataFrame,
    prey: pd.DataFrame,
    by: str | Sequence[str] | None = "year",
    *,
    stations: pd.DataFrame | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    redistribute: bool = False,
    max_digestion: int | None = None,
    length_classes_cm: Sequence[float] = (),
    seed: int = 1,
) -> pd.DataFrame:
    """A row for each prey in each class of samples, with the columns of a run's `composition` table.

    For prey j, with w its weight, n its number, and k running over all prey, named or not:

        weight_share = sum w_j / sum_k w_k              number_share = sum n_j / sum_k n_k
        occurrence = fed stomachs holding j / fed stomachs              mean_weight_g = sum w_j / stomachs

    Prey is scaled by (fed + regurgitated) / fed. The 95% intervals come from resampling whole stations.

    Parameters
    ----------
    samples
        The plain table: `sample`, and any of `station`, `time` or `year`, `state`, `length_cm` and the counts of a
        pool. A sample with no prey counts as empty only if its `state` says so.
    prey
        The plain table: `sample`, `taxon`, and any of `weight_g`, `count`, `length_mm` and `digestion`.
    by
        "year", "quarter", "size_class", any column of `samples`, several of those, or None for all samples together.
    stations
        The plain table, where it is the stations that hold the `time`.
    groups
        By name, the taxa that make up a prey, each with its descendants in the bundled list of North Atlantic taxa.
        By default each recorded name is a prey of its own.
    redistribute, max_digestion, length_classes_cm
        As under [diet].
    """
    columns = [by] if isinstance(by, str) else list(by or ())
    diet = DietSettings(
        redistribute=redistribute, max_digestion=max_digestion, length_classes_cm=tuple(length_classes_cm)
    )
    table = _samples(samples, stations, diet)
    if lacking := [name for name in columns if name not in table or table[name].isna().all()]:
        raise PreyfieldError(f'`by` names "{lacking[0]}", which no sample has. A year may come from `stations`.')
    require_columns(prey, "prey", ["sample", "taxon"])
    names = prey["taxon"].astype("str").str.strip().replace("", None)
    journal = Journal()
    scope, taxon_id = _scope(names.dropna().unique().tolist(), groups, seed, journal)
    records = numbers(prey.reindex(columns=["weight_g", "count", "length_mm", "digestion"]), "prey")
    records = records.assign(sample_id=prey["sample"].astype("str"), taxon_id=names.map(taxon_id), sex="", maturity="")
    if len(strays := records["sample_id"][~records["sample_id"].isin(table["sample"])]):
        raise PreyfieldError(f'`prey` has the sample "{strays.iloc[0]}", which is not in `samples`.')
    contents = contents_prepare(table, prey_records(records, table, scope.taxa["name"]), Sorter(scope), diet, journal)
    tell([*journal.warnings, *caveats.of_the_records(contents)])
    return Composition(contents, seed=seed).by(*columns)


def _samples(samples: pd.DataFrame, stations: pd.DataFrame | None, diet: DietSettings) -> pd.DataFrame:
    require_columns(samples, "samples", ["sample"])
    given = samples.reset_index(drop=True)
    text = given.reindex(columns=["sample", "station", "state", "time", "area", "kind"]).astype("str")
    if (repeated := text["sample"].duplicated() | text["sample"].isna()).any():
        raise PreyfieldError(
            f'`samples` needs one row for each sample, but "{text["sample"][repeated].iloc[0]}" repeats.'
        )
    state = text["state"].fillna("").str.strip().str.lower()
    if len(odd := state[~state.isin(_STATES)]):
        raise PreyfieldError(f'`samples` has the state "{odd.iloc[0]}". The states are: {", ".join(_STATES[1:])}.')
    if stations is not None:
        require_columns(stations, "stations", ["station", "time"])
        times = stations[["station", "time"]].astype("str").drop_duplicates("station").set_index("station")["time"]
        text["time"] = text["time"].fillna(text["station"].map(times))
    dates = text["time"].str.extract(r"^(\d{4})(?:-(\d\d)|(?:\.0)?$)").astype(float)
    if len(unread := text["time"][text["time"].notna() & dates[0].isna()]):
        raise PreyfieldError(f'The time "{unread.iloc[0]}" is not a year, or a date such as 2021-08-21.')
    values = numbers(given.reindex(columns=["year", "quarter", "length_cm", "weight_g", *_OF_POOLS]), "samples")
    edges_cm = list(diet.length_classes_cm) or round_edges(values["length_cm"])
    table = (
        given.drop(columns=[*text, *values], errors="ignore")
        .join([text, values])
        .assign(
            sample_id=text["sample"],
            station=text["station"].fillna(text["sample"] + " (no station)"),
            state=state,
            year=values["year"].fillna(dates[0]).astype("Int64"),
            quarter=values["quarter"].fillna((dates[1] + 2) // 3).astype("Int64"),
            size_class=size_classes(values["length_cm"], edges_cm),
        )
    )
    return table.sort_values("sample", ignore_index=True)


def _scope(
    recorded: list[str], groups: Mapping[str, Sequence[str]] | None, seed: int, journal: Journal
) -> tuple[Scope, dict[str, int]]:
    """With the id of each name, synonyms too."""
    with (files("catalog") / "taxa/north_atlantic.csv").open("rb") as file:
        bundled = pd.read_csv(file, usecols=["name", "parent", "synonyms"], dtype="str")
    ids = dict(zip(bundled["name"], bundled.index, strict=True))
    if groups:
        synonyms = bundled["synonyms"].dropna().str.split(";").explode().str.strip()
        ids = dict(zip(synonyms, synonyms.index, strict=True)) | ids
    new = sorted(set(recorded) - set(ids))
    genus = pd.DataFrame({"name": new, "parent": [name.split()[0] if " " in name else None for name in new]})
    taxa = pd.concat([bundled, genus], ignore_index=True)
    ids |= {name: len(bundled) + place for place, name in enumerate(new)}
    taxa["parent_id"] = taxa["parent"].map(ids).astype("Int64")
    ancestors, members = lineages(taxa["parent_id"]), {}
    for group, named in (groups or {name: [name] for name in sorted(recorded)}).items():
        named = [named] if isinstance(named, str) else named
        if unknown := [name for name in named if name not in ids]:
            raise PreyfieldError(
                f'`groups` names "{unknown[0]}"{did_you_mean(unknown[0], ids)}, which is no known taxon.'
            )
        tops = {ids[name] for name in named}
        members[group] = frozenset(each for each in taxa.index if tops & {each, *ancestors[each]})
    grouped = set[int]().union(*members.values())
    if loose := [name for name in new if ids[name] not in grouped and len(ancestors[ids[name]]) == 1]:
        journal.warnings.append(f"These have no known place among the taxa, so no group takes them: {in_order(loose)}.")
    if not members:
        raise PreyfieldError("`prey` names no taxon.")
    prey = tuple(PreyGroup(name=name, taxa=(name,)) for name in members)
    return Scope((), (), (), frozenset(), prey, members, seed, taxa), ids
