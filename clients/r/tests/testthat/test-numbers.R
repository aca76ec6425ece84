# The package gives the command's numbers, to the last bit.

cases <- list(
  numeric = list(y ~ x + z + area, "gaussian", c("--target=y")),
  binary = list(hit ~ x + z + area, "binomial", c("--target=hit")),
  count = list(count ~ x + z + area, "poisson", c("--target=count"))
)

for (name in names(cases)) {
  test_that(paste("a", name, "response gives the command's numbers"), {
    case <- cases[[name]]
    fit <- small_fit(case[[1L]], family = case[[2L]], seed = 7)
    folder <- command_folder(policies, case[[3L]], "--features=x,z,area", "--family", case[[2L]], "--seed=7")
    expect_same_job(fit, folder)

    columns <- c("estimate", "lower", "upper")
    expect_identical(as.list(bands(fit)[columns]), csv_numbers(readLines(file.path(folder, "bands.csv")), columns))
    expect_identical(as.list(slopes(fit)[columns]), csv_numbers(readLines(file.path(folder, "slopes.csv")), columns))
    expect_identical(summary(fit)$error, jsonlite::read_json(file.path(folder, "summary.json"))$error)

    text <- run_coordinator("predict", folder, csv_file(policies))
    expected <- csv_numbers(text, columns)
    expect_identical(unname(fitted(fit)), expected$estimate)
    expect_identical(unname(quietly(predict(fit, policies))), expected$estimate)
    expect_identical(unname(predict(fit, interval = "confidence")), unname(do.call(cbind, expected)))
    if (name != "binary") {
      expected <- csv_numbers(text, c("estimate", "pred_lower", "pred_upper"))
      expect_identical(unname(predict(fit, interval = "prediction")), unname(do.call(cbind, expected)))
    }

    text <- run_coordinator("predict", folder, csv_file(policies), "--versus", csv_file(policies[2L, ]))
    expected <- csv_numbers(text, c("difference", "lower", "upper"))
    expect_identical(as.list(quietly(differences(fit, policies, policies[2L, ]))), expected)
  })
}

test_that("the arguments with a value for each row are the command's columns", {
  fit <- small_fit(count ~ x, family = "negbin", weights = w, exposure = years, offset = z,
                   group = id, resample = "groups")
  expect_same_job(fit, command_folder(
    policies, "-y", "count", "-x", "x", "--family=negbin", "--weights=w", "--exposure=years", "--offset=z",
    "--group=id", "--resample=groups"
  ))
  fit <- small_fit(y ~ x, frequency = years, strata = area)
  expect_same_job(fit, command_folder(policies, "-y", "y", "-x", "x", "--frequency=years", "--strata=area"))
})

test_that("options are the command's flags", {
  fit <- small_fit(y ~ x + z + w, cyclic = list(x = c(0, 1)), increasing = c("z", "w"), level = 0.8, penalty = NULL,
                   tune = c("penalty", "min_span"), penalty_grid = c(1.5, 3), folds = 3, one_se = TRUE, nested = FALSE)
  expect_same_job(fit, command_folder(
    policies, "-y", "y", "-x", "x,z,w", "--cyclic=x=0,1", "--increasing=z,w", "--level=0.8",
    "--tune=penalty,min-span", "--penalty-grid=1.5,3", "--folds=3", "--one-se"
  ))
})

test_that("products in the formula are the command's interactions", {
  data <- transform(policies, y = round(y + 4 * x * z, 3L))
  fit <- small_fit(y ~ x * z + area, data)
  folder <- command_folder(data, "-y", "y", "-x", "x,z,area", "--method=mars", "--interactions=x:z")
  expect_same_job(fit, folder)
  expect_same_fit(fit, small_fit(y ~ x + z + area, data, method = "mars", interactions = "x:z"))

  predicted <- csv_numbers(run_coordinator("predict", folder, csv_file(data)), "estimate")
  expect_identical(unname(fitted(fit)), predicted$estimate)
  expect_identical(quietly(predict(fit, data)), fitted(fit))
  columns <- c("x1", "x2", "estimate")
  expect_gt(nrow(surfaces(fit)), 0L)
  expect_identical(as.list(surfaces(fit)[columns]), csv_numbers(readLines(file.path(folder, "surfaces.csv")), columns))
  slice <- csv_numbers(run_coordinator("slice", folder, "--at=z=0.5", "--at=area=town"), c("x", "estimate"))
  expect_identical(as.list(bands(fit, at = list(z = 0.5, area = "town"))[c("x", "estimate")]), slice)
})

test_that("a fit through a NATS server is the local one", {
  skip_if_not(all(nzchar(Sys.which(c("nats-server", "worker")))), "nats-server and worker are not on the PATH")
  store <- withr::local_tempdir()
  server <- processx::process$new(
    "nats-server", c("--jetstream", "--addr=127.0.0.1", "--port=-1", "--auth=sesame", "--store_dir", store),
    stdout = "|", stderr = "2>&1"
  )
  withr::defer(server$kill())
  address <- sub(".* on ", "", await_line(server, "Listening for client connections"))
  url <- paste0("nats://", address)
  expect_refusal(small_fit(y ~ x, nats = url), "`token`")

  # The worker starts only once the job has warned that it waits for one.
  worker <- NULL
  withr::defer(if (!is.null(worker)) worker$kill())
  start_worker <- function(warning) {
    if (is.null(worker) && grepl("no worker is connected", conditionMessage(warning))) {
      worker <<- processx::process$new("worker", c("--nats", url, "--token=sesame"))
    }
  }
  for (case in cases) {
    fit <- quietly(withCallingHandlers(
      turboband(case[[1L]], policies, case[[2L]], replicates = 20L, nats = url, token = "sesame", deadline = "1m"),
      warning = start_worker
    ))
    expect_same_fit(fit, small_fit(case[[1L]], family = case[[2L]]))
    expect_length(grepRaw("sesame", c(serialize(fit$call, NULL), unlist(fit$files, use.names = FALSE))), 0L)
  }
  expect_true(worker$is_alive())
})
