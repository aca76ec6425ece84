# From the arguments in `...` to the command's flags. The command checks their names and values.

# The flags that this package sets itself, or that are about files, with what to do instead.
reserved_options <- local({
  instead <- function(names, advice) stats::setNames(rep(advice, length(names)), names)
  c(
    instead(c("target", "features", "exclude"), "choose the columns in `formula`"),
    instead(c("categorical", "types", "na"), "convert the column in `data`, or in `formula` as with factor(x)"),
    instead(c("sheet", "encoding", "separator", "decimal", "date_order", "header", "skip_lines", "century_start"),
            "it is for reading a file, and `data` has been read"),
    instead(c("out", "plots"), "use save_results() and plot() on the fit"),
    instead(c("quiet", "verbose", "log_format"), "use `progress`"),
    instead(c("help", "version"), "see ?turboband")
  )
})

# Options that travel in the environment, where the machine's other users cannot see them.
secret_options <- c(nats = "NATS_URL", password = "NATS_PASSWORD", token = "NATS_TOKEN")

path_options <- c("state", "creds", "nkey", "tlscert", "tlskey", "tlsca")

# The options that are set. NULL leaves one at its default.
named_options <- function(options) {
  if (length(options) > 0L && !all_named(options)) {
    refuse("an argument has no name: write it as in replicates = 1000")
  }
  for (name in names(options)) {
    if (name %in% names(reserved_options)) {
      refuse("`%s` is not an argument: %s", name, reserved_options[[name]])
    }
    if (!grepl("^[a-z][a-z_]*$", name)) {
      refuse("`%s` is not an argument: ?turboband lists them, in lower case and with underscores", name)
    }
  }
  if (anyDuplicated(names(options))) {
    refuse("`%s` is given twice: give it once", names(options)[[anyDuplicated(names(options))]])
  }
  if (!is.null(options[["missing"]]) && !isTRUE(options[["missing"]] %in% c("drop", "error", "model"))) {
    refuse("`missing` must be \"drop\", \"error\" or \"model\"")
  }
  Filter(function(value) length(value) > 0L, options)
}

option_flags <- function(options, predictors) {
  names <- setdiff(names(options), names(secret_options))
  unlist(lapply(names, function(name) option_flag(name, options[[name]], predictors)))
}

option_flag <- function(name, value, predictors) {
  flag <- paste0("--", gsub("_", "-", name, fixed = TRUE), "=")
  if (name %in% c("linear", "increasing", "decreasing")) {
    paste0(flag, list_item(references(predictors)[find_predictors(value, predictors, name)]))
  } else if (name %in% c("cyclic", "knots")) {
    predictor_flags(name, value, predictors, function(values, field) option_points(values, field, name))
  } else if (name == "interactions") {
    paste0(flag, list_item(vapply(value, pair_reference, "", predictors)))
  } else if (name == "tune") {
    paste0(flag, chartr("_", "-", option_words(value, name)))
  } else if (name == "label") {
    paste0(flag, if (all_named(value)) paste0(names(value), "="), option_words(unlist(value), name))
  } else if (name %in% path_options && is_string(value)) {
    paste0(flag, enc2native(path.expand(value)))
  } else {
    paste0(flag, paste(option_words(value, name), collapse = ","))
  }
}

option_words <- function(value, name) {
  if (!is.atomic(value) || anyNA(value)) {
    refuse("`%s` must be numbers, text, TRUE or FALSE, and not missing", name)
  }
  if (inherits(value, "difftime")) {
    sprintf("%.3fs", as.double(value, units = "secs"))
  } else if (is.logical(value)) {
    tolower(value)
  } else if (is.numeric(value)) {
    number_cells(value)
  } else {
    as_utf8(value)
  }
}

option_points <- function(values, field, name) {
  if (field$type == "category") {
    refuse("`%s` needs a numeric predictor, and %s is a category: leave it out", name, quoted(field$name))
  }
  if (anyNA(values)) {
    refuse("`%s` has a missing value for %s: take it out", name, quoted(field$name))
  }
  paste(value_cells(conform(values, field, name), field$type), collapse = ",")
}

# A flag of the form COLUMN=TEXT for each element of a named list. `spell` gives the text of an element.
predictor_flags <- function(name, values, predictors, spell) {
  if (!all_named(values)) {
    example <- c(at = "list(temp = 80)", cyclic = "list(hour = c(0, 24))", knots = "list(age = c(20, 40, 60))")
    refuse("`%s` must be a list that is named by predictors, such as %s", name, example[[name]])
  }
  chosen <- find_predictors(names(values), predictors, name)
  paste0("--", name, "=", references(predictors)[chosen], "=", mapply(spell, as.list(values), predictors[chosen]))
}

# A pair is c("a", "b") or "a:b".
pair_reference <- function(pair, predictors) {
  if (is_string(pair)) {
    pair <- strsplit(pair, ":", fixed = TRUE)[[1L]]
  }
  if (length(pair) != 2L) {
    refuse("`interactions` must hold pairs: write list(c(\"a\", \"b\")), or a:b in `formula`")
  }
  paste(references(predictors)[find_predictors(pair, predictors, "interactions")], collapse = ":")
}

references <- function(predictors) field_values(predictors, "header")

list_item <- function(texts) gsub(",", "\\,", texts, fixed = TRUE)

# The positions of some predictors, which are given by name or by position.
find_predictors <- function(wanted, predictors, argument) {
  names <- field_values(predictors, "name")
  if (length(wanted) == 0L || !is.atomic(wanted)) {
    refuse("`%s` must name predictors: choose from %s", argument, listed(quoted(names)))
  }
  positions <- if (is.numeric(wanted)) match(wanted, seq_along(names)) else match(as_utf8(wanted), names)
  if (anyNA(positions)) {
    refuse("`%s`: %s is not a predictor: choose from %s",
           argument, quoted(wanted[is.na(positions)][[1L]]), listed(quoted(names)))
  }
  positions
}

option_secrets <- function(options) {
  names <- intersect(names(options), names(secret_options))
  values <- vapply(names, function(name) paste(option_words(options[[name]], name), collapse = ","), "")
  stats::setNames(values, secret_options[names])
}

# A call that is safe to print and to save: without the secrets that are spelt out in it.
without_secrets <- function(call) {
  for (name in c("password", "token")) {
    if (is.character(call[[name]])) {
      call[[name]] <- NULL
    }
  }
  if (is.character(call[["nats"]])) {
    call[["nats"]] <- gsub("(^|,|://)[^/,]*@", "\\1", call[["nats"]])
  }
  call
}
