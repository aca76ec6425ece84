# Predictions and differences.

predict.turboband <- function(object, newdata = NULL, type = c("response", "link"),
                              interval = c("none", "confidence", "prediction"), level = NULL, details = FALSE, ...) {
  check_fit(object)
  refuse_dots("predict", ...)
  type <- match.arg(type)
  interval <- match.arg(interval)
  check_level(object, level)
  check_interval(object, interval, type)
  own_rows <- is.null(newdata)
  frame <- if (own_rows) object$model else new_frame(object, newdata, "newdata")
  if (isTRUE(details)) {
    values <- predict_rows(object, frame, intervals = TRUE, warn = !own_rows)
    numbers <- names(values) != "extrapolated"
    values[numbers] <- lapply(values[numbers], on_scale, object, type)
    return(if (own_rows) pad_rows(values, object$na.action) else values)
  }
  values <- if (interval != "none") {
    interval_matrix(predict_rows(object, frame, intervals = TRUE, warn = !own_rows), interval)
  } else if (own_rows) {
    object$fitted.values
  } else {
    best_prediction(predict_rows(object, frame, estimate_needs_intervals(object$files), warn = TRUE), rownames(frame))
  }
  stats::napredict(if (own_rows) object$na.action, on_scale(values, object, type))
}

check_level <- function(object, level) {
  if (!is.null(level) && !isTRUE(all.equal(level, object$summary[["level"]]))) {
    refuse("`level` is chosen when fitting: use update(fit, level = %s)", format(level))
  }
}

check_interval <- function(object, interval, type) {
  if (interval != "none") {
    need_replicates(object, "intervals")
  }
  if (interval == "prediction" && object$family == "binomial") {
    refuse("a binomial response has no prediction interval: use interval = \"confidence\" for its probability")
  }
  if (interval == "prediction" && type == "link" && object$link != "identity") {
    refuse("a prediction interval is for a new response: use type = \"response\"")
  }
}

need_replicates <- function(object, what) {
  if (object$summary$replicates == 0L) {
    refuse("a fit with replicates = 0 has no %s: use update(fit, replicates = 1000)", what)
  }
}

on_scale <- function(values, object, type) {
  if (type == "response") {
    return(values)
  }
  switch(object$link, identity = values, log = log(values), logit = stats::qlogis(values))
}

interval_matrix <- function(columns, interval) {
  ends <- if (interval == "confidence") c("lower", "upper") else c("pred_lower", "pred_upper")
  values <- unlist(columns[c("estimate", ends)], use.names = FALSE)
  matrix(values, ncol = 3L, dimnames = list(rownames(columns), c("fit", "lwr", "upr")))
}

# Puts back the rows that na.exclude left out.
pad_rows <- function(columns, omitted) {
  rows <- stats::napredict(omitted, stats::setNames(seq_len(nrow(columns)), rownames(columns)))
  structure(columns[rows, , drop = FALSE], row.names = names(rows))
}

# An earlier release saved no estimate with products. There it comes only with the intervals.
estimate_needs_intervals <- function(files) "intervals.json" %in% names(files) && !"estimate.json" %in% names(files)

# The estimate, or without a bootstrap the fit.
best_prediction <- function(columns, rows) {
  stats::setNames(columns[[if ("estimate" %in% names(columns)) "estimate" else "prediction"]], rows)
}

differences <- function(object, newdata, versus) {
  check_fit(object)
  frame <- new_frame(object, newdata, "newdata")
  other <- new_frame(object, versus, "versus")
  if (!nrow(other) %in% c(1L, nrow(frame))) {
    refuse("`versus` has %d rows, and `newdata` has %d: give it one row, or one for each", nrow(other), nrow(frame))
  }
  predict_rows(object, frame, intervals = TRUE, warn = TRUE, versus = other)
}

# The columns of `coordinator predict` for the rows of a model frame.
predict_rows <- function(object, frame, intervals, warn, versus = NULL) {
  tables <- list(newdata = new_table(object, frame, "newdata"))
  if (!is.null(versus)) {
    tables$versus <- new_table(object, versus, "versus")
  }
  files <- object$files
  if (!intervals) {
    files <- files[endsWith(names(files), ".json") | names(files) == "means.arrow"]
  }
  columns <- with_scratch(function(scratch) {
    arguments <- c(
      "predict",
      write_folder(files, file.path(scratch, "fit")),
      file.path(scratch, "newdata"),
      types_flag(tables$newdata),
      if (!intervals) "--point-only",
      if (!is.null(versus)) paste0("--versus=", file.path(scratch, "versus"))
    )
    read_cells(run_command(arguments, scratch, tables, warn = warn))
  })
  rownames(columns) <- rownames(frame)
  columns
}
