# The command's messages, in the words of R: arguments for flags, and row names for the lines of a file.

# Advice that no argument of the same name follows. Each pattern is replaced in turn.
rewordings <- c(
  ",( or)? mark (it|the cell) as missing with --na(, or name the column in --categorical or --exclude)?" =
    ", or set it to NA",
  ", or name the column in --categorical" = "",
  "out with --exclude" = "out of `formula`",
  "use --exclude on" = "leave out",
  "--exclude" = "`formula`",
  "--features" = "predictors",
  "--target" = "the response",
  "the target" = "the response",
  ", or write 100%" = ", or use cbind(successes, failures)",
  "the column extrapolated" = "the column extrapolated of predict(details = TRUE)",
  "predict without --versus" = "predict(details = TRUE)",
  "`coordinator predict`" = "predict()",
  "unknown flag" = "unknown argument",
  "(one with a larger|raise its|lower their) --memory( or --threads)?" = "\\1 `worker --memory\\2`"
)

# The words that are a flag's value, where they follow one.
flag_values <- paste(collapse = "|", c(
  "gaussian", "robust", "binomial", "poisson", "negbin", "gamma", "tweedie",
  "turbo", "mars", "supsmu", "pseudospline", "rcs",
  "rows", "wild", "groups", "blocks", "drop", "model", "auto", "penalty", "size", "min-span", "roughness"
))

# Text in double quotes is the user's, and text in backticks is already code.
users_text <- r"{"(?:[^"\\]|\\.)*"}"
code_text <- "`[^`]*`"

# A message about tables that lie in `scratch`.
about_tables <- function(text, tables, scratch) {
  rows <- if (length(tables) > 0L) tables[[1L]]$rows
  for (name in names(tables)) {
    path <- file.path(scratch, name)
    if (startsWith(text, path)) {
      rows <- tables[[name]]$rows
    }
    text <- gsub(path, sprintf("`%s`", name), text, fixed = TRUE)
  }
  in_r_words(text, rows)
}

in_r_words <- function(texts, rows) {
  # The flags that the command suggests for a misspelt one are in quotes, but are not the user's text.
  texts <- replace_matches(texts, "^unknown flag .*", function(found) gsub("\"", "", found, fixed = TRUE))
  for (pattern in names(rewordings)) {
    texts <- gsub(outside(users_text, pattern), rewordings[[pattern]], texts, perl = TRUE)
  }
  values <- sprintf("(%1$s)((, | or )(%1$s))*|[0-9]+(?= or more)|[0-9.]+[KMGT]iB|COLUMN", flag_values)
  flag <- sprintf("--[a-z][a-z-]*( (%s)\\b)?", values)
  texts <- replace_matches(texts, outside(c(users_text, code_text), flag), as_argument)
  row <- "\\brow [0-9]++(?! of those)( \\(line [0-9]+\\))?"
  replace_matches(texts, outside(users_text, row), function(found) as_row_name(found, rows))
}

# A pattern that does not match inside any of the `spans`.
outside <- function(spans, pattern) sprintf("(?:%s)(*SKIP)(*FAIL)|%s", paste(spans, collapse = "|"), pattern)

replace_matches <- function(texts, pattern, replace) {
  matches <- gregexpr(pattern, texts, perl = TRUE)
  regmatches(texts, matches) <- lapply(regmatches(texts, matches), replace)
  texts
}

as_argument <- function(flags) {
  name <- gsub("-", "_", sub("^--(\\S+).*", "\\1", flags), fixed = TRUE)
  value <- sub("^\\S+ ?", "", flags)
  each_word <- outside(c(" or ", "^[0-9]+$"), "([^ ,]+)")
  written <- sprintf("%s = %s", name, gsub(each_word, "\"\\1\"", value, perl = TRUE))
  ifelse(value %in% c("", "COLUMN"), sprintf("`%s`", name), written)
}

as_row_name <- function(places, rows) {
  names <- rows[as.integer(sub("^row ([0-9]+).*", "\\1", places))]
  sprintf("row %s", ifelse(grepl("^[0-9]+$", names), names, quoted(names)))
}
