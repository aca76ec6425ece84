# What the scripts that write each testdata/reference.json share. They run from the
# root of the repository.

# read_data reads a data set from where testkit.DataFile finds it.
read_data <- function(name) {
  paths <- file.path(c("examples", "../shared/data"), name)
  if (!any(file.exists(paths))) stop(name, " is in none of ", toString(dirname(paths)))
  read.csv(paths[file.exists(paths)][1])
}

# to_json writes a named list as an object, and other lists and vectors as arrays.
# Numbers keep 12 digits. Each object starts a line.
to_json <- function(x) {
  if (is.list(x) && !is.null(names(x))) {
    members <- sprintf('"%s": %s', names(x), vapply(x, to_json, ""))
    return(paste0("\n{", toString(members), "}"))
  }
  if (is.list(x) || length(x) != 1) {
    return(paste0("[", toString(vapply(x, to_json, "")), "]"))
  }
  if (is.character(x)) sprintf('"%s"', x) else sprintf("%.12g", x)
}

write_reference <- function(package, x) {
  text <- gsub(" \n", "\n", trimws(to_json(x)))
  writeLines(text, file.path("internal/model", package, "testdata/reference.json"))
}

r_version <- paste("R", getRversion())
