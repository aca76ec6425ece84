# Writes cases/trials.csv and trials.json. From the root of the repository:
#   Rscript internal/job/testdata/trials.R
source("internal/testkit/reference.R")

set.seed(1)
d <- data.frame(x = round(runif(60), 3), z = round(runif(60), 3), w = sample(40, 60, replace = TRUE))
d$y <- rbinom(60, d$w, plogis(sin(5 * d$x) + d$z - 1))
write.csv(d, "internal/job/testdata/cases/trials.csv", row.names = FALSE)

spline <- function(x) splines::ns(x, knots = c(0.4, 0.6), Boundary.knots = c(0.1, 0.9))
fit <- glm(cbind(y, w - y) ~ spline(x) + spline(z), binomial, d, control = glm.control(epsilon = 1e-12))
writeLines(trimws(to_json(list(
  made_by = paste(r_version, "glm on splines::ns: see trials.R"),
  x = d$x, z = d$z, probability = unname(fitted(fit))
))), "internal/job/testdata/trials.json")
