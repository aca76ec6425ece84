# Writes reference.json. From the root of the repository:
#   Rscript internal/model/rcs/testdata/reference.R
source("internal/testkit/reference.R")

# Stone and Koo's rule: five equally spaced knots, from the 5th smallest value to the 5th largest.
rule_knots <- function(x) seq(sort(x)[5], sort(x, decreasing = TRUE)[5], length.out = 5)

# columns returns the natural splines of x at the points `at`, less their means over x.
columns <- function(x, at) {
  knots <- rule_knots(x)
  basis <- splines::ns(x, knots = knots[2:4], Boundary.knots = knots[c(1, 5)])
  sweep(unclass(predict(basis, at)), 2, colMeans(basis))
}

spline_case <- function(data, target, family, variables) {
  d <- read_data(data)
  design <- do.call(cbind, lapply(d[variables], function(x) columns(x, x)))
  fit <- glm(d[[target]] ~ design, family = family, control = glm.control(epsilon = 1e-12))
  curves <- lapply(seq_along(variables), function(j) {
    x <- d[[variables[j]]]
    at <- sort(unique(x))
    b <- columns(x, at)
    own <- 1 + 4 * (j - 1) + 1:4
    list(
      variable = variables[j], knots = rule_knots(x), x = at,
      fit = drop(b %*% coef(fit)[own]),
      se = sqrt(rowSums((b %*% vcov(fit)[own, own]) * b))
    )
  })
  list(data = data, target = target, family = family, deviance = deviance(fit), curves = curves)
}

write_reference("rcs", list(
  made_by = paste(r_version, "glm on splines::ns: see reference.R"),
  cases = list(
    spline_case("ozone.csv", "O3", "gaussian", c("temp", "ibh", "dpg", "vis", "doy")),
    spline_case("haberman.csv", "survived", "binomial", c("age", "year", "nodes"))
  )
))
