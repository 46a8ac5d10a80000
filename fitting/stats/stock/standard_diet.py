"""A diet that doesn't move when the sampling does.

Each prey's contents, for the predator's weight, are a field of their own, with effects of the predator's length and of
the quarter. The diet is those fields times the predator's, at the same sizes and quarters in every year.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from catalog.errors import PreyfieldError
from diets.stats.records import Diet
from fitting.stats.stock.abundance import body_size
from fitting.stats.stock.on_the_grid import length_groups
from fitting.stats.stock.whole_stock import OTHER_FOOD
from surveys.spec import FieldSettings
from surveys.stats.fields.field import FittedField
from surveys.stats.fields.frame import SurveyFrame
from surveys.stats.projection import on_sphere_nmi
from surveys.stats.skill import NO_FOLD

_LENGTH, _SEASON = "log_length", "season"
_WORLDS = 400
_FEWEST_LENGTHS = 8


@dataclass(frozen=True)
class MappedStomachs:
    frame: SurveyFrame
    """Its points are the stomachs of one station and size, with their summed `body`."""
    fullness: pd.DataFrame
    """The same rows, and a column for each prey that was eaten: contents for each unit of body."""

    @classmethod
    def of(cls, diet: Diet, predator: SurveyFrame) -> "MappedStomachs":
        """Those of the years that have a field of the predator, on its grid and with its habitat."""
        samples, grams = _usable(diet, predator)
        station = samples.groupby(["cluster", "year", "quarter", length_groups(samples)], dropna=False).ngroup()
        points = samples.groupby(station).agg(
            **{name: (name, "first") for name in ("lon", "lat", "year", "quarter")},
            **{"body": ("body", "sum"), "stomachs": ("stomachs", "sum"), _LENGTH: (_LENGTH, "mean")},
        )
        fullness = grams.groupby(station).sum().div(points["body"], axis=0)
        cell = KDTree(on_sphere_nmi(predator.cells.lon, predator.cells.lat)).query(
            on_sphere_nmi(points.lon, points.lat)
        )[1]
        habitat = {
            name: pd.DataFrame(values).groupby(predator.periods.year).mean()
            for name, values in predator.habitat.items()
        }
        for name, by_year in habitat.items():
            points[name] = by_year.to_numpy()[by_year.index.get_indexer(pd.Index(points["year"])), cell]
        by_length = points[_LENGTH].nunique() >= _FEWEST_LENGTHS
        settings = FieldSettings(
            covariates=predator.settings.covariates | ({_LENGTH: "dome"} if by_length else {}),
            catchability=(_SEASON,),
            nodes=predator.settings.nodes,
        )
        usual = {_LENGTH: points[_LENGTH].mean()}
        # Stomachs of one station are alike, so twice as many tell less than twice as much.
        points = points.fillna(usual).assign(season=points["quarter"], weight=np.sqrt(points["stomachs"]), fold=NO_FOLD)
        cells = predator.cells.assign(**usual, **dict.fromkeys(habitat, 0.0))
        frame = SurveyFrame.of(points.assign(quarter=np.nan), settings, cells=cells)
        yearly = {name: by_year.loc[frame.periods.year].to_numpy() for name, by_year in habitat.items()}
        return cls(replace(frame, habitat=frame.habitat | yearly), fullness.loc[:, fullness.any()])

    def raw_shares(self) -> pd.DataFrame:
        """(year, prey): of all the weight in these stomachs."""
        points = self.frame.points
        grams = self.fullness.mul(points["body"], axis=0).groupby(points["year"]).sum()
        return grams.div(grams.sum(axis=1), axis=0)


def standard_diet_table(
    stomachs: MappedStomachs,
    fields: Mapping[str, FittedField],
    predator: FittedField,
    sizes: pd.Series | None,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """`sizes` says how much of the stock is of each length. By default the sampled predators' weight does."""
    area_km2, years = predator.frame.cells.area_km2.to_numpy(float), stomachs.frame.periods.year
    points, own_worlds = stomachs.frame.points, predator.posterior.worlds(_WORLDS, rng)
    sizes = points.set_index(np.exp(points[_LENGTH]))["body"] if sizes is None else sizes
    worlds = {name: field.posterior.worlds(_WORLDS, rng) for name, field in fields.items()}
    factors = {name: _at_the_standard(field, sizes, worlds[name]) for name, field in fields.items()}
    raw, parts = stomachs.raw_shares(), []
    for period, year in enumerate(years):
        seasons = np.flatnonzero(predator.frame.periods.year == year).tolist()
        present = np.sum([predator.posterior.drawn(predator.cells_in(each), own_worlds, rng) for each in seasons], 0)
        eaten = np.array(
            [
                factors[name]
                * (area_km2 @ (present * field.posterior.drawn(field.cells_in(period), worlds[name], rng)))
                for name, field in fields.items()
            ]
        )
        # A mean over the worlds would follow the few in which a patchy prey fills the unsampled water.
        median, lower, upper = np.quantile(eaten / eaten.sum(axis=0), [0.5, 0.025, 0.975], axis=1)
        columns = {"share": median / median.sum(), "lower": lower, "upper": upper}
        parts.append(
            pd.DataFrame(
                {"year": year, "prey": list(fields), **columns, "raw_share": raw.loc[year, list(fields)].to_numpy()}
            )
        )
    return pd.concat(parts, ignore_index=True)


def predation_cells_table(
    fields: Mapping[str, FittedField], predator: FittedField, predation: pd.DataFrame
) -> pd.DataFrame:
    """Each year's tonnes, shared among the cells as the predator's density times its contents there."""
    cells, tonnes = (
        predator.frame.cells[["cell", "lat", "lon", "area_km2"]],
        predation.set_index(["prey", "year"])["tonnes"],
    )
    present, parts = pd.DataFrame(predator.expected).groupby(predator.frame.periods.year).mean(), []
    for name, field in fields.items():
        for year, fullness in zip(field.frame.periods.year, field.expected, strict=True):
            if name != OTHER_FOOD and (name, year) in tonnes.index:
                eaten = present.loc[year].to_numpy() * fullness
                per_km2 = tonnes[name, year] * eaten / (cells["area_km2"] @ eaten)
                parts.append(cells.assign(prey=name, year=year, mean=per_km2, unit="t/km2"))
    return pd.concat(parts, ignore_index=True)[["prey", "year", *cells, "mean", "unit"]] if parts else pd.DataFrame()


def _usable(diet: Diet, predator: SurveyFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The samples, with the size of all their predators as `body`, and the grams of each prey in all their stomachs."""
    assert diet.contents is not None
    contents, samples = diet.contents, diet.samples.astype({"year": float, "quarter": float, "length_cm": float})
    totals = contents.mean(contents.total(contents.records["weight_g"].fillna(0))) * samples[["stomachs"]].to_numpy()
    by_prey = np.column_stack([totals[:, : contents.other], totals[:, contents.other :].sum(axis=1)])
    sized = samples[samples[["length_cm", "weight_g"]].gt(0).any(axis=1)]
    samples["body"] = body_size(sized, samples).of(samples) * samples["stomachs"]
    samples[_LENGTH] = np.log(samples["length_cm"].where(samples["length_cm"] > 0))
    usable = (samples["body"] > 0) & samples["lat"].notna() & samples["year"].isin(predator.periods.year)
    if not usable.any():
        raise PreyfieldError("No stomach has a position, in a year with a field of the predator.")
    return samples[usable].astype({"year": int}), pd.DataFrame(by_prey, columns=[*contents.prey, OTHER_FOOD])[usable]


def _at_the_standard(field: FittedField, sizes: pd.Series, worlds: np.ndarray) -> np.ndarray:
    """(world,): from the length and quarter that the maps are for, to these sizes and the usual mix of quarters."""
    terms = field.model.terms
    coefficients = field.posterior.coefficients[:, None] + field.model.parts(worlds)[2]
    seasons = np.exp(np.vstack([np.zeros(worlds.shape[1]), coefficients[list(terms.catchability_columns())]]))
    factor = np.average(
        seasons, axis=0, weights=field.frame.points.groupby(_SEASON)["stomachs"].sum()[terms.levels[_SEASON]]
    )
    if _LENGTH not in field.frame.habitat:
        return np.asarray(factor)
    lengths = np.append(field.frame.habitat[_LENGTH][0, 0], np.log(sizes.index.to_numpy(float)))
    along = {curve.name: np.full(len(lengths), curve.reference) for curve in terms.curves} | {_LENGTH: lengths}
    mapped, *others = terms.of_density(np.zeros(len(lengths), int), along)
    return np.asarray(factor * np.average(np.exp((others - mapped) @ coefficients), axis=0, weights=sizes))
