# Writes reference.json. From the root of the repository:
#   Rscript internal/model/mars/testdata/reference.R
source("internal/testkit/reference.R")
suppressMessages(library(earth))

# factors lists the hinges of one of a fit's terms.
factors <- function(fit, term) {
  lapply(unname(which(fit$dirs[term, ] != 0)), function(j) {
    list(variable = j - 1, sign = fit$dirs[term, j], knot = fit$cuts[term, j])
  })
}

# forward_case records earth's forward pass, with every row a candidate and its short cuts off.
# Adjust.endspan = 2 triples the end span of a product.
forward_case <- function(data, target, degree, end_span) {
  d <- read_data(data)
  y <- d[[target]]
  fit <- earth(d[names(d) != target], y,
    degree = degree, minspan = 1, endspan = end_span, Adjust.endspan = 2, nk = 21,
    thresh = 0, fast.k = 0, Auto.linpreds = FALSE, pmethod = "none"
  )
  # A step adds a rising hinge, and then its falling one unless the model spans that.
  terms <- seq_len(nrow(fit$dirs))[-1]
  mirrors <- function(k) all(fit$cuts[k, ] == fit$cuts[k - 1, ]) && sum(fit$dirs[k, ] * fit$dirs[k - 1, ] < 0) == 1
  firsts <- Filter(Negate(mirrors), terms)
  lasts <- c(firsts[-1] - 1, max(terms))
  steps <- Map(function(first, last) {
    list(factors = factors(fit, first), terms = last - 1, rss = sum(lm.fit(fit$bx[, 1:last], y)$residuals^2))
  }, firsts, lasts)
  list(data = data, target = target, degree = degree, end_span = end_span, steps = steps)
}

write_reference("mars", list(
  made_by = paste(r_version, "earth", packageVersion("earth"), "- see reference.R"),
  cases = list(
    forward_case("mcycle.csv", "accel", degree = 1, end_span = 7),
    forward_case("ozone.csv", "O3", degree = 1, end_span = 10),
    forward_case("ozone.csv", "O3", degree = 2, end_span = 10)
  )
))
