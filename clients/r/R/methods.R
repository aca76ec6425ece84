# What a fit says of itself. fitted, weights, terms, model.frame and update need no methods of their own.

print.turboband <- function(x, ...) {
  check_fit(x)
  print_heading(x$call, x$event)
  cat(x$text[seq_len(match("", x$text))], sep = "\n")
  print_importance(summary(x)$variables)
  if (length(x$warnings) > 0L) {
    cat("\nThe fit gave warnings, which summary() repeats.\n")
  }
  invisible(x)
}

# What a summary says first of each predictor.
leading_columns <- c("estimate_importance", "estimate_importance_lower", "estimate_importance_upper", "p_value")

# The estimate's importance. Without a bootstrap, or from an earlier release, there is only the fit's.
importance <- function(variables) {
  variables[[if ("estimate_importance" %in% names(variables)) "estimate_importance" else "importance"]]
}

by_importance <- function(variables) order(importance(variables), decreasing = TRUE)

print_importance <- function(variables) {
  cat("Importance, as the standard deviation of each predictor's effect:\n")
  variables <- variables[by_importance(variables), ]
  if (!all(leading_columns %in% names(variables))) {
    return(print(stats::setNames(importance(variables), variables$name), digits = 3L))
  }
  table <- stats::setNames(variables[leading_columns], c("estimate_importance", "lower", "upper", "p_value"))
  table$p_value <- format.pval(table$p_value, digits = 2L, eps = 1e-4)
  print(table, digits = 3L, row.names = variables$name)
}

print_heading <- function(call, event) {
  cat("Call:", deparse(call), "", sep = "\n")
  if (!is.null(event)) {
    cat("A success is ", listed(quoted(event)), ".\n", sep = "")
  }
}

summary.turboband <- function(object, ...) {
  check_fit(object)
  result <- object$summary
  result$variables$name <- field_values(fields_in(object$fields, "features"), "name")
  columns <- names(result$variables)
  result$variables <- result$variables[union(intersect(c("name", leading_columns), columns), columns)]
  result$warnings <- object$warnings
  structure(c(result, list(call = object$call, event = object$event, text = object$text)), class = "summary.turboband")
}

print.summary.turboband <- function(x, ...) {
  print_heading(x$call, x$event)
  cat(x$text, sep = "\n")
  for (warning in x$warnings) {
    cat("", strwrap(paste("Warning:", warning), exdent = 2L), sep = "\n")
  }
  invisible(x)
}

# Without this method coef would give NULL, and say nothing.
coef.turboband <- function(object, ...) {
  refuse("the estimate is a set of curves, and has no coefficients: use bands(), or summary(fit)$terms for the knots")
}

formula.turboband <- function(x, ...) stats::formula(x$terms)

nobs.turboband <- function(object, ...) sum(object$prior.weights != 0)

residuals.turboband <- function(object, type = c("response", "working", "pearson", "deviance"), ...) {
  check_fit(object)
  refuse_dots("residuals", ...)
  type <- match.arg(type)
  y <- object$y
  mu <- object$fitted.values
  values <- switch(type,
    response = y - mu,
    working = (y - mu) / stats::make.link(object$link)$mu.eta(on_scale(mu, object, "link")),
    pearson = (y - mu) * sqrt(object$prior.weights / glm_family(object, type)$variance(mu)),
    deviance = sign(y - mu) * sqrt(pmax(glm_family(object, type)$dev.resids(y, mu, object$prior.weights), 0))
  )
  stats::naresid(object$na.action, values)
}

glm_family <- function(object, type) {
  name <- names(stats_families)[match(object$family, stats_families)]
  if (is.na(name)) {
    refuse("type = \"%s\" is for the families that glm has, and not %s: use \"response\" or \"working\"",
           type, object$family)
  }
  getExportedValue("stats", name)(link = object$link)
}
