"""Every table of a run. docs/tables.md and the API's schema are made from these, and storing one checks it.

A line gives `names | type | unit | meaning`, or only names, which are then among the shared columns. A name marked *
is part of the key, ? may be absent, and ± has `_lower` and `_upper` beside it. "`unit`" is the row's own column.
"""

from functools import partial

from fitting.declaring import Declarations, TableRole

DECLARED = Declarations("""
    sample | text | | The sample's name. One that two datasets share has the dataset's name in front.
    station | text | | The station's name. A sample without a station is its own.
    dataset | text | | The dataset's name.
    survey | text | | The survey's name, with its first month where it has none or spans several years.
    prey | text | | The prey group's name.
    taxon | text | | The scientific name.
    parameter | text | | The parameter's name.
    year | whole | | The calendar year.
    quarter | whole | | The quarter of the year, 1 to 4.
    time | time | UTC | When it was taken.
    time_precision | text | | How much of the time was recorded: year, day or second.
    lat lon | number | degrees | The position.
    size_class | text | cm | The predator's length class.
    length_cm | number | cm | The predator's length.
    length_mm | number | mm | The length, or the lower edge of its class.
    class_mm | number | mm | The width of the length class.
    count | number | | How many animals.
    stomachs | number | | How many stomachs it rests on.
    stations | whole | | How many stations it rests on.
    estimate | number | `unit` | The posterior mean, or the most likely value.
    sd | number | `unit` | The standard deviation.
    lower upper | number | as the estimate | The ends of the 95% interval. A blank end is open or unknown.
    unit | text | | The unit of this row's figures.
    density | number | as the prey field | The prey's density.
    p | number | | The p value.
    level | number | | The Dunn-Sidak level that p is judged at.
    differs | flag | | Whether p is below its level.
    distance | number | | The widest gap between the two cumulative length distributions.
    log_likelihood | number | | At the estimates.
    data | text | | What was fitted: the abundances alone, or jointly with the diet.
    source tracer | text | | The food source, or the tracer.
""")
_input = partial(DECLARED.declare, TableRole.INPUT, ())
_working = partial(DECLARED.declare, TableRole.WORKING, ())
_of_run = partial(DECLARED.declare, TableRole.RESULT, ())
_of_scenario = partial(DECLARED.declare, TableRole.RESULT, ("scenario",))
_of_fit = partial(DECLARED.declare, TableRole.RESULT, ("scenario", "model"))
_of_model = partial(DECLARED.declare, TableRole.RESULT, ("model",))

# The records that a run read.
INPUT_SAMPLES = _input("""samples: The selected samples, as they were recorded.
    *sample dataset station time time_precision lat lon year quarter length_cm survey
    predator kind group sex state stratum gear area | text | | As in the plain tables; `area` is from [diet] `areas`.
    weight_g age catch_rate depth_m temperature_c | number | as named | As in the plain tables.
    n_food n_empty n_regurgitated n_remains | whole | | The stomachs of a pool, by state.
    predator_density | number | per nmi or hour | The predator's catch rate at the station.""")
INPUT_PREY = _input("""prey: Their prey records.
    sample taxon count length_mm
    weight_g digestion | number | as named | As in the plain table.
    sex maturity | text | | Of the prey.""")
INPUT_SAMPLE_ENVIRONMENT = _input("""sample_environment: The environment variables that models take as covariates.
    *sample
    *variable | text | | The variable's name.
    value | number | as imported | At the sample's station, or else in the grid cell that holds it.""")
INPUT_TAXA = _input("""taxa: The taxa in them.
    *name parent | text | | The scientific name, and that of the taxon above.
    length_weight_a length_weight_b energy_density_kj_g | number | g, cm, kJ/g | As in the plain table.""")
INPUT_STATION_LINKS = _input("""station_links: The samples' stations that were linked to a haul.
    *dataset *station
    haul_dataset haul | text | | The haul's dataset, and its name there.""")
INPUT_RAISING = _input("""raising: What `raise = true` made of the predator's catches.
    *sample
    raising | number | | How many predators each stomach stands for, on any scale.""")
INPUT_ABUNDANCE = _input("""abundance: The abundances for consumption, or for a dynamics model.
    year unit
    species? | text | | A prey group, or the predator.
    value se | number | `unit` | The abundance and its standard error.
    min_length_cm? below_length_cm? | number | cm | The predators that it counts.""")
INPUT_HAULS = _input("""hauls: The hauls that a scenario used.
    *dataset *station survey time time_precision lat lon
    country platform gear stratum recorded | text | | As in the plain table.
    distance_nmi duration_min spread_m door_spread_m swept_area_km2 | number | as named | The effort.
    no_oxygen? | flag | | Whether it was called off for lack of oxygen.""")
INPUT_CATCHES = _input("""catches: Their catches.
    dataset station taxon count
    weight_kg | number | kg | The weight caught.""")
INPUT_LENGTHS = _input("""lengths: Their length rows.
    dataset station taxon length_mm class_mm count""")
INPUT_LENGTH_WEIGHT = _input("""length_weight: The measured taxa's weight at length.
    *taxon
    a b | number | g, cm | weight = a length^b.""")
INPUT_ACOUSTICS = _input("""acoustics: The layers of the intervals that a scenario used.
    dataset time lat lon taxon
    category | text | | The acoustic category.
    nasc distance_nmi frequency_khz top_m bottom_m | number | m2/nmi2, or as named | As in the plain table.""")
INPUT_HABITAT = _input("""habitat: The covariates of the hauls or intervals of a field.
    survey time lat lon
    ... one for each covariate""")
INPUT_GRID = _input("""grid: The stored grid of a field.
    lat lon
    cell | text | | The cell's name.
    area_km2 depth_m | number | as named | As in the plain table.""")
INPUT_GRID_ENVIRONMENT = _input("""grid_environment: The covariates of its cells.
    year quarter
    cell variable | text | | As in the plain table.
    value | number | as the variable | As in the plain table.""")
INPUT_AVAILABILITY = _input("""availability: The supplied densities that were used.
    dataset sample year prey sd unit quarter?
    rectangle? area? grid? cell? | text | | The place that it holds for.
    mean | number | `unit` | The density.""")
INPUT_INDICES = _input("""indices: The yearly indices that stood for a prey's density.
    year taxon unit
    value se | number | `unit` | The index, and its standard error.""")
INPUT_CONSUMERS = _input("""consumers: A mixing model's tracer values.
    *sample *tracer year
    diet | text | | The samples that share a diet.
    value | number | as measured | The tracer's value.""")
INPUT_SOURCES = _input("""sources: A mixing model's sources, completed and combined.
    *source *tracer
    mean sd n discrimination discrimination_sd concentration digestibility | number | | As in the plain table.
    prior | number | | The source's weight in the Dirichlet prior.""")
INPUT_SPECIES = _input("""species: A dynamics model's species.
    *species | text | | Its prey in order, and last the predator.""")
INPUT_DIET_SHARES = _input("""diet_shares: Its supplied diets.
    *year *prey
    share sd | number | fraction | The share, and its standard deviation.""")
INPUT_STOMACHS = _input("""stomachs: Its diets from stomachs.
    *year *station *prey
    weight | number | g | Corrected and raised.""")
INPUT_STOCKS = _input("""stocks: The stocks of the predator and its prey.
    year quarter taxon
    age length_cm number weight_g se ration_g_day | number | as named | As in the plain table.""")

# Handed from one stage to the next.
HISTORY_MARKS = _working("""history_marks: The run's snapshot.
    *table | text | | A table of the database.
    last_id | whole | | The highest id that the run could see.""")
HISTORY_GAPS = _working("""history_gaps: Lower ids that it could not see, where others were writing at the time.
    *table | text | | A table of the database.
    *first_id last_id | whole | | A range of ids.""")
DATASET_NAMES = _working("""dataset_names: What its datasets were called.
    *id | whole | | The dataset's id.
    name | text | | Its name at the time.""")
FIT_SAMPLES = _working("""samples: The samples that can be fitted under a scenario.
    *sample
    site | whole | | Which prey field it had, numbered from 0.
    ... one for each environment variable that a model takes: its value""")
FIT_EATEN = _working("""eaten: A row for each of those samples.
    ... one for each prey: the measure of the diet, per stomach""")
FIT_DENSITY = _working("""density: A row for each draw of each site.
    ... one for each prey: its density""")
FIT_UNDETECTED = _working("""undetected: A row for each site.
    ... one for each prey: whether its density is only the detection floor""")
FIT_UNITS = _working("""units: A row for each prey.
    diet density | text | | The unit of each.
    smoothed | flag | | Whether the density is a smoother's prediction.
    scale_log_sd? | number | | The error of the log that all of a prey's densities share.""")
FIT_UNSURVEYED = _working("""unsurveyed: The samples of years without a prey field.
    station year stomachs""")
FIT_UNSURVEYED_EATEN = _working("""unsurveyed_eaten: A row for each of those samples.
    ... one for each prey: the measure of the diet, per stomach""")
STOCK_METHOD = _working("""stock_method: How [stock] scales up. One row.
    by_ration by_size by_weight | flag | | Whether intake is a ration, the stock is by length, and size is weight.
    a b intake_cv seed | number | | Without a weight, size is a length^b. Then the assessment's keys.""")
STOCK_CLASSES = _working("""stock_classes: Its length classes of predator, in order.
    from_cm length_cm weight_g | number | as named | Where the class begins, and the median of its samples.""")
STOCK_DEMAND = _working("""stock_demand: The predators that fed.
    *year *quarter
    *size_class | whole | | Numbered from 0.
    amount cv | number | | The sum of their sizes, or of their rations in g a day, and its relative error.
    length_cm days | number | as named | Their mean length, and how long they fed.""")
STOCK_STOMACHS = _working("""stock_stomachs: The samples that stand for them.
    *sample year quarter stomachs
    station size_class | whole | | Numbered from 0.
    number body | number | | How many predators it stands for, on any scale, and the size of each.""")
STOCK_FOOD = _working("""stock_food: A row for each of those samples.
    ... one for each prey, and for other food: g a day for one predator, or amounts in proportion to those""")
STOCK_PREY_ROWS = _working("""stock_prey_rows: The stock of each prey whose whole biomass is known.
    prey year quarter
    age length_cm number biomass_t cv | number | as named | As in the plain table, with the number's relative error.""")
STOCK_SIZE_CHOICE = _working("""stock_size_choice: Which lengths of a prey are taken: the estimate, then replicates.
    prey
    b1 b2 | number | | On the log of the prey's length over the predator's, and on its square.""")
STOCK_CAVEATS = _working("""stock_caveats: Those of the run's warnings that bear on its predation.
    caveat | text | | One of them.""")
STAND_INS = _working("""stand_ins: The samples that say where the predators were in the years without stomachs.
    *sample *year
    site | whole | | Which prey field it would have had, numbered from 0.""")
STAND_IN_DENSITY = _working("""stand_in_density: A row for each draw of each of those sites.
    ... one for each prey: its density""")
STAND_IN_UNDETECTED = _working("""stand_in_undetected: A row for each of those sites.
    ... one for each prey: whether its density is only the detection floor""")
GRID_PLACES = _working("""grid_places: The cells that stand for the stock, where [stock] has a `field`.
    year quarter lon lat
    area number | number | | The km2 and the predators that it stands for, the second on any scale.
    ... one for each covariate of the field""")
GRID_DENSITY = _working("""grid_density: A row for each draw of each of those cells.
    ... one for each prey: its density""")
GRID_NUMBERS = _working("""grid_numbers: A row for each draw of the predator's field in each of those cells.
    factor | number | | Its predators in that draw, over the expected ones.""")

# The diet.
_COMPOSITION = """*prey
    stomachs empty regurgitated remains | whole | | The stomachs examined, and those of them in each state.
    weight_share± number_share± | number | fraction | The share of all prey, named or not.
    occurrence± | number | fraction | The share of the single stomachs with food that held it.
    mean_weight_g± | number | g | The mean over all stomachs, empty ones too.
    stations
    records unweighed uncounted | whole | | Its prey records, and those of them without a weight or a count.
    imputed_share | number | fraction | The part of its weight that was shared out or taken from lengths."""
_INTAKE = """*prey stomachs
    intake_g_h± | number | g/h | The mean predator's intake.
    percent_body_weight_day± | number | % a day | The same, against the predator's weight.
    satiation± | number | fraction | Intake as a share of the most that could be digested.
    uncorrected_g_h | number | g/h | Intake without allowing for other food and for pools."""
SAMPLING = _of_run("""sampling: Where and when the samples were taken.
    *station *year lat lon
    samples | whole | | How many were selected.""")
COMPOSITION = _of_run(f"composition: The diet by year.\n*year {_COMPOSITION}")
COMPOSITION_BY_QUARTER = _of_run(f"composition_by_quarter: The diet by quarter.\n*year *quarter {_COMPOSITION}")
COMPOSITION_BY_SIZE = _of_run(f"composition_by_size: The diet by predator length.\n*year *size_class {_COMPOSITION}")
COMPOSITION_BY_AREA = _of_run(f"""composition_by_area: The diet by area.
    *year
    *area | text | | A stored area, or a stratum.
    {_COMPOSITION}""")
CORRECTIONS = _of_run("""corrections: What was done to the records, which stay as they are stored.
    step description | text | | The correction's name, and what it did.
    samples | whole | | How many it touched.""")
CORRECTED_SAMPLES = _of_run("""corrected_samples: Each sample after the corrections.
    *sample station year quarter size_class length_cm
    area | text | | A stored area, or a stratum.
    weight_g | number | g | The predator's weight.
    weight_imputed | flag | | Whether that was taken from its length.
    examined fed empty regurgitated remains | whole | | Its stomachs, and those of them in each state.
    scale | number | | The factor on its prey that makes up for regurgitated stomachs.
    stomachs | number | | How many stomachs it stands for.
    raising | number | | How many predators each of those stands for, on any scale.""")
CORRECTED_PREY = _of_run("""corrected_prey: Each prey record after the corrections.
    sample prey taxon length_mm count
    weight_g | number | g | The weight of the prey.
    shared weight_imputed | flag | | Whether it is part of a vaguer record, or has its weight from its length.
    intake_g_h? | number | g/h | Its part of the intake.""")
PREY_TAXA = _of_run("""prey_taxa: The prey under the names that were recorded, the heaviest first.
    *year *taxon
    records | whole | | How many prey records.
    weight_share | number | fraction | Its share of all prey.""")
PREY_TRAITS = _of_run("""prey_traits: The prey's sex and maturity, where recorded.
    *year *prey count
    *trait *value | text | | The trait, and what was recorded of it.
    share | number | fraction | The share by number.""")
_LENGTHS = "*length_mm class_mm stations\nshare | number | fraction | The share by number in this class."
PREY_LENGTHS = _of_run(f"prey_lengths: The lengths of the prey that were eaten.\n*prey *year {_LENGTHS}")
PREY_LENGTH_TESTS = _of_run("""prey_length_tests: Whether the lengths of the prey eaten differ between years.
    *prey *year distance p level differs
    *other_year | whole | | The year that it is tested against.""")
INTAKE = _of_run(f"intake: Intake by year, from evacuation.\n*year {_INTAKE}")
INTAKE_BY_SIZE = _of_run(f"intake_by_size: Intake by quarter and length.\n*year *quarter *size_class {_INTAKE}")
INTAKE_SERIES = _of_run("""intake_series: Intake over each series of hauls at one place.
    *first_station | text | | The first station of the series.
    start | time | UTC | Its time.
    hours hauls | number | | The length of the series.
    *prey
    evacuated_g_h change_g_h intake_g_h | number | g/h | What was passed, the change in contents, and their sum.""")
CONSUMPTION = _of_run("""consumption: What the whole population ate.
    *year *prey
    tonnes | number | t | Eaten in `days`.
    lower upper
    days | number | days | The period that the sampled feeding stands for.""")
FIELD_EVACUATION = _of_run("""field_evacuation: Evacuation rates from the hours in which a prey isn't eaten.
    *prey
    *method | text | | By the fall in weight, or in occurrence.
    rho model_rho | number | root g/h | The rate found, and that of [diet.evacuation].
    lower upper length_cm stomachs
    temperature_c | number | °C | The mean of the stomachs that held the prey.
    other_food emptied | number | fraction | Other food's part of the contents, and the stomachs that lost it all.""")
FASTING = _of_run("""fasting: Contents through those hours.
    prey stomachs
    hours_fasted | number | h | Since the fast began.
    mean_root_g occurrence | number | root g, fraction | The mean root of its weight, and how often it was found.""")
_CHANCE = "observed fitted | number | fraction | The share of the stomachs, and the model's.\nlower upper stomachs"
DIEL_FEEDING = _of_run(f"""diel_feeding: Feeding by solar time.
    *prey
    *response | text | | Holding the prey at all, or holding it fresh.
    *solar_hour | number | h | The middle of the hour.
    {_CHANCE}""")
DIEL_TESTS = _of_run("""diel_tests: Whether feeding has a daily rhythm.
    *prey stomachs p level
    *response | text | | Holding the prey at all, or holding it fresh.
    peak_hour trough_hour | number | h | The solar hours of the highest and the lowest chance.
    varies | flag | | Whether p is below its level.""")
OLD_FOOD = _of_run(f"""old_food: The chance of fresh food against the older food in the stomach.
    old_food_percent | number | % of body weight | The mean of the class.
    {_CHANCE}""")
OLD_FOOD_TEST = _of_run("""old_food_test: Whether older food in a stomach changes the chance of fresh food.
    odds_ratio | number | | The odds of fresh food with older food of 1% of body weight, against none.
    lower upper stomachs p""")

# The prey field.
AVAILABILITY = _of_scenario("""availability: What each sample had around it, before any detection floor.
    *sample *prey
    mean | number | `unit` | The mean density.
    sd unit""")
DETECTION_FLOORS = _of_scenario("""detection_floors: The density that stands in for anything lower.
    *prey
    floor | number | `unit` | The floor.
    unit
    samples | whole | | How many took it.""")
EATEN_NOT_CAUGHT = _of_scenario("""eaten_not_caught: Prey that was eaten where the survey found none.
    *prey
    samples_with_prey eaten_not_caught | whole | | The samples that held it, and those of them with none around.""")
COVERAGE = _of_scenario("""coverage: What each sample's prey field rests on.
    *sample lat lon survey
    observations | whole | | The hauls or intervals behind it.
    lag_days | number | days | From the sample to the survey: negative if the survey came first.
    kernel_nmi? | number | nmi | The kernel's width.
    outside_share? | number | fraction | The part of the kernel outside the survey.""")
HAULS = _of_scenario("hauls: Each haul that was used.\nstation survey year time lat lon prey density unit")
INTERVALS = _of_scenario("intervals: Each acoustic interval that was used.\nsurvey year time lat lon prey density unit")
SURVEY_MEANS = _of_scenario("""survey_means: Each year's mean density in an area.
    *year *prey unit
    observations positives | whole | | The hauls or intervals, and those of them with the prey.
    mean se delta_lognormal? delta_lognormal_se? | number | `unit` | Each estimator and its standard error.
    lognormal_p? | number | | Lilliefors' test that the catches are lognormal.
    estimate estimate_se | number | `unit` | The one in use.
    estimator | text | | Its name.""")
SURFACES = _of_scenario("""surfaces: Each fitted surface.
    *survey *prey unit
    observations positives basis_size | whole | | The points, those of them with the prey, and the spline's terms.
    method | text | | How the smoothing was chosen.
    power edf deviance_explained | number | | The Tweedie power, the degrees of freedom, and the share explained.
    observed_mean fitted_mean regional_mean | number | `unit` | Over the points, fitted there, and over the region.
    regional_cv | number | | The standard error of the log of the regional mean.
    area_nmi2 | number | nmi2 | The surveyed region.
    total | number | `total_unit` | Over the region, where density is absolute.
    total_unit first_day last_day surface | text | | Its unit, the survey's dates, and the surface's fingerprint.""")
_TOTALS = """*year *quarter
    total | number | `unit` | Density times area. From a catch rate it is only an index.
    lower upper unit
    centre_lat centre_lon | number | degrees | The centre of gravity.
    area_occupied_km2 | number | km2 | The area that the total would fill at the density around the average animal.
    regional_mean | number | `regional_unit` | The mean density over the grid.
    regional_unit survey | text | | Its unit, and the name that `coverage` gives this year or season.
    surveyed | flag | | False for a year without a survey, which the years around it fill."""
FIELD_TOTALS = _of_scenario(f"field_totals: Each field over its whole grid, in each survey.\n*prey {_TOTALS}")
_CELLS = """year quarter lat lon unit
    cell | text | | The cell's name.
    area_km2 | number | km2 | Its area.
    mean | number | `unit` | The expected density.
    log_se | number | | The standard error of the log of the density."""
FIELD_CELLS = _of_scenario(f"field_cells: Each field in each cell of its grid.\nprey {_CELLS}")
FIELD_PARAMETERS = _of_scenario("""field_parameters: The size and range of each field's parts, and its catchabilities.
    *prey *parameter lower upper
    estimate | number | as named | The most likely value.""")
FIELD_EFFECTS = _of_scenario("""field_effects: How density changes along each covariate of a field.
    prey lower upper
    covariate | text | | The station column or environment variable.
    value | number | as the covariate | A value within the observed range.
    factor | number | | The density there, as a multiple of that at the covariate's mean.""")
_FIELD_CHECK = """*check message | text | | Its name, and what it found. One that fails says what to try.
    passed | flag | | Whether it passed."""
FIELD_CHECKS = _of_scenario(f"field_checks: The checks of each field.\n*prey\n{_FIELD_CHECK}")
FIELD_PREDICTIONS = _of_scenario("""field_predictions: Each haul or interval beside its surface or field.
    prey unit
    station | text | | The haul's name, or the interval's time.
    observed fitted held_out | number | `unit` | Its density, the expected one, and that expected without its fold.
    fold | whole | | Its rank from 1 among the hauls sorted by name, modulo `folds`. A track goes by transects.""")
FIELD_SKILL = _of_scenario("""field_skill: How well a surface or field predicts what was held out from it.
    *prey unit
    observations | whole | | The hauls or intervals that were predicted.
    deviance plain_mean_deviance | number | | Tweedie at power 1.5: its own, and that of each survey's plain mean.
    absolute_error plain_mean_absolute_error | number | `unit` | The mean absolute error of each.
    skill | number | fraction | The share of the plain mean's deviance that it removes. Below 0 it loses.""")
DAY_NIGHT = _of_scenario("""day_night: Catches by day against catches by night.
    *survey *prey
    day_hauls? night_hauls? | whole | | How many hauls.
    day_mean? night_mean? | number | as the prey field | Their mean density.
    presence_p? size_p? p? lengths_p? | number | | p for presence, for the size of catches, for both, and for lengths.
    differs?""")
LENGTH_DISTRIBUTIONS = _of_scenario("""length_distributions: The prey's lengths in the hauls.
    *survey *prey *length_mm class_mm
    hauls | whole | | How many measured it.
    observed smoothed | number | fraction | The share in this class.
    lower upper
    overdispersion | number | | The scatter between hauls, as a multiple of the multinomial's.""")
TARGET_STRENGTHS = _of_scenario("""target_strengths: The target strengths that were used.
    taxon
    slope intercept | number | dB | TS = slope log10(length in cm) + intercept.
    frequency_khz length_cm weight_g | number | as named | The frequency, and any fixed size of the animal.
    customary | flag | | Whether it is a default.""")
ASSIGNED_HAULS = _of_scenario("""assigned_hauls: The hauls that gave the echoes their species and lengths.
    station time lat lon survey
    category | text | | The acoustic category.
    intervals distance_km | number | km | How many intervals it served, and their mean distance.""")
PREFERENCE = _of_scenario("""preference: Chesson's index, which is preference and catchability together.
    *year *prey
    diet_share available_share | number | fraction | Among the named prey: of what was eaten, and of what was there.
    chesson neutral | number | | The index, and its value with no preference.
    lower upper
    diet_unit available_unit | text | | What the two shares are by.""")
SIZE_SELECTION = _of_scenario(f"""size_selection: The lengths eaten beside the lengths caught.
    *source | text | | The diet, or the survey.
    *prey *year {_LENGTHS}""")
SIZE_SELECTION_TESTS = _of_scenario("""size_selection_tests: Whether the lengths eaten differ from the lengths caught.
    *prey *year distance p level differs
    diet_mean_mm survey_mean_mm | number | mm | The mean length of each.""")

# The fits. The first four are made when they are read.
PARAMETERS = _of_fit("parameters: Each fit's estimates.\n*parameter estimate sd lower upper unit")
CHECKS = _of_fit("""checks: Each fit's checks.
    *check | text | | Its name.
    passed | flag | | Whether the fit passed it.
    message | text | | What it found and, if it failed, what to try.""")
_SCORES = """method predicts likelihood_of | text | | How it was fitted, what it predicts, what its likelihood is of.
    samples parameters | whole | | How many of each.
    samples_key | text | | The same for fits of the same samples.
    log_likelihood
    chi_square_by_station chi_square_by_year | number | | The distance of the observed shares from the fitted ones.
    deviance_by_station deviance_by_year | number | | The deviance when stations, or years, are held out.
    gain_by_station gain_by_year | number | fraction | How much lower that is than the same model's with no prey in it.
    place_alone | number | fraction | The same skill as `skill_by_station`, of position alone."""
COMPARISON = _of_fit(f"""comparison: The fits side by side.
    {_SCORES}
    aicc aicc_weight qaicc_weight | number | | AICc, its weight, and that weight allowing for clustering.
    elpd_loo elpd_gap elpd_gap_se | number | | PSIS-LOO, the gap to the best fit, and the gap's standard error.
    unreliable_loo | whole | | The stations whose Pareto k is above 0.7.
    skill_by_station skill_by_year | number | fraction | How much lower that deviance is than a constant diet's.""")
SENSITIVITY = _of_fit("""sensitivity: Each parameter across a sweep, under the names of the fit that it varies.
    kernel_nmi | number | nmi | The kernel's width.
    priors failed_checks | text | | The name of the priors, and the checks that this fit failed.
    parameter estimate lower upper unit""")
SCORES = _of_fit(f"""scores: What the comparison is made from.
    {_SCORES}
    n design_effect | number | | The n of AICc, and the typical factor by which clustering raises a variance.
    constant_by_station constant_by_year | number | | The held-out deviance of a constant diet.""")
PREDICTIONS = _of_fit("""predictions: Each sample beside the fit.
    *sample *prey
    observed fitted held_out | number | `unit` | What it held, the fit's mean, and that of the fit without its fold.
    fold | whole | | Its station's fold.
    unit""")
PREY_EFFECT = _of_fit("""prey_effect: Whether each prey's density adds anything to the same model without it.
    *prey
    power | number | | The power of its density that the amount eaten of it, or its odds, follows.
    lower upper
    p_value | number | | Of no effect. The row for all prey allows for there being several.
    detected | flag | | Whether both that row's p and its own are at most 0.05.
    clusters | text | | What the test takes as independent.""")
RETROSPECTIVE = _of_fit("""retrospective: The fit without its last years.
    *last_year | whole | | The last year that is kept.
    *quantity | text | | A parameter, or `fitted[prey]` for that prey's fitted mean in that year.
    estimate whole_fit | number | its own | From this peel, and from all years.
    lower upper""")
MOHNS_RHO = _of_fit("""mohns_rho: How later years have revised each quantity.
    *quantity | text | | As in `retrospective`.
    rho | number | fraction | The mean of the peels' relative differences from the whole fit.
    peels outside | whole | | How many peels, and in how many the whole fit lies outside the interval.""")
FORECASTS = _of_fit("""forecasts: Each year as predicted from the years before it.
    *year *prey
    observed predicted rival | number | `unit` | The mean in the samples, by the model, and by it with no prey in it.
    unit
    deviance rival_deviance | number | | Of the year's samples, over all prey.""")
SIZE_KERNEL = _of_fit("""size_kernel: The kernel of `size_preference`, from the measured prey.
    *quantity | text | | Its peak, or its width.
    estimate measured | number | | Its value, and the prey records that it rests on.
    lower upper""")
FINDINGS = _of_fit("""findings: What each exponent says in words or, in a fit without one, what `prey_effect` says.
    *parameter estimate lower upper
    reliable | flag | | Whether the fit passed the checks that bear on it.
    finding caution | text | | The sentence, and the warning that ends it.""")
TESTS = _of_fit("""tests: Likelihood-ratio tests of the exponents.
    *hypothesis | text | | What is tested.
    statistic df design_effect p_value | number | | The ratio, its degrees of freedom, its inflation, and p.""")
DRAWS = _of_fit("""draws: Draws from the posterior, or from the approximate sampling distribution.
    *chain *draw | whole | | Counted from 0.
    ... one for each parameter""")
MODES = _of_fit("""modes: The point that predictions are made at, where there is one.
    *parameter
    value | number | its own | The parameter's value there.""")
PROFILES = _of_fit("""profiles: What clustering does to each interval, under maximum likelihood.
    *parameter
    design_effect | number | | The factor on its variance.
    lower_if_independent upper_if_independent | number | its own | Its interval, had the samples been independent.""")
PRIORS = _of_fit("""priors: The curve of each prior.
    parameter
    value density | number | its own | A value, and the prior's density there.""")
LOO = _of_fit("""loo: A row for each station, left out by importance sampling.
    elpd pareto_k | number | | Its log predictive density, and the Pareto k that says how far to trust it.""")
ODDS_RATIOS = _of_fit("""odds_ratios: How a density moves the odds of a prey, in a model of shares.
    prey
    versus change | text | | The prey that the odds are against, and what happens.
    odds_ratio | number | | The factor on the odds. Under maximum likelihood its interval is Wald's.
    lower upper""")
_CURVE = "prey density\nothers | text | | How the other prey are held: scarce, moderate, or as sampled.\nlower upper"
CURVES = _of_fit(f"""curves: Each prey's response to its own density.
    {_CURVE}
    mean | number | as the diet | The expected content, or share.""")
MORTALITY = _of_fit(f"""mortality: One predator's intake over the prey's density.
    {_CURVE}
    mean | number | intake / density | It rises with density only where the exponent is above 1.""")
BINNED = _of_fit("""binned: The observed means that the curves are drawn over.
    prey density stomachs
    observed se | number | as the diet | The mean content in the bin, and its standard error between stations.""")
PAIR_RESPONSES = _of_fit("""pair_responses: Each prey against its own density and another's.
    prey density
    other | text | | The prey that affects it most.
    other_density mean | number | as the prey field, as the diet | That prey's density, and the expected content.""")
AGGREGATION = _of_fit("""aggregation: Whether predators gather on each prey.
    *prey stations
    power | number | | The power of the prey's density that the predator's catch rate follows.
    lower upper""")
AVAILABILITY_INDEX = _of_fit("""availability_index: Each year's prey density as the diet tells it.
    *year *prey lower upper unit
    stations_with_prey | whole | | The stations where it was eaten.
    index surveyed | number | `unit` | From the diet, and from the survey.
    note | text | | Why an end is open, or what the index assumes.""")

# The whole stock.
POPULATION_RESPONSE = _of_fit("""population_response: The mean predator's diet as each prey's whole field is scaled.
    *year
    *changed | text | | The prey whose density is multiplied, at every place alike.
    *factor | number | | What it is multiplied by.
    *prey
    per_predator | number | `unit` | The mean over where the predators are, and over their sizes.
    lower upper
    unit | text | | A rate if it ends in /h, `share` among the model's own prey, and else stomach contents.
    beyond_data | number | fraction | The part of the changed prey that is eaten at densities outside those sampled.""")
_BASIS = "*basis | text | | `stomachs`, or the fit whose response it rests on."
_PREDATION = """tonnes | number | t | Eaten by the whole stock.
    lower upper
    m2± | number | over the period | Predation mortality: the tonnes over the prey's mean biomass.
    biomass_t | number | t | That biomass."""
_AGE = """*age | number | years | The prey's age. Blank where its stock is by length.
    *length_cm | number | cm | Its mean length."""
PREDATION = _of_fit(f"""predation: What the whole stock ate each year. Take one basis: the others repeat it.
    {_BASIS}
    *year
    *prey | text | | A prey group, or `(other food)`.
    {_PREDATION}
    stomachs | number | | How many the year has. With none, the response alone gives the figures.
    from_other_quarters from_other_years | number | fraction | The part of the tonnes that such samples give.""")
PREDATOR_TOTALS = _of_run(f"predator_totals: The predator's field over its whole grid, in each survey.\n{_TOTALS}")
PREDATOR_CELLS = _of_run(f"predator_cells: The predator's field in each cell of its grid.\n{_CELLS}")
PREDATOR_CHECKS = _of_run(f"predator_checks: The checks of the predator's field.\n{_FIELD_CHECK}")
OVERLAP = _of_run("""overlap: How far the predator and each prey are in the same places.
    *year *quarter *prey
    collocation± | number | | The local index of collocation, from 0 where they never meet to 1 where they are alike.
    schoener± | number | | Schoener's index: the share of the two distributions that coincides.""")
STANDARDISED_DIET = _of_run("""standardised_diet: The diet over the predator's field, at fixed sizes and quarters.
    *year *prey
    share | number | fraction | Its share by weight of all the food.
    lower upper
    raw_share | number | fraction | The same in those stomachs as they were sampled.""")
PREDATION_CELLS = _of_run("""predation_cells: Where the tonnes that the stomachs give were eaten.
    prey year lat lon unit
    cell | text | | The cell's name.
    area_km2 | number | km2 | Its area.
    mean | number | `unit` | The tonnes eaten in each km2 of it.""")
PREDATION_ERRORS = _of_fit(f"""predation_errors: Where the error of M2 comes from or, without one, that of the tonnes.
    {_BASIS}
    *year *prey
    *source | text | | The source of error. One for which no error is given is missing.
    cv share | number | fraction | The SD of the log that it alone causes, and its share of the variance.
    dominates | flag | | Whether its share is the largest.""")
PREDATION_BY_AGE = _of_fit(f"""predation_by_age: Predation by the prey's age. A year's M2 is the sum of its quarters'.
    {_BASIS}
    *year *prey
    {_AGE}
    {_PREDATION}""")
PREDATION_BY_AGE_AND_QUARTER = _of_fit(f"""predation_by_age_and_quarter: Predation by the prey's age and the quarter.
    {_BASIS}
    *year *quarter *prey
    {_AGE}
    {_PREDATION}""")

# The models that need no scenario.
MIXING_SHARES = _of_model("""mixing_shares: Each source's share of each diet.
    *diet | text | | The samples that share a diet.
    year *source lower upper
    samples | whole | | How many consumers.
    estimate sd prior± | number | fraction | The posterior mean and its SD, and the prior's mean.""")
MIXING_SOURCES = _of_model("""mixing_sources: The sources as the consumers see them, with discrimination added.
    *source *tracer
    mean sd | number | as measured | The tracer's mean and spread.
    n weight | number | | The samples behind it, and concentration times digestibility.""")
MIXING_CONSUMERS = _of_model("""mixing_consumers: Each consumer beside the fit.
    *sample *tracer
    diet | text | | The samples that share a diet.
    observed fitted | number | as measured | The tracer's value.
    outside_hull_sd | number | SD | How far it lies outside what the sources can mix to.""")
DYNAMICS_TYPES = _of_model("""dynamics_types: Each type of response, by BIC.
    *data log_likelihood
    *type | text | | I or II.
    parameters observations | whole | | How many of each.
    bic bic_above_best | number | | Lower is better.""")
DYNAMICS_PARAMETERS = _of_model("""dynamics_parameters: The rates, with and without the diet.
    *data *parameter estimate sd lower upper unit
    type estimable | text | | The type of response, and which ends of the interval the data close.
    most_likely profile_lower profile_upper | number | `unit` | By maximum likelihood, whatever the method.""")
DYNAMICS_SERIES = _of_model("""dynamics_series: Each survey beside its forecast from the years before.
    *data *year unit
    *species | text | | A prey group, or the predator.
    survey± forecast± | number | `unit` | The abundance.""")
DYNAMICS_DIET = _of_model("""dynamics_diet: The diet beside the one that each fit expects.
    *data *year *prey
    observed± fitted | number | fraction | The share among the modelled prey.""")
_CASE = """*years *sigma | number | | The length of the simulated series, and its process error.
    *truth | text | | The type of response that was simulated.
    *data"""
DESIGN_RATES = _of_model(f"""design_rates: How often the type of response is recognised in simulated series.
    {_CASE} lower upper
    replicates | whole | | How many series.
    recognised died_out | number | fraction | Those in which BIC chose the true type, and those drawn again.""")
DESIGN_REPLICATES = _of_model(f"""design_replicates: Each simulated series.
    {_CASE}
    *replicate died_out_first | whole | | Its number, and how many died out before it.
    chosen | text | | The type with the lower BIC.
    bic_type_i bic_type_ii | number | | The BIC of each type.""")
