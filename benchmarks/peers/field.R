# The Pacific cod's fit and its totals with intervals. Prints the program, its best CPU seconds, and its mean total.
arguments <- commandArgs(TRUE)
tows <- read.csv(file.path(arguments[1], "pcod.csv"))
cells <- read.csv(file.path(arguments[1], "qcs_grid.csv"))
cells <- merge(cells[names(cells) != "year"], data.frame(year = unique(tows$year)))
cell_km2 <- 4

by_sdmtmb <- function() {
    mesh <- sdmTMB::make_mesh(tows, c("X", "Y"), cutoff = 10)
    fit <- sdmTMB::sdmTMB(density ~ 0 + factor(year) + depth_scaled + depth_scaled2,
        data = tows, mesh = mesh, time = "year", family = sdmTMB::tweedie())
    predicted <- predict(fit, newdata = cells, return_tmb_object = TRUE)
    sdmTMB::get_index(predicted, area = cell_km2, bias_correct = TRUE)$est
}

# It has no yearly fields, so it does less work than the others.
by_mgcv <- function() {
    fit <- gam(density ~ 0 + factor(year) + depth_scaled + depth_scaled2 + s(X, Y, k = 100),
        data = tows, family = tw(), method = "REML")
    design <- predict(fit, cells, type = "lpmatrix")
    draws <- rmvn(1000, coef(fit), vcov(fit))
    sapply(split(seq_len(nrow(cells)), cells$year), function(rows) {
        median(cell_km2 * colSums(exp(design[rows, ] %*% t(draws))))
    })
}

program <- if (requireNamespace("sdmTMB", quietly = TRUE)) "sdmTMB" else "mgcv"
suppressMessages(library(program, character.only = TRUE))
seconds <- Inf
for (run in seq_len(as.integer(arguments[2]))) {
    spent <- system.time(totals <- if (program == "sdmTMB") by_sdmtmb() else by_mgcv())
    seconds <- min(seconds, spent[["user.self"]] + spent[["sys.self"]])
}
cat(paste(program, packageVersion(program)), seconds, mean(totals), sep = "\n")
