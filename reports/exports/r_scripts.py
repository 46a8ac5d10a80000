"""The R code that goes with an export and is the same for every run."""

GADGET3_LOOKUPS = """\
# `stocks` is a list of the model's g3_stock objects, and `areas` its named areas.
preyfield_stocks <- function(stocks, wanted) {
    names(stocks) <- vapply(stocks, function(stock) stock$name, character(1))
    unknown <- setdiff(wanted, names(stocks))
    if (length(unknown) > 0) stop("The model has no stock named ", paste(unknown, collapse = ", "))
    unname(stocks[wanted])
}

preyfield_table <- function(folder, name, areas) {
    diet <- read.csv(file.path(folder, name), colClasses = c(area = "character"))
    unknown <- setdiff(diet$area, names(areas))
    if (length(unknown) > 0) stop("The model has no area named ", paste(unknown, collapse = ", "))
    diet
}
"""
GADGET3_SCALED = """\
# Multiplies each suitability by the first of its `factors` whose test holds, or else by the last.
preyfield_scaled <- function(suitabilities, tests, factors, wanted = TRUE) {
    if (!wanted) return(suitabilities)
    Map(function(suitability, own) {
        choice <- own[[length(own)]]
        for (i in rev(seq_along(tests))) choice <- call("if", tests[[i]], own[[i]], choice)
        call("*", suitability, call("(", choice))
    }, suitabilities, factors[names(suitabilities)])
}
"""
GADGET3_WHOLE_PREY = """\
# gadget3 raises each length and age of a prey to its preference, which makes the diet depend on how finely the prey is
# divided. This raises the prey's whole biomass, and shares the result among its lengths and ages.
preyfield_whole_prey <- function(catchability, groups) {
    totals <- list()
    for (group in groups) {
        totals[group] <- list(str2lang(paste(sprintf("sum(%1$s__num * %1$s__wgt)", group), collapse = " + ")))
    }
    own <- environment(catchability$suit)
    catchability$suit <- g3_formula(
        # Adding 0 makes the base a vector, which the TMB back end needs for a power.
        quote((suit_f * energycontent * avoid_zero(whole_prey) + 0 * stock_ss(stock__num))^prey_preference *
            stock_ss(stock__num) * stock_ss(stock__wgt) / avoid_zero(whole_prey)),
        energycontent = own$energycontent, prey_preference = own$prey_preference,
        whole_prey = as.formula(call("~", as.call(c(quote(stock_switch), quote(stock), totals))), new.env()))
    catchability
}
"""
ECOSIM = b"""\
# Sets Ecosim's links for the exported predators: scene <- preyfield_ecosim(rsim.scenario(...))
preyfield_ecosim <- function(scene, folder = ".") {
    rows <- read.csv(file.path(folder, "ecosim.csv"), na.strings = "",
        colClasses = c("character", "character", "character", "numeric"))
    unknown <- setdiff(c(rows$group, na.omit(rows$groupto)), scene$params$spname)
    if (length(unknown) > 0) stop("The model has no group named ", paste(unknown, collapse = ", "))
    for (i in seq_len(nrow(rows))) {
        scene <- adjust.scenario(scene, rows$parameter[i], group = rows$group[i], groupto = rows$groupto[i],
            value = rows$value[i])
    }
    scene
}
"""
MIZER = b"""\
# The model, with the resource at the amount that the export took. Other arguments go to newMultispeciesParams.
preyfield_params <- function(folder = ".", ...) {
    kernels <- read.csv(file.path(folder, "kernels.csv"))
    given <- list(species_params = read.csv(file.path(folder, "species_params.csv")),
        interaction = as.matrix(read.csv(file.path(folder, "interaction.csv"), row.names = 1, check.names = FALSE)))
    if (any(!is.na(kernels$kappa))) given$kappa <- na.omit(kernels$kappa)[[1]]
    do.call(newMultispeciesParams, modifyList(given, list(...)))
}

# The export had to guess how much of each prey lies within the predator's size kernel. This measures it in the
# model's initial size spectra, and sets the predator's interactions, and its gamma, to make up the difference.
preyfield_match <- function(params, folder = ".") {
    kernels <- read.csv(file.path(folder, "kernels.csv"), na.strings = c("", "NA"))
    exported <- read.csv(file.path(folder, "species_params.csv"), row.names = "species")
    for (rows in split(kernels, kernels$predator)) {
        predator <- rows$predator[[1]]
        if (is.na(rows$mass_g[[1]])) stop("The export knew no mass of ", predator, ": give it `body_mass_g`")
        by_size <- getPredKernel(params)[predator, , ]
        kernel <- apply(by_size, 2, function(phi) approx(log(w(params)), phi, log(rows$mass_g[[1]]), rule = 2)$y)
        grams <- w_full(params) * dw_full(params)
        fish <- tail(seq_along(grams), length(w(params)))
        found <- vapply(seq_len(nrow(rows)), function(i) {
            if (is.na(rows$prey[[i]])) return(sum(kernel * grams * initialNResource(params)))
            biomass <- initialN(params)[rows$prey[[i]], ] * grams[fish]
            sum(kernel[fish] * biomass) / sum(biomass)
        }, numeric(1))
        if (!all(found > 0)) stop("A prey of ", predator, " has no biomass within its size kernel")
        theta <- rows$interaction * rows$within_kernel / found
        species <- !is.na(rows$prey)
        interaction_matrix(params)[predator, rows$prey[species]] <- theta[species] / max(theta)
        given <- given_species_params(params)
        if (any(!species)) given[predator, "interaction_resource"] <- theta[!species] / max(theta)
        if (rows$sets_gamma[[1]]) given[predator, "gamma"] <- exported[predator, "gamma"] * max(theta)
        given_species_params(params) <- given
    }
    params
}
"""
