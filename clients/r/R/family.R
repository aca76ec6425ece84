# Families, and the responses that go with them.

family_links <- c(
  gaussian = "identity", robust = "identity", binomial = "logit",
  poisson = "log", negbin = "log", gamma = "log", tweedie = "log"
)

# R's families that we have under some name. Bands come from resamples, so a quasi family needs nothing more.
stats_families <- c(
  gaussian = "gaussian", binomial = "binomial", quasibinomial = "binomial",
  poisson = "poisson", quasipoisson = "poisson", Gamma = "gamma"
)

# Our name for a family that is given as for glm: by name, as a function or as an object.
family_name <- function(family) {
  if (is_string(family) && family %in% names(family_links)) {
    return(family)
  }
  family <- family_object(family)
  name <- unname(stats_families[family$family])
  if (is.na(name)) {
    refuse("`family` does not take %s: choose from %s", family$family, listed(quoted(names(family_links))))
  }
  if (family$link != family_links[[name]]) {
    refuse(
      "`family` is %s with the %s link, which is not supported: use %s(link = \"%s\")",
      family$family, family$link, family$family, family_links[[name]]
    )
  }
  name
}

family_object <- function(family) {
  if (is_string(family) && family %in% names(stats_families)) {
    family <- getExportedValue("stats", family)
  }
  if (is.function(family)) {
    family <- tryCatch(family(), error = function(e) NULL)
  }
  if (!inherits(family, "family")) {
    refuse("`family` is not a family: choose from %s", listed(quoted(names(family_links))))
  }
  family
}

# The response of a frame, as a list of:
#   target   what the command reads
#   trials   the trials of each row, or NULL
#   weights  the case weights, or NULL
#   y        the response on the scale of the fitted values
#   event    the level that counts as 1, or NULL
frame_response <- function(frame, family) {
  y <- frame[[1L]]
  name <- quoted(names(frame)[[1L]])
  response <- list(trials = row_argument(frame, "trials"), weights = row_argument(frame, "weights"))
  if (family == "binomial") {
    return(binomial_response(response, y, name))
  }
  if (NCOL(y) != 1L) {
    refuse("the response %s has %d columns: give one, or cbind(successes, failures) with family = binomial",
           name, NCOL(y))
  }
  if (!is.numeric(y) && !is.logical(y)) {
    refuse("the response %s is of class %s: make it numeric, or for two values use family = binomial",
           name, class(y)[[1L]])
  }
  c(response, list(target = as.double(y), y = as.double(y)))
}

binomial_response <- function(response, y, name) {
  if (NCOL(y) != 1L) {
    return(tabled_response(response, y, name))
  }
  if (is.factor(y) || is.character(y)) {
    return(c(response, labelled_response(factor(y), name)))
  }
  y <- as.double(y)
  if (is.null(response$trials) && any(y > 0 & y < 1, na.rm = TRUE)) { # As in glm, the weights of shares are trials.
    response <- list(trials = response$weights, weights = NULL)
  }
  other <- y[!y %in% c(0, 1, NA)]
  if (is.null(response$trials) && length(other) > 0L) {
    refuse("the response %s has the value %s: under binomial give 0 and 1, a factor, or successes with their `trials`",
           name, format(other[[1L]]))
  }
  counts <- any(y > 1, na.rm = TRUE)
  c(response, list(target = y, y = if (counts) share(y, response$trials) else y))
}

# As in glm, the first level is a failure and any other a success.
labelled_response <- function(y, name) {
  if (nlevels(y) < 2L) {
    refuse("the response %s has under two values in the rows that are fitted: check it and `subset`", name)
  }
  if (nlevels(y) > 2L) {
    caution("the response %s has %d levels, and all but %s count as a success: recode it to choose otherwise",
            name, nlevels(y), quoted(levels(y)[[1L]]))
  }
  success <- as.double(as.integer(y) > 1L)
  list(target = success, y = success, event = levels(y)[-1L])
}

tabled_response <- function(response, y, name) {
  if (ncol(y) != 2L || !is.numeric(y)) {
    refuse("the response %s has %d columns: give one, or cbind(successes, failures) of numbers", name, ncol(y))
  }
  if (!is.null(response$trials)) {
    refuse("the response %s already counts the trials: leave out `trials`", name)
  }
  wrong <- which(rowSums(y < 0 | y != round(y) | is.infinite(y)) > 0)
  if (length(wrong) > 0L) {
    refuse("the response %s has the counts %s: successes and failures must be whole numbers, 0 or more",
           name, listed(y[wrong[[1L]], ]))
  }
  trials <- as.double(rowSums(y))
  shares <- share(as.double(y[, 1L]), trials)
  # The command could take a column of only 0 and 1 for counts or for shares, but a percent is always a share.
  list(target = structure(shares, percent = TRUE), trials = trials, weights = response$weights, y = shares)
}

share <- function(successes, trials) ifelse(trials == 0, 0, successes / trials)
