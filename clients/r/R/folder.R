# A fit holds the bytes of the command's folder, so that it outlives every file and process.

# The version of a fit's layout, which saveRDS stores. Raise it when a change would make an older package misread one.
fit_format <- 1L

check_fit <- function(object) {
  if (!inherits(object, "turboband")) {
    refuse("`object` is of class %s: give what turboband() returned", class(object)[[1L]])
  }
  if (object$format > fit_format) {
    refuse("this fit has format %d, and this package reads up to %d: upgrade it", object$format, fit_format)
  }
}

read_folder <- function(folder) {
  names <- c("run.json", read_json(read_bytes(file.path(folder, "run.json")))$files)
  sapply(unique(names), function(name) read_bytes(file.path(folder, name)), simplify = FALSE)
}

write_folder <- function(files, folder) {
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  for (name in names(files)) {
    writeBin(files[[name]], file.path(folder, basename(name)))
  }
  folder
}

# Calls a function with a new folder, which is gone afterwards, however the call ends.
with_scratch <- function(use) {
  scratch <- tempfile("turboband", tempdir(check = TRUE))
  on.exit(unlink(scratch, recursive = TRUE))
  dir.create(scratch, mode = "0700")
  use(scratch)
}

save_results <- function(object, folder) {
  check_fit(object)
  if (!is_string(folder) || !nzchar(folder)) {
    refuse("`folder` must be one path")
  }
  if (length(list.files(folder, all.files = TRUE, no.. = TRUE)) > 0L) {
    refuse("`folder` %s is not empty: name a new one", quoted(folder))
  }
  if (!dir.exists(folder) && !dir.create(folder, showWarnings = FALSE, recursive = TRUE)) {
    refuse("cannot make `folder` %s: name one that can be written", quoted(folder))
  }
  invisible(write_folder(object$files, folder))
}
