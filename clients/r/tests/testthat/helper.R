withr::local_envvar(NATS_URL = NA, TURBOBAND_THREADS = "1", .local_envir = testthat::teardown_env())

# Made-up rows, whose numbers are short enough for write.csv to keep.
policies <- withr::with_seed(1L, local({
  n <- 120L
  x <- round(runif(n), 3L)
  z <- round(rnorm(n), 2L)
  area <- sample(c("city", "town", "farm"), n, replace = TRUE)
  years <- sample(4L, n, replace = TRUE)
  eta <- 2 * abs(x - 0.5) + 0.4 * z + 0.5 * (area == "city")
  data.frame(
    x, z, area, years,
    y = round(eta + rnorm(n, sd = 0.3), 3L),
    hit = rbinom(n, 1L, plogis(2 * eta - 1)),
    count = rpois(n, years * exp(eta)),
    wins = rbinom(n, years, plogis(eta - 1)),
    w = round(runif(n, 0.5, 2), 2L),
    id = rep(1:30, 4L)
  )
}))

quietly <- function(code) suppressWarnings(code, classes = "turboband_warning")

# A small job. It warns of its few replicates.
small_fit <- function(formula, data = policies, ..., replicates = 20L) {
  quietly(turboband(formula, data, ..., replicates = replicates))
}

run_coordinator <- function(...) processx::run(find_coordinator(), c(...))$stdout

csv_file <- function(data, env = parent.frame()) {
  path <- withr::local_tempfile(fileext = ".csv", .local_envir = env)
  utils::write.csv(data, path, row.names = FALSE)
  path
}

# The folder of the command's own run, on an ordinary file with no stated types.
command_folder <- function(data, ..., env = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = env)
  run_coordinator("run", csv_file(data), "--replicates=20", "--out", folder, ...)
  folder
}

# The numbers in CSV text, without the package's reader. R's parser is not exact, so jsonlite's reads each cell.
csv_numbers <- function(text, columns) {
  cells <- utils::read.csv(text = text, colClasses = "character")[columns]
  lapply(cells, function(column) vapply(column, jsonlite::parse_json, 0, USE.NAMES = FALSE))
}

expect_same_job <- function(fit, folder) {
  for (name in c("bands.csv", "replicates.arrow", "means.arrow")) {
    testthat::expect_identical(fit$files[[name]], readBin(file.path(folder, name), "raw", 1e8), label = name)
  }
}

expect_same_fit <- function(fit, other) {
  testthat::expect_identical(bands(fit), bands(other))
  testthat::expect_identical(fitted(fit), fitted(other))
}

expect_refusal <- function(code, words) {
  error <- testthat::expect_error(code, class = "turboband_error")
  testthat::expect_match(conditionMessage(error), words, fixed = TRUE)
  testthat::expect_false(grepl("--[a-z]", conditionMessage(error)))
}

# Starts a new R process that runs `code` with this package.
start_r <- function(code, ..., variables = NULL) {
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  processx::process$new(
    file.path(R.home("bin"), "Rscript"), c("--vanilla", script_file(code), ...),
    env = c("current", R_LIBS = libraries, R_TESTS = "", variables), stdout = "|", stderr = "2>&1"
  )
}

script_file <- function(code) {
  path <- withr::local_tempfile(fileext = ".R", .local_envir = testthat::teardown_env())
  writeLines(c("library(turboband)", deparse(code)), path)
  path
}

# Reads a process's output up to a line that matches, and returns that line.
await_line <- function(process, pattern) {
  while (process$is_incomplete_output() && process$poll_io(60000L)[["output"]] != "timeout") {
    found <- grep(pattern, process$read_output_lines(), value = TRUE)
    if (length(found) > 0L) {
      return(found[[1L]])
    }
  }
  stop("no line matched ", pattern)
}
