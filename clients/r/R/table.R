# Handing a model frame to the command: a CSV file with a stated type for every column.
#
# A field says how one column travels. It is a list of:
#   name    the user's name for it
#   header  its name in the file
#   role    the flag that names it: "features", "target", "weights" and so on
#   type    "number", "date", "timestamp" or "category"
#   levels  a category's levels, and `labels`, which are their names in the file
#   zone    a timestamp's time zone
#   units   a time difference's units

new_field <- function(values, name, role) {
  field <- list(name = name, role = role, type = column_type(values, name))
  if (field$type == "category") {
    field$levels <- unique(as_utf8(levels(droplevels(as.factor(values)))))
    field$labels <- safe_labels(field$levels, name)
  }
  field$zone <- attr(values, "tzone")[1L]
  field$units <- if (inherits(values, "difftime")) units(values)
  field
}

column_type <- function(values, name) {
  if (NCOL(values) != 1L) {
    refuse(
      "the term %s has %d columns: give each predictor as one plain column, and the fit will find its curve",
      quoted(name), NCOL(values)
    )
  }
  if (inherits(values, "Date")) {
    "date"
  } else if (inherits(values, "POSIXct")) {
    "timestamp"
  } else if (is.factor(values) || is.character(values)) {
    "category"
  } else if (typeof(values) %in% c("double", "integer", "logical")) {
    "number"
  } else {
    refuse("%s is of type %s: make it numeric, logical, a factor, a Date or a POSIXct", quoted(name), typeof(values))
  }
}

# Bytes that mean nothing in this locale, as all but ASCII in the C locale, are taken for UTF-8.
# enc2utf8 alone would spell them out as <c3><a9>.
as_utf8 <- function(values) {
  texts <- as.character(values)
  foreign <- Encoding(texts) %in% c("unknown", "bytes") & is.na(iconv(texts, "", "UTF-8"))
  if (any(foreign)) {
    Encoding(texts[foreign]) <- "UTF-8"
  }
  enc2utf8(texts)
}

# Texts as the command is to have them. Nearly all stay as they are. Those that it would read as missing, or tidy,
# or write so that they could not be told from another, go in quotes with R's escapes.
# So do those with outer spaces, if they may be `trimmed`, as a name is in a flag.
safe_labels <- function(texts, name, trimmed = FALSE) {
  if (!all(validUTF8(texts))) {
    refuse("%s has text that is not valid in its encoding: declare that with Encoding(), or use iconv()", quoted(name))
  }
  awkward <- is.na(texts) | texts %in% c("", "(missing)") | grepl("^'+ *[-=+@]|\\p{Cc}", texts, perl = TRUE)
  awkward <- awkward | trimmed & grepl("^\\p{Z}|\\p{Z}$", texts, perl = TRUE)
  labels <- ifelse(is.na(texts), "<NA>", quoted(texts))
  labels[!awkward] <- texts[!awkward]
  order <- order(awkward) # make.unique leaves the first of its equals alone
  labels[order] <- make.unique(labels[order])
  labels
}

# The fields of a fit, and their columns: the predictors first, in the frame's order.
fit_table <- function(frame, response, call) {
  positions <- predictor_positions(attr(frame, "terms"))
  others <- list(
    target = response$target,
    weights = response$weights,
    trials = response$trials,
    offset = stats::model.offset(frame),
    exposure = row_argument(frame, "exposure"),
    frequency = row_argument(frame, "frequency"),
    group = as_labels(row_argument(frame, "group")),
    strata = as_labels(row_argument(frame, "strata"))
  )
  others <- Filter(Negate(is.null), others)
  columns <- c(unname(as.list(frame))[positions], unname(others))
  names <- as_utf8(c(names(frame)[positions], vapply(names(others), role_name, "", frame, call, USE.NAMES = FALSE)))
  roles <- c(rep("features", length(positions)), names(others))
  fields <- mapply(new_field, columns, names, roles, SIMPLIFY = FALSE)
  headers <- safe_labels(names, "names(data)", trimmed = TRUE)
  for (j in seq_along(fields)) {
    fields[[j]]$header <- headers[[j]]
    check_role(fields[[j]])
  }
  list(fields = fields, columns = columns, rows = rownames(frame))
}

# What the user calls the column that has a role other than a predictor's.
role_name <- function(role, frame, call) {
  if (role == "target") {
    return(names(frame)[[1L]])
  }
  written <- if (role == "offset") names(frame)[attr(attr(frame, "terms"), "offset")]
  if (is.language(call[[role]])) {
    written <- c(written, deparse1(call[[role]]))
  }
  if (length(written) == 0L) role else paste(written, collapse = " + ")
}

check_role <- function(field) {
  if (field$type != "number" && !field$role %in% c("features", "group", "strata")) {
    refuse("`%s` is a %s: give it numbers", field$role, field$type)
  }
}

# Values as a category. Doubles keep every digit, which as.character would not.
as_labels <- function(values) {
  if (is.double(values) && !inherits(values, "integer64")) {
    return(ifelse(is.na(values), NA_character_, number_cells(values)))
  }
  if (is.null(values) || is.factor(values)) values else as.character(values)
}

fields_in <- function(fields, roles) Filter(function(field) field$role %in% roles, fields)

field_values <- function(fields, item) vapply(fields, function(field) field[[item]], "")

# The table of the rows to predict. `argument` is where the user gave them.
new_table <- function(object, frame, argument) {
  fields <- fields_in(object$fields, c("features", "offset", "exposure"))
  others <- list(stats::model.offset(frame), row_argument(frame, "exposure"))
  columns <- c(unname(as.list(frame))[predictor_positions(attr(frame, "terms"))], Filter(Negate(is.null), others))
  columns <- mapply(conform, columns, fields, argument, SIMPLIFY = FALSE)
  list(fields = fields, columns = columns, rows = rownames(frame))
}

# New values for a field, once they are seen to be of the fit's type.
conform <- function(values, field, argument) {
  type <- column_type(values, field$name)
  if (all(is.na(values))) {
    return(rep(NA, length(values)))
  }
  if (type != field$type) {
    refuse("%s was a %s in the fit, and is a %s in `%s`: convert it", quoted(field$name), field$type, type, argument)
  }
  if (inherits(values, "difftime") && !is.null(field$units)) {
    units(values) <- field$units
  }
  unseen <- if (type == "category") setdiff(as_utf8(unique(values[!is.na(values)])), field$levels)
  if (length(unseen) > 0L) {
    caution("%s in `%s` has levels that the fit never saw, and whose effects are guessed: %s",
            quoted(field$name), argument, listed(quoted(unseen)))
  }
  values
}

write_table <- function(table, path) {
  file <- file(path, "wb")
  on.exit(close(file))
  writeLines(paste(csv_text(field_values(table$fields, "header")), collapse = ","), file, useBytes = TRUE)
  rows <- seq_along(table$rows)
  block_rows <- ceiling(1e6 / length(table$fields)) # Text takes far more memory than numbers.
  for (block in split(rows, (rows - 1L) %/% block_rows)) {
    cells <- mapply(function(values, field) table_cells(values, block, field), table$columns, table$fields,
                    SIMPLIFY = FALSE)
    writeLines(do.call(paste, c(cells, sep = ",")), file, useBytes = TRUE)
  }
}

table_cells <- function(values, rows, field) {
  percent <- isTRUE(attr(values, "percent"))
  values <- values[rows]
  known <- !is.na(values)
  cells <- rep("\"\"", length(values))
  cells[known] <- if (percent) {
    paste0(number_cells(100 * values[known]), "%")
  } else if (field$type == "category") {
    csv_text(level_labels(values[known], field))
  } else {
    value_cells(values[known], field$type)
  }
  cells
}

level_labels <- function(values, field) {
  labels <- make.unique(c(field$labels, "unseen"))
  values <- as.factor(values)
  labels[match(as_utf8(levels(values)), field$levels, nomatch = length(labels))][as.integer(values)]
}

value_cells <- function(values, type) {
  switch(type,
    number = number_cells(values),
    date = instant_cells(as.double(values) * seconds_a_day),
    timestamp = instant_cells(as.double(values))
  )
}

seconds_a_day <- 86400

# Seventeen digits tell any two doubles apart, and C's printf rounds them correctly.
number_cells <- function(values) sprintf("%.17g", as.double(values))

# ISO 8601 in UTC, to the nanosecond. That is finer than a double, from 100 days either side of 1970.
instant_cells <- function(seconds) {
  whole <- floor(seconds)
  nanoseconds <- pmin(round((seconds - whole) * 1e9), 1e9 - 1)
  time <- as.POSIXlt(.POSIXct(whole, "UTC"))
  day <- sprintf("%04d-%02d-%02d", time$year + 1900L, time$mon + 1L, time$mday)
  cells <- sprintf("%sT%02d:%02d:%02.0f.%09.0fZ", day, time$hour, time$min, time$sec, nanoseconds)
  cells <- ifelse(seconds %% seconds_a_day == 0, day, cells)
  ifelse(is.finite(seconds), cells, number_cells(seconds))
}

csv_text <- function(texts) paste0("\"", gsub("\"", "\"\"", texts, fixed = TRUE), "\"", recycle0 = TRUE)

types_flag <- function(table) paste0("--types=", paste(field_values(table$fields, "type"), collapse = ","))

# The flags that say which column is which, by position.
role_flags <- function(table) {
  roles <- field_values(table$fields, "role")
  positions <- split(paste0("#", seq_along(roles)), factor(roles, unique(roles)))
  paste0("--", names(positions), "=", vapply(positions, paste, "", collapse = ","))
}
