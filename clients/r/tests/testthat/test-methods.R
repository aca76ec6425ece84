fit <- small_fit(y ~ x + z + area)

test_that("predictions have the shapes that lm gives", {
  new <- policies[c(5L, 2L), ]
  line <- lm(y ~ x, policies)
  expect_identical(names(predict(fit, new)), names(predict(line, new)))
  expect_identical(dimnames(predict(fit, new, interval = "conf")), dimnames(predict(line, new, interval = "conf")))
  expect_identical(dim(predict(fit, new[1L, ], interval = "prediction", level = 0.95)), c(1L, 3L))
  expect_length(predict(fit, new[0L, ]), 0L)
})

test_that("rows unlike the data keep their places, and draw warnings", {
  new <- policies[1:3, ]
  new$area[[2L]] <- "moon"
  expect_warning(expect_warning(details <- predict(fit, new, details = TRUE), "\"area\".*\"moon\""), "1 of the 3")
  expect_identical(details$extrapolated, c(FALSE, TRUE, FALSE))
  expect_identical(details$estimate, unname(quietly(predict(fit, new))))
  seen <- data.frame(x = new$x[[2L]], z = new$z[[2L]], area = unique(policies$area))
  seen <- quietly(predict(fit, seen, details = TRUE))
  expect_equal(details$estimate[[2L]], mean(seen$estimate))
  expect_gt(details$upper[[2L]] - details$lower[[2L]], max(seen$upper - seen$lower))

  alone <- small_fit(y ~ z)
  expect_warning(values <- predict(alone, data.frame(z = c(NA, 0, NA))), "missing = \"model\"")
  expect_identical(unname(is.na(values)), c(TRUE, FALSE, TRUE))
})

test_that("a question that has no answer is refused", {
  z <- policies$z # which must not stand in for the column
  expect_refusal(predict(small_fit(y ~ x + z), policies["x"]), "`newdata` lacks \"z\"")
  expect_refusal(predict(fit, level = 0.5), "update(fit, level = 0.5)")
  expect_refusal(predict(fit, se.fit = TRUE), "`se.fit`")
  expect_refusal(differences(fit, policies, policies[1:2, ]), "`versus` has 2 rows")
  expect_refusal(differences(fit, policies, transform(policies[7L, ], x = Inf)), "`versus`, row 7, column \"x\"")
  expect_refusal(bands(fit, "w"), "\"w\" is not a predictor")
  expect_refusal(bands(fit, at = list(area = "moon")), "not a level")
  expect_refusal(surfaces(fit), "no products")
  expect_refusal(coef(fit), "bands()")
  expect_refusal(predict(small_fit(y ~ x, replicates = 0), interval = "confidence"), "replicates = 0")
  expect_refusal(predict(small_fit(hit ~ x, family = binomial), interval = "prediction"), "no prediction interval")
})

test_that("print and summary show the fit, and its warnings in R's words", {
  expect_output(print(fit), "turbo fit of y on 3 predictors and 120 rows")
  lines <- capture.output(summary(fit))
  expect_match(lines, "expect this on new rows", all = FALSE)
  expect_match(lines, "Warning: 20 replicates are too few", all = FALSE)
  expect_false(any(grepl("--", lines, fixed = TRUE)))
})

# The predictors that plot draws, in order.
plotted <- function(fit) {
  withr::local_pdf(NULL)
  labels <- character()
  note <- function(label) labels <<- c(labels, label)
  graphics <- asNamespace("graphics")
  suppressMessages(trace("plot.default", bquote(.(note)(xlab)), print = FALSE, where = graphics))
  withr::defer(suppressMessages(untrace("plot.default", where = graphics)))
  plot(fit)
  labels
}

test_that("summaries and plots lead with the estimate's importance", {
  variables <- summary(fit)$variables
  leading <- c("name", "estimate_importance", "estimate_importance_lower", "estimate_importance_upper", "p_value")
  expect_identical(names(variables)[1:6], c(leading, "importance"))
  ranked <- variables[order(-variables$estimate_importance), ]
  printed <- capture.output(fit)
  shown <- utils::read.table(text = printed[grep("estimate_importance +lower +upper +p_value", printed) + 0:3])
  expect_identical(rownames(shown), ranked$name)
  expect_equal(shown$estimate_importance, ranked$estimate_importance, tolerance = 0.01)
  expect_identical(plotted(fit), ranked$name)

  for (other in list(small_fit(y ~ x + z + area, replicates = 0), readRDS(test_path("fit-1.rds")))) {
    variables <- summary(other)$variables
    expect_identical(plotted(other), variables$name[order(-variables$importance)])
    expect_output(print(other), format(max(variables$importance), digits = 3L), fixed = TRUE)
  }
})

test_that("plot draws a panel for each predictor, and leaves the device's settings", {
  data <- transform(policies, day = as.Date("2024-01-01") + id, time = .POSIXct(1e9 + 1e5 * w, "UTC"))
  data$x[1:9] <- NA
  withr::local_pdf(NULL)
  panels <- 0L
  hooks <- getHook("plot.new")
  withr::defer(setHook("plot.new", hooks, "replace"))
  setHook("plot.new", function() panels <<- panels + 1L)
  before <- par(c("mfrow", "mar"))
  for (replicates in c(0L, 20L)) {
    expect_silent(plot(small_fit(y ~ x + area + day + time, data, missing = "model", replicates = replicates)))
  }
  expect_identical(par(c("mfrow", "mar")), before)
  plot(fit, "z", joint = FALSE, main = "One", yaxs = "i")
  expect_equal(par("usr")[3:4], range(bands(fit, "z")[c("lower", "upper")]))
  expect_identical(panels, 9L)
})

test_that("a fit survives saveRDS and a new process, in any locale", {
  path <- withr::local_tempfile()
  data <- transform(policies, area = paste0(area, "\u00e9"))
  saved <- small_fit(stats::as.formula("y ~ log(x) + area", globalenv()), data)
  saveRDS(list(saved, data), path)
  child <- start_r(variables = c(LC_ALL = "C"), path, code = quote({
    path <- commandArgs(TRUE)
    input <- readRDS(path)
    saveRDS(list(predict(input[[1L]], input[[2L]], interval = "prediction"), bands(input[[1L]])), path)
  }))
  output <- child$read_all_output()
  child$wait()
  expect_identical(child$get_exit_status(), 0L, info = output)
  expect_identical(readRDS(path), list(quietly(predict(saved, data, interval = "prediction")), bands(saved)))
})

# fit-1.rds is turboband(mpg ~ wt + factor(cyl), mtcars, replicates = 8) in format 1. It is never recorded again.
test_that("a stored fit of format 1 opens, and a later format is refused", {
  stored <- readRDS(test_path("fit-1.rds"))
  expect_equal(quietly(predict(stored, mtcars, interval = "confidence"))[, "fit"], fitted(stored))
  # These are the intervals that the release which saved it gave.
  cars <- data.frame(wt = c(2.5, 5), cyl = c(4, 8))
  limits <- function(interval) as.vector(quietly(predict(stored, cars, interval = interval))[, c("lwr", "upr")])
  expect_equal(
    limits("confidence"), c(22.701017307474338, 11.228566077198908, 27.243976966024107, 13.890545900769554),
    tolerance = 1e-14
  )
  expect_equal(
    limits("prediction"), c(22.701017307474338, 11.034914737927494, 33.348966512300457, 20.936025364535467),
    tolerance = 1e-14
  )
  expect_identical(bands(stored, "wt")$x, sort(unique(mtcars$wt)))
  expect_output(print(summary(stored)), "factor(cyl)", fixed = TRUE)
  stored$format <- fit_format + 1L
  expect_refusal(predict(stored), "upgrade")
})

test_that("the command reads a saved folder", {
  folder <- save_results(fit, file.path(withr::local_tempdir(), "new"))
  expect_true(file.exists(file.path(folder, "report.html")))
  predicted <- csv_numbers(run_coordinator("predict", folder, csv_file(policies)), "estimate")
  expect_identical(predicted$estimate, unname(fitted(fit)))
  expect_refusal(save_results(fit, folder), "not empty")
})
