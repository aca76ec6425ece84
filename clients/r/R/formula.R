# From a formula to its terms, and the parts that its variables play.

# The terms of a formula, with `.` written out and only the variables that remain.
# So a column that `- x` removes costs no row where it is missing, and new data need not have it.
model_terms <- function(formula, data) {
  written <- stats::terms(formula, data = data, keep.order = TRUE)
  check_terms(written)
  variables <- term_variables(written)
  product <- function(members) Reduce(function(a, b) call(":", a, b), variables[members])
  kept <- c(lapply(term_members(written), product), variables[attr(written, "offset")])
  formula[[3L]] <- Reduce(function(a, b) call("+", a, b), kept)
  stats::terms(stats::formula(formula), keep.order = TRUE)
}

check_terms <- function(terms) {
  if (attr(terms, "response") == 0L) {
    refuse("`formula` has no response: write it as y ~ a + b")
  }
  if (length(attr(terms, "term.labels")) == 0L) {
    refuse("`formula` has no predictor: write it as y ~ a + b, or y ~ . for all the other columns")
  }
  if (attr(terms, "intercept") == 0L) {
    refuse("`formula` removes the intercept, which the centred curves need: take out the - 1 or + 0")
  }
  variables <- term_variables(terms)
  used <- predictor_positions(terms)
  if (1L %in% used) {
    refuse("`formula` has the response %s on both sides: take it off the right", deparse1(variables[[1L]]))
  }
  for (variable in variables[used]) {
    if (is.call(variable) && identical(variable[[1L]], quote(`|`))) {
      refuse(
        "`formula` has the term %s, and there are no random effects: use `group` with resample = \"groups\"",
        deparse1(variable)
      )
    }
  }
}

# The expressions of the variables, in the order of the model frame's columns.
term_variables <- function(terms) as.list(attr(terms, "variables"))[-1L]

# For each term, the positions of its variables.
term_members <- function(terms) {
  factors <- attr(terms, "factors")
  lapply(seq_len(ncol(factors)), function(term) unname(which(factors[, term] > 0L)))
}

predictor_positions <- function(terms) sort(unique(unlist(term_members(terms))))

# The options, with those that the formula's products imply. `predictors` are the frame's names for them.
with_products <- function(options, terms, predictors) {
  products <- Filter(function(members) length(members) > 1L, term_members(terms))
  if (length(products) == 0L) {
    return(options)
  }
  if (!is.null(options[["interactions"]])) {
    refuse("`formula` has products, and so does `interactions`: give them in one place")
  }
  positions <- predictor_positions(terms)
  pairs_of <- function(members) utils::combn(predictors[match(members, positions)], 2L, simplify = FALSE)
  implied <- list(
    method = "mars",
    degree = max(lengths(products)),
    interactions = unique(unlist(lapply(products, pairs_of), recursive = FALSE))
  )
  options <- utils::modifyList(implied, options)
  if (!identical(options[["method"]], "mars")) {
    product <- attr(terms, "term.labels")[attr(terms, "order") > 1L][[1L]]
    refuse("`formula` has the product %s, which only method = \"mars\" can fit: use that, or take it out", product)
  }
  options
}
