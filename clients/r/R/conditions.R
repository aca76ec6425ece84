# Errors and warnings, and the small things that their sentences need.

refuse <- function(format, ..., class = NULL) {
  stop(errorCondition(sprintf(format, ...), class = c(class, "turboband_error")))
}

caution <- function(format, ...) warning(warningCondition(sprintf(format, ...), class = "turboband_warning"))

# A method has `...` for its generic's sake, and would otherwise ignore a misspelt argument.
refuse_dots <- function(method, ...) {
  if (...length() > 0L) {
    given <- c(sprintf("`%s`", setdiff(names(list(...)), "")), "further arguments")[[1L]]
    refuse("%s() does not take %s for this fit: see ?%s.turboband", method, given, method)
  }
}

quoted <- function(texts) encodeString(as.character(texts), quote = "\"")

listed <- function(texts, most = 20L) {
  more <- if (length(texts) > most) sprintf(" and %d more", length(texts) - most)
  paste0(paste(utils::head(texts, most), collapse = ", "), more)
}

is_string <- function(x) is.character(x) && length(x) == 1L && !is.na(x)

all_named <- function(x) !is.null(names(x)) && all(nzchar(names(x)))
