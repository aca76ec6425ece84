# Curves, slopes and surfaces, as data frames.

bands <- function(object, variable = NULL, at = NULL) {
  check_fit(object)
  bytes <- if (is.null(at)) object$files[["bands.csv"]] else slice_bytes(object, at)
  read_curves(object, bytes, variable)
}

slopes <- function(object, variable = NULL) {
  check_fit(object)
  need_replicates(object, "slopes")
  read_curves(object, object$files[["slopes.csv"]], variable)
}

surfaces <- function(object) {
  check_fit(object)
  bytes <- object$files[["surfaces.csv"]]
  if (is.null(bytes)) {
    refuse("this fit has no products, and so no surfaces: write a * b in `formula`")
  }
  cells <- read_cells(bytes, c("variable1", "x1", "variable2", "x2"))
  axes <- lapply(c("1", "2"), function(suffix) {
    axis <- read_axis(object, cells[[paste0("variable", suffix)]], cells[[paste0("x", suffix)]])
    stats::setNames(axis, paste0(names(axis), suffix))
  })
  cbind(axes[[1L]], axes[[2L]], cells[-(1:4)])
}

slice_bytes <- function(object, at) {
  predictors <- fields_in(object$fields, "features")
  held <- function(value, field) {
    if (length(value) != 1L) {
      refuse("`at` gives %s %d values: give it one", quoted(field$name), length(value))
    }
    if (is.na(value)) {
      return("(missing)")
    }
    if (field$type != "category") {
      return(value_cells(conform(value, field, "at"), field$type))
    }
    if (!as_utf8(value) %in% field$levels) {
      refuse("`at`: %s is not a level of %s: choose from %s",
             quoted(value), quoted(field$name), listed(quoted(field$levels)))
    }
    level_labels(value, field)
  }
  flags <- predictor_flags("at", at, predictors, held)
  with_scratch(function(scratch) {
    run_command(c("slice", write_folder(object$files, file.path(scratch, "fit")), flags), scratch)
  })
}

# The curves in a file of the command's. With one predictor chosen, x has that predictor's class.
read_curves <- function(object, bytes, variable) {
  cells <- read_cells(bytes, c("variable", "x"))
  curves <- cbind(read_axis(object, cells$variable, cells$x), cells[-(1:2)])
  if (is.null(variable)) {
    return(curves)
  }
  predictors <- fields_in(object$fields, "features")
  chosen <- predictors[find_predictors(variable, predictors, "variable")]
  curves <- curves[curves$variable %in% field_values(chosen, "name"), , drop = FALSE]
  rownames(curves) <- NULL
  if (length(chosen) > 1L) {
    return(curves)
  }
  field <- chosen[[1L]]
  curves$x <- switch(field$type,
    number = curves$x,
    date = .Date(curves$x),
    timestamp = .POSIXct(curves$x, field$zone),
    category = factor(curves$label, field$levels, exclude = NULL)
  )
  curves
}

# The points of one axis, in the user's words. `x` is NA for a level, `label` for a number, and both for a missing cell.
read_axis <- function(object, headers, cells) {
  n <- length(cells)
  axis <- list(variable = character(n), x = rep(NA_real_, n), label = rep(NA_character_, n))
  rows_of <- split(seq_len(n), factor(headers, unique(headers)))
  for (field in fields_in(object$fields, "features")) {
    rows <- unlist(rows_of[match(field$header, names(rows_of))], use.names = FALSE)
    axis$variable[rows] <- field$name
    rows <- rows[cells[rows] != "(missing)"]
    if (field$type == "category") {
      axis$label[rows] <- field$levels[match(cells[rows], field$labels)]
    } else if (field$type == "number") {
      axis$x[rows] <- parse_numbers(cells[rows])
    } else {
      axis$label[rows] <- cells[rows]
      axis$x[rows] <- parse_instants(cells[rows]) / if (field$type == "date") seconds_a_day else 1
    }
  }
  list2DF(axis)
}
