# The formula and the arguments beside it mean what they do in glm.

test_that("straight lines agree with glm, with weights, a subset and both kinds of offset", {
  # A spline with only lines maximises the likelihood that glm does.
  compare <- function(formula, family) {
    ours <- turboband(formula, policies, family, weights = w, subset = id > 3, offset = z / 10,
                      method = "rcs", linear = "x", replicates = 0)
    theirs <- suppressWarnings(glm(formula, family, policies, weights = w, subset = id > 3, offset = z / 10,
                                   control = list(epsilon = 1e-12)))
    expect_equal(fitted(ours), fitted(theirs), tolerance = 1e-6)
    expect_identical(nobs(ours), nobs(theirs))
    for (type in c("response", "working", "pearson", "deviance")) {
      expect_equal(residuals(ours, type), residuals(theirs, type), tolerance = 1e-6)
    }
    new <- transform(policies[1:9, ], years = 7, z = 1)
    for (type in c("response", "link")) {
      expect_equal(quietly(predict(ours, new, type)), predict(theirs, new, type), tolerance = 1e-6)
    }
  }
  for (case in list(
    list(y ~ x + area + offset(years), gaussian),
    list(count ~ x + area + offset(log(years)), poisson()),
    list(I(count + 1) ~ x + area, Gamma("log")),
    list(factor(hit, 1:0, c("yes", "no")) ~ x + area, "binomial"),
    list(cbind(wins, years - wins) ~ x + area, binomial)
  )) {
    quietly(compare(case[[1L]], case[[2L]]))
  }
})

test_that("a dot is the other columns, less those removed", {
  data <- transform(policies[c("y", "x", "area", "id")], id = NA)
  fit <- small_fit(y ~ . - id, data)
  expect_same_fit(fit, small_fit(y ~ x + area))
  expect_equal(formula(fit), y ~ x + area, ignore_attr = TRUE)
  expect_length(predict(fit, policies[1:2, c("x", "area")]), 2L)
})

test_that("new rows are transformed as the fitted ones were", {
  fit <- small_fit(log(count + 1) ~ scale(z) + sqrt(x) + factor(years))
  expect_identical(summary(fit)$variables$name, c("scale(z)", "sqrt(x)", "factor(years)"))
  expect_identical(quietly(predict(fit, policies[5:6, ])), fitted(fit)[5:6])
  expect_identical(unname(residuals(fit)), log(policies$count + 1) - unname(fitted(fit)))
})

test_that("variables may come from the formula's environment", {
  fit <- with(policies, turboband(y ~ x, replicates = 0))
  expect_same_fit(fit, turboband("y ~ x", as.matrix(policies[c("x", "y")]), replicates = 0))
  expect_refusal(predict(fit, policies[1:2, "z", drop = FALSE]) |> suppressWarnings(), "has 2 rows")
})

test_that("update changes the formula and the options", {
  fit <- turboband(y ~ ., policies[c("y", "x", "z")], replicates = 0)
  expect_same_fit(update(fit, . ~ . - z, penalty = 5), turboband(y ~ x, policies, replicates = 0, penalty = 5))
})

test_that("every way to write a binomial response gives one fit", {
  fit <- small_fit(hit ~ x, family = binomial)
  expect_same_fit(fit, small_fit(hit == 1 ~ x, family = quasibinomial))
  expect_same_fit(fit, small_fit(c("no", "si")[hit + 1] ~ x, family = binomial))
  expect_warning(turboband(area ~ x, policies, binomial, replicates = 0), "all but \"city\" count as a success")

  fit <- small_fit(cbind(wins, years - wins) ~ x, family = binomial)
  expect_same_job(fit, command_folder(policies, "-y", "wins", "-x", "x", "--family=binomial", "--trials=years"))
  expect_same_fit(fit, small_fit(wins / years ~ x, family = binomial, weights = years))
  counted <- small_fit(wins ~ x, family = binomial, trials = years)
  expect_identical(residuals(counted), residuals(fit))
})

test_that("counts of only 0 and 1, and rows with no trial, are read as counts", {
  data <- transform(policies, misses = ifelse(id == 1 & hit == 0, 0, 3))
  fit <- small_fit(cbind(hit, misses) ~ x, data, binomial, replicates = 0)
  expect_equal(summary(fit)$rows, sum(data$hit + data$misses))
  expect_identical(nobs(fit), sum(data$hit + data$misses > 0))
  expect_lt(nobs(fit), nrow(data))
})

test_that("missing values follow na.action", {
  data <- policies
  data$x[3:4] <- NA
  data$y[9L] <- NA
  omitted <- small_fit(y ~ x + z, data)
  expect_same_fit(omitted, small_fit(y ~ x + z, data[-c(3L, 4L, 9L), ]))

  excluded <- small_fit(y ~ x + z, data, na.action = na.exclude)
  gaps <- is.na(fitted(lm(y ~ x + z, data, na.action = na.exclude)))
  expect_identical(nobs(excluded), 117L)
  expect_identical(is.na(fitted(excluded)), gaps)
  expect_identical(is.na(residuals(excluded)), gaps)
  expect_identical(predict(excluded), fitted(excluded))
  expect_identical(predict(excluded, interval = "confidence")[, "fit"], fitted(excluded))
  expect_identical(predict(excluded, details = TRUE)$estimate, unname(fitted(excluded)))

  modelled <- small_fit(y ~ x + z, data, missing = "model", na.action = "na.exclude")
  expect_same_job(modelled, command_folder(data, "-y", "y", "-x", "x,z", "--missing=model"))
  expect_identical(which(is.na(fitted(modelled))), c(`9` = 9L))
  expect_identical(bands(modelled), bands(small_fit(y ~ x + z, data[-9L, ], na.action = na.pass)))

  expect_error(small_fit(y ~ x, data, na.action = na.fail), "missing values")
  expect_error(small_fit(y ~ x, data, missing = "error"), "missing values")
  expect_refusal(small_fit(y ~ x, data, na.action = na.pass), "\"y\" is missing in row 9")
})

test_that("what cannot be fitted is refused by name", {
  expect_refusal(small_fit(~x), "no response")
  expect_refusal(small_fit(y ~ 1), "no predictor")
  expect_refusal(small_fit(y ~ x - 1), "intercept")
  expect_refusal(small_fit(y ~ y + x), "both sides")
  expect_refusal(small_fit(y ~ poly(x, 2)), "\"poly(x, 2)\" has 2 columns")
  expect_refusal(small_fit(y ~ x + (1 | id)), "1 | id")
  expect_refusal(small_fit(y ~ x:z, method = "turbo"), "the product x:z")
  expect_refusal(small_fit(y ~ as.complex(x)), "complex")
  expect_refusal(small_fit(area ~ x), "family = binomial")
  expect_refusal(small_fit(cbind(y, z) ~ x), "2 columns")
  expect_refusal(small_fit(cbind(wins, -years) ~ x, family = binomial), "whole numbers")
  expect_refusal(small_fit(hit + 1 ~ x, family = binomial), "has the value 2")
  expect_refusal(small_fit(x ~ z, family = binomial), "`trials`")
  expect_refusal(small_fit(y ~ x, subset = x > 2), "no row is left")
  expect_refusal(small_fit(y ~ x, weights = "w"), "without quotes")
  expect_refusal(small_fit(y ~ x, weights = area), "`weights` is a category")
  expect_refusal(small_fit(hit ~ x, family = binomial("probit")), "probit link")
  expect_refusal(small_fit(y ~ x, family = Gamma), "Gamma(link = \"log\")")
  expect_refusal(small_fit(y ~ x, family = inverse.gaussian), "does not take inverse.gaussian")
  expect_refusal(small_fit(y ~ x, family = gamma), "is not a family")
})
