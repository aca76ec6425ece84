# Values, levels and names reach the command and come back unchanged.

test_that("any finite double survives being written and parsed", {
  bits <- withr::with_seed(1L, as.raw(sample(0:255, 8e5, replace = TRUE)))
  values <- Filter(is.finite, readBin(bits, "double", 1e5))
  expect_identical(parse_numbers(number_cells(values)), values)
  # R's parser rounds this twice. Python's float(text).hex() gives the nearest double.
  expect_identical(parse_numbers("-0.1791690837053002"), -0x1.6ef03357bf979p-3)
  expect_identical(parse_numbers(c("", "+Inf", "-Inf", "3", "9007199254740994")), c(NA, Inf, -Inf, 3, 2^53 + 2))
})

test_that("doubles come back from the command exactly", {
  data <- withr::with_seed(2L, as.data.frame(lapply(seq(-80, 80, 4), function(power) rnorm(500L) * 10^power)))
  names(data) <- c("y", paste0("x", 1:40))
  curves <- bands(small_fit(y ~ ., data, replicates = 0, max_knots = 1))
  expect_identical(curves$x, unlist(lapply(data[-1L], sort), use.names = FALSE))
})

test_that("dates and times arrive exactly, and come back in their classes", {
  data <- withr::with_seed(3L, transform(
    policies,
    day = as.Date("0900-01-01") + sample(5e5, 120L),
    time = as.POSIXct("1960-03-01", "America/New_York") + runif(120L) * 1e8,
    wait = as.difftime(x, units = "hours")
  ))
  fit <- small_fit(y ~ day + time + wait, data)
  as_numbers <- transform(data, day = as.double(day), time = as.double(time), wait = as.double(wait))
  expect_identical(fitted(fit), fitted(small_fit(y ~ day + time + wait, as_numbers)))
  expect_identical(bands(fit, "day")$x, sort(data$day))
  times <- bands(fit, "time")$x
  expect_identical(attr(times, "tzone"), "America/New_York")
  expect_lt(max(abs(as.double(times) - sort(as.double(data$time)))), 0.00051) # The command writes milliseconds.

  units(data$wait) <- "mins"
  attr(data$time, "tzone") <- "Asia/Tokyo"
  expect_equal(quietly(predict(fit, data)), fitted(fit))
  expect_refusal(predict(fit, transform(data, day = 1)), "\"day\" was a date in the fit, and is a number in `newdata`")
})

test_that("every level stays itself", {
  levels <- c("NA", "007", "7", "7.0", "", "\"\"", " ", "(missing)", "a\nb", "a b", " a b", "a,\"b\\", "=1", "'=1",
              "-", "\u00e9", "e\u0301", "\u4e2d", "unseen", NA)
  means <- 10 * seq_along(levels)
  data <- data.frame(f = factor(rep(levels, 6L), levels, exclude = NULL), y = means + rep(-3:2 + 0.5, each = 20L))
  fit <- small_fit(y ~ f, data, method = "rcs", replicates = 0)
  expect_equal(unname(fitted(fit)), rep(means, 6L))
  curve <- bands(fit, "f")
  expect_identical(levels(curve$x), levels)
  expect_equal(curve$fit[order(curve$x)], means - mean(means))
  expect_equal(unname(predict(fit, data.frame(f = levels[19:1]))), means[19:1])
})

test_that("latin1 text is the same as its UTF-8, and broken text is refused", {
  data <- transform(policies, area = paste0(area, "\u00e9"))
  latin1 <- transform(data, area = iconv(area, "UTF-8", "latin1"))
  fit <- small_fit(y ~ area, latin1)
  expect_same_fit(fit, small_fit(y ~ area, data))
  expect_identical(predict(fit, latin1), predict(fit, data))
  expect_setequal(bands(fit)$label, data$area)
  Encoding(latin1$area) <- "UTF-8"
  expect_refusal(small_fit(y ~ area, latin1), "\"area\" has text that is not valid")
})

test_that("unmarked UTF-8 stays itself in the C locale", {
  withr::local_locale(LC_CTYPE = "C")
  accent <- rawToChar(as.raw(c(0xc3, 0xa9)))
  data <- stats::setNames(transform(policies[c("y", "x", "area")], area = paste0(area, accent)), c("y", accent, "area"))
  fit <- small_fit(y ~ ., data, linear = accent)
  expect_identical(fitted(fit), fitted(small_fit(y ~ x + area, linear = "x")))
  expect_identical(quietly(predict(fit, data)), fitted(fit))
  expect_identical(bands(fit, "area")$label, paste0(c("city", "farm", "town"), "\u00e9"))
  expect_identical(unique(bands(fit, at = list(area = data$area[[1L]]))$variable), "\u00e9")
})

test_that("any name will do, also in options", {
  names <- c("a b", "say \"hi\", it's", "$(exit 1); `x`", "#1", " padded ", "=x", "two\nlines", "--seed", "a:b=c")
  data <- withr::with_seed(4L, data.frame(matrix(runif(120L * length(names)), 120L), policies$y))
  plain <- small_fit(policies.y ~ ., data, linear = paste0("X", 1:8), cyclic = list(X9 = 0:1))
  names(data) <- c(names, "the \"y\"")
  fit <- small_fit(`the "y"` ~ ., data, linear = names[1:8], cyclic = list(`a:b=c` = 0:1))
  expect_identical(fitted(fit), fitted(plain))
  expect_identical(quietly(predict(fit, rev(data))), fitted(fit))
  expect_identical(unique(bands(fit)$variable), names)
  expect_identical(summary(fit)$variables$name, names)
})

test_that("a column may be both a predictor and something else", {
  fit <- small_fit(count ~ x + years, family = poisson, exposure = years, weights = years)
  folder <- command_folder(transform(policies, a = years, b = years), "-y", "count", "-x", "x,years",
                           "--family=poisson", "--exposure=a", "--weights=b")
  expect_same_job(fit, folder)
  expect_identical(quietly(predict(fit, policies)), fitted(fit))
})
