# Fitting. The command does all the statistics; this package hands it a table, and reads its folder.

turboband <- function(formula, data, family = "gaussian", weights, subset,
                      na.action, # nolint: object_name_linter. The name is glm's.
                      offset, ..., exposure, trials, frequency, group, strata,
                      progress = interactive() || isatty(stderr())) {
  call <- as_written(match.call(), environment())
  if (missing(formula) || !(inherits(formula, "formula") || is_string(formula))) {
    refuse("`formula` must be a formula, such as y ~ a + b or y ~ .")
  }
  formula <- stats::as.formula(formula, parent.frame())
  family <- family_name(family)
  options <- named_options(list(...))
  data <- if (!missing(data)) data
  if (is.matrix(data)) {
    data <- as.data.frame(data)
  }
  action <- if (missing(na.action)) default_na_action(options[["missing"]]) else na.action
  frame <- whole_frame(model_terms(formula, data), data, arguments_of(call, c("subset", row_arguments)))
  frame <- complete_frame(frame, match.fun(if (is.null(action)) stats::na.pass else action), options[["missing"]])
  if (nrow(frame) == 0L) {
    refuse("no row is left to fit: check `data`, `subset` and the missing values")
  }
  fit <- fit_frame(frame, family, options, call, isTRUE(progress))
  fit$data_columns <- needed_columns(fit$terms, call, data)
  fit
}

fit_frame <- function(frame, family, options, call, progress) {
  terms <- attr(frame, "terms")
  response <- frame_response(frame, family)
  table <- fit_table(frame, response, call)
  predictors <- fields_in(table$fields, "features")
  options <- with_products(options, terms, field_values(predictors, "name"))
  # The missing cells that na.action let through are modelled. The command may drop no row, or ours would not match its.
  check_complete(table)
  options$missing <- "model"
  flags <- c(paste0("--family=", family), option_flags(options, predictors))
  run <- with_scratch(function(scratch) run_job(table, flags, option_secrets(options), progress, scratch))
  summary <- read_json(run$files[["summary.json"]])
  warnings <- in_r_words(as.character(summary$warnings), table$rows)
  for (text in warnings) {
    caution("%s", text)
  }
  fit <- list(
    format = fit_format,
    call = without_secrets(call),
    terms = terms,
    model = frame,
    na.action = attr(frame, "na.action"),
    family = family,
    link = family_links[[family]],
    y = response$y,
    fitted.values = run$fitted,
    event = response$event,
    weights = row_argument(frame, "weights"),
    prior.weights = prior_weights(frame, response),
    fields = table$fields,
    files = run$files,
    summary = summary,
    text = summary_text(run$output),
    warnings = warnings
  )
  structure(fit, class = "turboband")
}

# Runs the job, and predicts its own rows while their file is at hand.
run_job <- function(table, flags, secrets, progress, scratch) {
  data <- file.path(scratch, "data")
  folder <- file.path(scratch, "fit")
  arguments <- c("run", data, paste0("--out=", folder), types_flag(table), role_flags(table), flags)
  output <- run_command(arguments, scratch, list(data = table), secrets, progress)
  files <- read_folder(folder)
  arguments <- c("predict", folder, data, types_flag(table), "--point-only")
  predicted <- read_cells(run_command(arguments, scratch, warn = FALSE))
  list(output = output, files = files, fitted = best_prediction(predicted, table$rows))
}

check_complete <- function(table) {
  for (j in seq_along(table$fields)) {
    name <- quoted(table$fields[[j]]$name)
    gaps <- table$rows[is.na(table$columns[[j]])]
    if (length(gaps) > 0L && table$fields[[j]]$role != "features") {
      refuse("%s is missing in row %s, and only a predictor may be: use missing = \"model\" with na.action = na.omit",
             name, gaps[[1L]])
    }
    if (length(gaps) == length(table$rows)) {
      refuse("%s is missing in every row: take it out of `formula`", name)
    }
  }
}

# As glm has them: how much each row of the frame counts.
prior_weights <- function(frame, response) {
  factors <- list(response$weights, response$trials, row_argument(frame, "frequency"))
  as.double(Reduce(`*`, Filter(Negate(is.null), factors), rep(1, nrow(frame))))
}

# The lines that the command prints, without its warnings, which name flags.
summary_text <- function(output) {
  lines <- strsplit(utf8_text(output), "\n", fixed = TRUE)[[1L]]
  lines <- sub("^(and \\d+ more in) summary.json$", "\\1 summary(fit)$variables", lines)
  lines <- lines[!startsWith(lines, "Warning: ")]
  lines[seq_len(max(which(nzchar(lines))))]
}
