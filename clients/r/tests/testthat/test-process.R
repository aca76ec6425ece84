# Finding, running and stopping the command, and what it says.

test_that("errors name arguments, columns and row names", {
  expect_refusal(small_fit(y ~ x, min_span = 0), "`min_span` is 0")
  expect_refusal(small_fit(y ~ x, penalti = 1), "unknown argument `penalti`, did you mean `penalty`")
  expect_refusal(small_fit(y ~ x, folds = 3), "add tune = \"penalty\", \"size\", \"min-span\" or \"roughness\"")
  expect_refusal(small_fit(y ~ x, max_knots = 1.5), "`max_knots`")
  expect_refusal(small_fit(y ~ x, memory = "1MiB"), "give it memory = \"")
  expect_refusal(small_fit(y ~ x, out = "here"), "save_results()")
  expect_refusal(small_fit(y ~ x, min.span = 3), "underscores")
  expect_refusal(small_fit(y ~ x, seed = NA), "`seed`")
  expect_refusal(small_fit(y ~ x, cyclic = c(0, 1)), "list(hour = c(0, 24))")

  data <- policies
  data$x[[50L]] <- 0
  expect_refusal(small_fit(y ~ log(x), data, subset = id > 10), "`data`, row 50, column \"log(x)\": \"-Inf\"")
  rownames(data) <- paste0("p", seq_len(nrow(data)))
  expect_refusal(small_fit(y ~ x, data, weights = x - 1e-9), "row \"p50\", column \"x - 1e-09\"")
})

test_that("the user's own text is not reworded", {
  text <- "\"--seed 3, row 1, the target\" in row 1: use --replicates 200 or more"
  expect_identical(in_r_words(text, "7"), "\"--seed 3, row 1, the target\" in row 7: use replicates = 200 or more")
})

test_that("a fit's warnings are R's, and clean data draw none", {
  expect_warning(turboband(y ~ x, policies, replicates = 20), "replicates = 200 or more", class = "turboband_warning")
  expect_silent(turboband(y ~ x + z, policies, replicates = 200, progress = FALSE))
})

test_that("progress is shown in messages", {
  messages <- capture_messages(small_fit(y ~ x, progress = TRUE))
  expect_match(messages, "bootstrapping \\[=+\\] 20/20", all = FALSE)
})

test_that("no file is left, and the random numbers are untouched", {
  withr::local_dir(withr::local_tempdir())
  withr::local_seed(1L)
  state <- function() list(list.files(c(".", tempdir()), all.files = TRUE, recursive = TRUE), .Random.seed)
  before <- state()
  predict(small_fit(y ~ x), interval = "confidence")
  expect_error(small_fit(y ~ x, family = poisson))
  expect_identical(state(), before)
})

test_that("an interrupt stops the command, and leaves no file", {
  skip_on_os("windows")
  child <- start_r(quote({
    announce <- function(progress) {
      if (grepl("bootstrapping", conditionMessage(progress))) cat("running\n")
      invokeRestart("muffleMessage")
    }
    long_job <- function() turboband(mpg ~ ., mtcars, replicates = 1e7, progress = TRUE)
    tryCatch(withCallingHandlers(long_job(), message = announce), interrupt = function(condition) NULL)
    cat("files left:", length(list.files(tempdir(), all.files = TRUE, no.. = TRUE)), "\n")
    Sys.sleep(60) # The command must end because it was stopped, and not because R did.
  }))
  withr::defer(child$interrupt())
  await_line(child, "running")
  command <- ps::ps_children(child$as_ps_handle())
  expect_length(command, 1L)
  child$interrupt()
  expect_identical(await_line(child, "files left"), "files left: 0 ")
  expect_false(ps::ps_is_running(command[[1L]]))
})

test_that("a command that is absent, or of another version, is a clear error", {
  skip_on_os("windows")
  path <- withr::local_tempfile()
  withr::local_envvar(TURBOBAND_COORDINATOR = path)
  expect_refusal(small_fit(y ~ x), "is not a program")
  for (version in c("(algorithm 1, kernel avx2)", "(algorithm 9, kernel avx2, protocol 12)")) {
    writeLines(c("#!/bin/sh", sprintf("echo 'turboband coordinator v9 %s'", version)), path)
    Sys.chmod(path, "0755")
    expect_refusal(small_fit(y ~ x), "version mismatch")
    expect_refusal(small_fit(y ~ x), version)
  }
  withr::local_envvar(TURBOBAND_COORDINATOR = NA, PATH = withr::local_tempdir())
  expect_false(has_coordinator())
  expect_refusal(small_fit(y ~ x), "go install")
})

test_that("a stored call keeps no secret", {
  call <- quote(turboband(y ~ x, nats = "nats://ann:sesame@a:1,nats://sesame@b:2", password = "sesame", token = token))
  expect_identical(without_secrets(call), quote(turboband(y ~ x, nats = "nats://a:1,nats://b:2", token = token)))
})
