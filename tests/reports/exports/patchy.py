"""A simulated sea in which prey is patchy, with a given fit, and the profiles that the real programs were run with."""

import numpy as np

from diets.models import Availability, Sample
from tests.diets.building import HERRING, SHRIMP, Survey
from tests.reports.exports.cases import PREY, SPRAT, assessment, named, on, profile, run_with

HAULS = np.arange(24)
YEAR, LENGTH_CM = 2020 + HAULS % 2, np.array([30.0, 50, 70])[HAULS // 2 % 3]
WEIGHT_G = 0.01 * LENGTH_CM**3
# Herring gathers in a few hauls, more so in 2021, and sprat where herring is not.
DENSITY_KG_KM2 = np.column_stack(
    [2000 * np.exp((1.5 + HAULS % 2) * np.sin(1.7 * HAULS)), 800 * np.exp(-1.5 * np.sin(1.7 * HAULS + 0.8))]
)
CMAX_G_HOUR, NHALF_KG_KM2 = np.array([3.0, 1.5]), np.array([4000.0, 1000])
OTHER_G_HOUR, LENGTH_POWER = LENGTH_CM / 100, np.array([2.0, -1])
KM2, OTHER_KG = 1000, 1e9

ECOPATH = """\
Group,Type,Biomass,PB,QB,EE,ProdCons,BioAcc,Unassim,DetInput,Detritus,Trawl,Trawl.disc
cod,0,0.5,0.5,1,NA,NA,0,0.2,NA,1,0.1,0
herring,0,20,1,6,NA,NA,0,0.2,NA,1,0.5,0.1
sprat,0,0.6,1.5,8,NA,NA,0,0.2,NA,1,0,0
other,0,NA,5,20,0.9,NA,0,0.2,NA,1,0,0
plankton,1,20,50,0,NA,NA,0,0,NA,1,0,0
Detritus,2,10,NA,NA,NA,NA,0,0,0,0,0,0
Trawl,3,NA,NA,NA,NA,NA,NA,NA,NA,0,NA,NA
"""
DIETS = """\
Group,cod,herring,sprat,other,plankton
cod,0,0,0,0,0
herring,0.5,0,0,0,0
sprat,0.1,0,0,0,0
other,0.4,1,1,0,0
plankton,0,0,0,1,0
Detritus,0,0,0,0,0
Import,0,0,0,0,0
"""
SPECIES = "species,w_inf,beta,sigma,n,q\ncod,20000,,,0.75,0.8\nherring,300,10000,2,,\nsprat,30,10000,2,,\n"
AGES = "group,length_cm,age,proportion\ncod,0,3,1\ncod,40,6,1\ncod,60,11,1\nherring,0,2,1\nsprat,0,1,1\n"
COD_KEYS = {"length_classes_cm": [20, 40, 60, 80]}
_FISH = {"biomass_shares": None, "length_weight": [0.007, 3]}
_OF_FORMAT = {
    "gadget2": {"herring": {}, "sprat": {}},
    "gadget3": {"other": {"biomass": OTHER_KG}, "herring": _FISH | {"stocks": ["herring_imm", "herring_mat"]}},
    "rpath": {"rpath": {"model": ECOPATH, "diet": DIETS}},
    "mizer": {
        "other": {"label": "resource", "biomass": 5},
        "mizer": {"species_params": SPECIES, "abundance_per": "m2"},
    },
    "rceattle": {"other": {"biomass": OTHER_KG}, "parameters": True, "rceattle": {"age_length_key": AGES}},
    "sms": {"other": False, "sms": {"size_classes_mm": [50, 100, 150, 200, 400, 600, 800]}},
}


def patchy_profile(format, **changes):
    return profile(
        **{"format": format, "cod": COD_KEYS, "herring": _FISH, "sprat": _FISH} | _OF_FORMAT[format] | changes
    )


def intake_g_hour(factors=(1, 1), *, sized=False):
    """(haul, prey): by the true local response."""
    x = DENSITY_KG_KM2 * factors / NHALF_KG_KM2
    size = (LENGTH_CM[:, None] / np.exp(np.log(LENGTH_CM).mean())) ** (LENGTH_POWER * sized)
    return size * CMAX_G_HOUR * x / (1 + x.sum(axis=1, keepdims=True))


def patchy_survey(*, sized=False, measured=1):
    """One cod from each haul, whose stomach holds two hours of the true response, and unfitted shrimp.

    Each fish prey is split into `measured` records.
    """
    survey, grams = Survey(), 2 * intake_g_hour(sized=sized)
    for haul in HAULS:
        name, lengths_mm = f"{haul:02}", LENGTH_CM[haul] * np.array([2.6, 1.8]) + haul
        survey.station(name, time=on(YEAR[haul], 2))
        fish = [
            (taxon, g / measured, {"length_mm": mm})
            for taxon, g, mm in zip((HERRING, SPRAT), grams[haul], lengths_mm, strict=True)
        ]
        survey.sample(
            name,
            *fish * measured,
            (SHRIMP, 2 * OTHER_G_HOUR[haul]),
            station=name,
            length_cm=LENGTH_CM[haul],
            weight_g=WEIGHT_G[haul],
        )
        sample = Sample.objects.get(name=name)
        Availability.objects.bulk_create(
            Availability(dataset=survey.dataset, sample=sample, prey=prey, mean=mean, unit="kg/km2")
            for prey, mean in zip(PREY, DENSITY_KG_KM2[haul], strict=False)
        )
    return survey


def patchy_run(*, sized=False):
    patchy_survey(sized=sized)
    model = {"exponent": 1} | ({"covariates": {"length_cm": "linear"}} if sized else {})
    parameters = named(cmax=CMAX_G_HOUR, nhalf=NHALF_KG_KM2) | (named(cmax_length=LENGTH_POWER) if sized else {})
    return run_with(
        assessment(model, diet={"hours": 2}, rest=False), parameters, 2 * intake_g_hour(sized=sized).mean(axis=0)
    )
