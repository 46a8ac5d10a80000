"""Rpath: the predators' columns of the diet matrix, their QB, and Ecosim's settings for their links."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.settings_model import did_you_mean
from reports.exports import r_scripts
from reports.exports.ecopath import IMPORT, REMAINDER, TYPES, Ecopath, efficiencies
from reports.exports.feeding import Feeding, feeding_of
from reports.exports.files import Files, table_file
from reports.exports.formats.base import RAN, StockFormat
from reports.exports.predator import Predator, about
from reports.exports.profile import Profile, title_of
from reports.exports.scale import HOURS_A_YEAR
from reports.exports.strata import pooled_diet
from reports.stats.ecosim import SWITCHED_OFF, Links

_MOST_UNIDENTIFIED = 0.01


def _problems(profile: Profile) -> Iterator[str]:
    types = Ecopath.of(profile).types
    for group in profile.group:
        if group.label in (IMPORT, REMAINDER):
            if not group.other_food:
                yield f"{title_of(group)} is no group of the model. It can only have `other_food = true`."
        elif group.label not in types:
            yield f"{title_of(group)} is not in [rpath] `model`{did_you_mean(group.label, types.index)}."
        elif group.predator and types[group.label] != TYPES["consumer"]:
            yield f"{title_of(group)} has a `predator`, so it must be a consumer."
        elif group.label in ("all", "Outside"):
            yield f"{title_of(group)}: Ecosim keeps that name for itself."


def _write(profile: Profile, predators: Sequence[Predator]) -> Files:
    ecopath = Ecopath.of(profile)
    diet, observed, qb, links = ecopath.diet.copy(), {}, {}, []
    for predator in predators:
        label = predator.group.label
        with about(predator.results.run):
            column = pooled_diet(predator)
            rows = _rows(predator, ecopath, column)
            diet[label] = observed[label] = rows @ column
            if predator.fit:
                diet[label], qb[label], own_links = _at_baseline(predator, ecopath, rows)
                links += own_links
    consumers = diet.loc[:, ecopath.types[diet.columns] == TYPES["consumer"]]
    if unfilled := list(consumers.columns[(consumers.sum() - 1).abs() > 5e-4]):
        predators[0].note.warnings.append(
            f"The diets of {', '.join(unfilled)} don't sum to 1. They are the modeller's: give them in [rpath] `diet`."
        )
    files = {"diet.csv": _matrix_file(diet)}
    if links:
        table = pd.DataFrame(links, columns=["parameter", "group", "groupto", "value"])
        files["ecosim.csv"] = table_file(table, key=["parameter", "group", "groupto"])
        files |= {"ecosim.R": r_scripts.ECOSIM, "observed-diet.csv": _matrix_file(pd.DataFrame(observed))}
    rates = pd.Series(qb, dtype=float).dropna()
    if len(rates):
        files["qb.csv"] = table_file(rates.rename_axis("Group").reset_index(name="QB"), key=["Group"])
    if ecopath.model is not None:
        model = _with_qb(ecopath.model, rates)
        files["model.csv"] = table_file(model, key=["Group"], blanks=True)
        _warn_of_overeaten(predators, efficiencies(ecopath.model, ecopath.diet), efficiencies(model, diet), diet)
    return files


def _warn_of_overeaten(predators: Sequence[Predator], before: pd.Series, after: pd.Series, diet: pd.DataFrame) -> None:
    for predator in predators:
        eaten = diet.loc[after.index, predator.group.label] > 0
        if after.isna().any():
            predator.note.warnings.append(
                f"Check each EE in Rpath. The export's check leaves out {', '.join(after.index[after.isna()])}, whose "
                "biomass or PB is not in [rpath] `model`."
            )
        if len(over := after[eaten & (after > 1)]):
            listed = ", ".join(f"{name} {ee:.2f} ({before[name]:.2f} before)" for name, ee in over.items())
            predator.note.warnings.append(
                f"With this export, more of a prey is taken than it produces. These EE are above 1: {listed}. Check "
                "their biomass and PB, and the predator's biomass and QB."
            )


def _matrix_file(matrix: pd.DataFrame) -> bytes:
    return table_file(matrix.rename_axis("Group").reset_index(), key=["Group"])


def _rows(predator: Predator, ecopath: Ecopath, observed: pd.Series) -> pd.DataFrame:
    """(row of the diet matrix, the predator's prey group): where each group's share goes."""
    names = ecopath.diet.index
    rows = pd.DataFrame({label: names == label for label in predator.labels}, names, dtype=float)
    if lost := [label for label in predator.labels if label != REMAINDER and not rows[label].any()]:
        raise PreyfieldError(f"{lost[0]} is a fleet, and can't be eaten.")
    records = predator.stomachs.records
    unidentified = predator.stomachs.share_of(records["taxon"].isna() & (records["label"] == IMPORT))
    if unidentified > _MOST_UNIDENTIFIED:
        raise PreyfieldError(
            f"{unidentified:.0%} of the diet is unidentified, and Import is food from outside the system. Assess with "
            "[diet] `redistribute = true`, or let another group be the other food."
        )
    if (records["label"] == REMAINDER).any():
        theirs = ecopath.diet[predator.group.label].where(~rows.any(axis=1), 0.0)
        if not theirs.any():
            raise PreyfieldError(
                f"{observed[REMAINDER]:.1%} of the diet is in none of the profile's groups. Give a [[group]] "
                "`other_food = true`, or give [rpath] `diet`, by whose other rows it is then shared out."
            )
        rows[REMAINDER] = theirs / theirs.sum()
        predator.note.remarks.append(
            f"Unnamed prey is shared among {', '.join(theirs.index[theirs > 0])} as in the modeller's own diet."
        )
    return rows


def _at_baseline(predator: Predator, ecopath: Ecopath, rows: pd.DataFrame) -> tuple[pd.Series, float, list[tuple]]:
    """The diet column, QB (NaN from shares alone) and Ecosim's settings."""
    other = predator.profile.other_food
    is_local = predator.profile.scale == "local"
    held = bool(other and other.label in (IMPORT, REMAINDER))
    feeding = feeding_of(predator, hold_other_food=held, needs_densities=is_local)
    theirs, scale = np.where(feeding.constant, 1.0, 1000 * ecopath.biomass_t_km2.reindex(feeding.labels)), feeding.scale
    for group, density in zip(feeding.groups, theirs, strict=True):
        if is_local and not density > 0:
            scale.ask(group, "biomass", "in t/km2, as the balanced model has it: the response is set at that baseline.")
    mass_g = 1.0 if scale.per_gram or feeding.shares_only else scale.body_mass_g()
    scale.settle()

    links, baseline = feeding.links(theirs)
    feeding.judge([lambda density: links.intake(density / baseline)])
    if is_local:
        predator.note.remarks.append(
            "diet.csv has the fitted diet at the baseline, and observed-diet.csv the stomachs'."
        )
    else:
        _tell_of_the_baseline(feeding, theirs / baseline)
    if feeding.shares_only:
        predator.note.warnings.append("The fit gives only shares: QB stays the modeller's, and intake never saturates.")
    rows = rows[feeding.labels]
    qb = np.nan if feeding.shares_only else links.flow.sum() * HOURS_A_YEAR / mass_g
    return rows @ (links.flow / links.flow.sum()), qb, list(_settings(predator.group.label, links, rows))


def _tell_of_the_baseline(feeding: Feeding, times_surveyed: np.ndarray) -> None:
    known = feeding.fit.has_density & (times_surveyed > 0)
    listed = [
        f"{each:.3g} for {label}"
        for label, each in zip(np.array(feeding.labels)[known], times_surveyed[known], strict=True)
    ]
    feeding.predator.note.remarks.append(
        "diet.csv has the stock's own diet, and observed-diet.csv the stomachs'. Ecopath's baseline is taken to stand "
        "for the surveyed years, so Ecosim responds to each prey's biomass relative to it."
        + f" The ratio of your biomass to the surveyed one is {', '.join(listed)}."
        * bool(listed)
    )


def _settings(predator: str, links: Links, rows: pd.DataFrame) -> Iterator[tuple]:
    parts, names = rows.to_numpy(), ["Outside" if row == IMPORT else row for row in rows.index]
    for row, place in np.argwhere(parts):
        yield "HandleSwitch", names[row], predator, links.switch[place]
        yield "DD", names[row], predator, links.handling
        yield "PreyPreyWeight", names[row], predator, links.weight[place] * parts[row, place]
        # The response doesn't depend on how many predators there are.
        yield "VV", names[row], predator, SWITCHED_OFF
    yield "HandleSelf", predator, None, 1.0


def _with_qb(model: pd.DataFrame, qb: pd.Series) -> pd.DataFrame:
    ours = model["Group"].map(qb).astype(float)
    model = model.assign(QB=ours.fillna(model["QB"]))
    if "ProdCons" in model:
        # Rpath wants only two of PB, QB and their ratio.
        model["ProdCons"] = model["ProdCons"].mask(ours.notna() & model["PB"].notna())
    return model


RPATH = StockFormat(
    title="Rpath",
    write=_write,
    problems=_problems,
    units="diets in fractions by weight, biomass in t/km2, QB for a year of 365.25 days.",
    usage='`read.rpath.params("model.csv", "diet.csv", pedfile, stanzagroupfile, stanzafile)`, where the last three '
    "are your own files, if the model has them: without them its stanzas are dropped. `rpath.stanzas()` works out QB "
    "again for all but a leading stanza. Without a model.csv here, put the values of any qb.csv in your own. For "
    "Ecosim, source ecosim.R and pass the scenario through `preyfield_ecosim(scene, folder)`.",
    evidence=RAN.format("Rpath 1.0.0"),
    other_food=REMAINDER,
)
