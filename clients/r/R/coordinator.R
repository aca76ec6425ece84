# Finding the command, and checking that it and this package understand each other.

# The calling convention that this package speaks. `coordinator --version` prints its own.
protocol <- 1L

# The commands that have passed the check, by path and time of change.
checked_commands <- new.env()

has_coordinator <- function() nzchar(coordinator_path())

coordinator_path <- function() {
  name <- if (.Platform$OS.type == "windows") "coordinator.exe" else "coordinator"
  folders <- strsplit(Sys.getenv("PATH"), .Platform$path.sep, fixed = TRUE)[[1L]]
  installed <- c(system.file("bin", name, package = "turboband"), file.path(folders[nzchar(folders)], name))
  paths <- c(Sys.getenv("TURBOBAND_COORDINATOR"), installed[is_program(installed)])
  c(paths[nzchar(paths)], "")[[1L]]
}

is_program <- function(paths) utils::file_test("-f", paths) & utils::file_test("-x", paths)

find_coordinator <- function() {
  path <- coordinator_path()
  if (!nzchar(path)) {
    refuse(paste(
      "the command `coordinator` is not on the PATH: unpack a release of turboband, or run `go install ./cmd/...` in",
      "a clone of it, and then put the command on the PATH or its path in TURBOBAND_COORDINATOR"
    ))
  }
  if (!is_program(path)) {
    refuse("TURBOBAND_COORDINATOR is %s, which is not a program: set it to the path of `coordinator`", quoted(path))
  }
  path <- normalizePath(path)
  key <- paste(path, as.double(file.mtime(path)))
  if (is.null(checked_commands[[key]])) {
    check_protocol(path)
    checked_commands[[key]] <- TRUE
  }
  path
}

check_protocol <- function(path) {
  answer <- keeping_seed(processx::run(path, "--version", error_on_status = FALSE, stderr_to_stdout = TRUE))
  if (!grepl(sprintf("^turboband coordinator .*protocol %d\\b", protocol), answer$stdout)) {
    refuse(
      paste(
        "version mismatch: this package (%s) speaks protocol %d, but %s says %s.",
        "Install both from one release, or set TURBOBAND_COORDINATOR to a `coordinator` that matches"
      ),
      format(utils::packageVersion("turboband")), protocol, path, quoted(strtrim(trimws(answer$stdout), 200L))
    )
  }
}
