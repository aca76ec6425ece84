# Writes glm.json: R's fits of natural splines on fixed knots. From the root of the repository:
#   Rscript internal/job/testdata/glm.R
library(splines)
knots <- c(0.1, 0.3, 0.6, 0.9)
spline <- function(x) ns(x, knots = knots[2:3], Boundary.knots = knots[c(1, 4)])
read_case <- function(name) read.csv(file.path("internal/job/testdata/cases", paste0(name, ".csv")))
control <- glm.control(epsilon = 1e-14, maxit = 100)
fits <- list(
  poisson = glm(y ~ spline(x) + offset(log(e)), poisson, read_case("counts-exposure"), control = control),
  gamma = glm(y ~ spline(x) + spline(z), Gamma("log"), read_case("positive-y"), control = control)
)
numbers <- function(v) paste(sprintf("%.12g", v), collapse = ", ")
entries <- sapply(names(fits), function(name) {
  fit <- fits[[name]]
  sprintf('  "%s": {"deviance": %s, "null": %s, "means": [%s], "leverage": [%s]}',
    name, numbers(deviance(fit)), numbers(fit$null.deviance), numbers(fitted(fit)[1:8]), numbers(hatvalues(fit)[1:8]))
})
writeLines(c("{", paste(entries, collapse = ",\n"), "}"), "internal/job/testdata/glm.json")
