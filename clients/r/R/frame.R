# Model frames, for fitting and for predicting.

# The arguments that hold a value for each row. A model frame has them as "(weights)" and so on.
row_arguments <- c("weights", "offset", "exposure", "trials", "frequency", "group", "strata")

# The call, with those arguments as the user wrote them. Behind a wrapper's `...`, match.call has only ..1 for each.
as_written <- function(call, arguments) {
  for (name in intersect(c("subset", row_arguments), names(call))) {
    call[name] <- list(do.call(substitute, list(as.name(name), arguments)))
  }
  call
}

# The model frame, with all its missing cells. Each of `expressions` is evaluated in the data,
# and then in the formula's environment.
whole_frame <- function(terms, data, expressions) {
  for (name in names(expressions)) {
    if (is.character(expressions[[name]]) && length(expressions[[name]]) == 1L) {
      refuse("`%s` is the text %s: name the column without quotes", name, quoted(expressions[[name]]))
    }
  }
  start <- list(quote(stats::model.frame), quote(terms), data = quote(data), na.action = quote(stats::na.pass))
  eval(as.call(c(start, expressions)))
}

row_argument <- function(frame, name) {
  values <- frame[[sprintf("(%s)", name)]]
  if (!is.null(values) && NCOL(values) != 1L) {
    refuse("`%s` has %d columns: give it one value for each row", name, NCOL(values))
  }
  values
}

# The rows to fit. Under missing = "model" the action sees only the columns that no row can do without.
complete_frame <- function(frame, action, missing) {
  if (!identical(missing, "model")) {
    return(structure(action(frame), terms = attr(frame, "terms")))
  }
  needed <- action(frame[-predictor_positions(attr(frame, "terms"))])
  structure(frame[rownames(frame) %in% rownames(needed), , drop = FALSE], na.action = attr(needed, "na.action"))
}

# The function that deals with missing cells, where `na.action` names none.
default_na_action <- function(missing) {
  if (identical(missing, "error")) {
    return(stats::na.fail)
  }
  getOption("na.action", stats::na.omit)
}

# The frame of the rows to predict. It has the predictors, and whatever the offset and the exposure are made of.
new_frame <- function(object, data, argument) {
  if (is.matrix(data)) {
    data <- as.data.frame(data)
  }
  if (!is.list(data)) {
    refuse("`%s` is of class %s: give a data frame", argument, class(data)[[1L]])
  }
  terms <- stats::delete.response(object$terms)
  absent <- setdiff(object$data_columns, names(data))
  if (length(absent) > 0L) {
    refuse("`%s` lacks %s, which the model needs: add it", argument, listed(quoted(absent)))
  }
  frame <- whole_frame(terms, data, arguments_of(object$call, c("offset", "exposure")))
  if (is.data.frame(data) && nrow(frame) != nrow(data)) {
    refuse(
      "`%s` has %d rows, but the formula's variables have %d: name its columns in the formula, as x and not d$x",
      argument, nrow(data), nrow(frame)
    )
  }
  frame
}

# The columns of the data that a prediction needs. New data must have them, or else
# R would take any variable of the same name from the workspace.
needed_columns <- function(terms, call, data) {
  expressions <- c(attr(stats::delete.response(terms), "variables"), arguments_of(call, c("offset", "exposure")))
  intersect(unlist(lapply(expressions, all.vars)), names(data))
}

arguments_of <- function(call, names) as.list(call)[intersect(names, names(call))]
