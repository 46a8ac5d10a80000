"""Real files against totals that were worked out independently, read back from a dump, which must then import alike."""

import io
import json

import pandas as pd
import pytest

from exchange.services.imports import import_paths
from tests.exchange.cruise import bring, dumped

pytestmark = [pytest.mark.slow, pytest.mark.django_db]


@pytest.fixture
def load(shared, tmp_path):
    reference = json.loads((shared / "reference" / "imports.json").read_text())

    def load(name, *with_it):
        report = import_paths([shared / "data" / path for path in (name, *with_it)], dataset_name="real")
        assert report.errors == []
        dump = dumped("real")
        assert bring(tmp_path, dump, "again").errors == []
        differing = [table for table, text in dumped("again").items() if text != dump[table]]
        assert differing == []
        tables = {table: pd.read_csv(io.StringIO(text), dtype={"category": str}) for table, text in dump.items()}
        return tables, reference.get(name)

    return load


def intervals(acoustics):
    return len(acoustics[["time", "lat", "lon"]].drop_duplicates())


@pytest.mark.parametrize("name", ["BITS_2009.zip", "NS-IBTS_1991.zip"])
def test_datras(load, name):
    tables, expected = load(f"datras/{name}")
    valid = tables["stations"].query("valid == 'yes'")
    assert (len(tables["stations"]), len(valid)) == (expected["stations"], expected["stations_with_HaulVal_V"])
    lengths, catches = (tables[name].merge(valid[["station"]]) for name in ("lengths", "catches"))
    for species in (expected["sprat"], expected["herring"], expected["cod"]):
        own = lengths[lengths["aphia_id"] == species["aphia_id"]]
        assert round(own["count"].sum()) == species["measured_fish_raised_to_V_hauls"]
        assert round(own["length_mm"] @ own["count"] / own["count"].sum(), 1) == species["mean_lower_length_mm"]

    # Every country's cod weigh what cod of their length do, in whichever unit it sent them.
    cod = lengths.query("aphia_id == 126436").eval("kg = count * 1e-8 * length_mm ** 3").groupby("station")["kg"].sum()
    weighed = catches.query("aphia_id == 126436").join(cod, on="station").merge(valid).dropna(subset="weight_kg")
    assert (weighed["weight_kg"] / weighed["kg"]).groupby(weighed["country"]).median().between(0.8, 1.25).all()


def test_datras_under_the_new_headers(load):
    tables, _ = load("datras/WriteICESDatrasData.csv")
    whiting = tables["catches"].query("aphia_id == 126438").iloc[0]
    assert (len(tables["stations"]), whiting["count"], whiting["weight_kg"]) == (2, 96, 34.98)


def test_ices_stomachs(load):
    tables, expected = load("ices-stomachs")
    prey, samples = tables["prey"], tables["samples"]
    assert {
        **{table: len(tables[table]) for table in ("stations", "samples", "prey")},
        "prey_rows_without_taxon": prey["taxon"].isna().sum(),
        "prey_weight_g_before_SubFactor": round(prey["weight_g"].sum(), 1),
        "sprat_weight_g": round(prey.loc[prey["taxon"] == "Sprattus sprattus", "weight_g"].sum(), 1),
    } == expected
    assert (100 * samples["weight_g"] / samples["length_cm"] ** 3).between(0.2, 6).all()
    assert samples["length_cm"].max() < 120


def test_stomachs_1991(load):
    tables, expected = load("stomachs-1991")
    counts = tables["samples"][["n_food", "n_empty", "n_regurgitated", "n_remains"]].sum()
    assert {
        "samples": len(tables["samples"]),
        "n_tot": counts.sum(),
        **dict(zip(["n_food", "n_empty", "n_regur", "n_skel"], counts, strict=True)),
        "prey_weight_g": round(tables["prey"]["weight_g"].sum(), 1),
    } == expected


@pytest.mark.parametrize("cruise", ["BIAS_2022.csv", "WESPAS_2019.xml"])
def test_ices_acoustic(load, cruise):
    tables, expected = load(f"ices-acoustic/Acoustic_{cruise}", f"ices-acoustic/Biotic_{cruise}")
    acoustics = tables["acoustics"]
    assert {"intervals": intervals(acoustics), "nasc_sum": round(acoustics["nasc"].sum(), 1)} == expected
    assert set(acoustics["survey"]) == set(tables["stations"]["survey"])
    assert tables["lengths"]["count"].sum() == pytest.approx(tables["catches"]["count"].sum())


def test_luf20(load):
    tables, expected = load("imr/echosounder_2021108.xml")
    nasc = round(tables["acoustics"].query("category == '16'")["nasc"].sum(), 1)
    assert {"intervals": intervals(tables["acoustics"]), "nasc_sum_pelagic_channels_category_16": nasc} == expected


def test_nmd_biotic(load):
    tables, expected = load("imr/biotic_2021108.xml")
    assert {
        "stations": len(tables["stations"]),
        "prey_elements": len(tables["prey"]),
        "prey_weight_g": round(tables["prey"]["weight_g"].sum(), 2),
    } == expected


def test_echoview(load, shared):
    tables, _ = load("echoview")
    export = pd.read_csv(shared / "data" / "echoview" / "integration_38kHz.csv", skipinitialspace=True)
    assert intervals(tables["acoustics"]) == export["Interval"].nunique()
    assert tables["acoustics"]["nasc"].sum() == pytest.approx(export["NASC"].sum())
