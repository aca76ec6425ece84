# Reading what the command writes.

# A CSV file of the command's, as a data frame. The columns that `texts` names stay text.
read_cells <- function(bytes, texts = character()) {
  input <- rawConnection(bytes)
  on.exit(close(input))
  read <- function(what, ...) {
    scan(input, what, sep = ",", quote = "\"", na.strings = character(), blank.lines.skip = FALSE,
         encoding = "UTF-8", quiet = TRUE, ...)
  }
  header <- read("", nlines = 1L)
  columns <- stats::setNames(read(as.list(header), multi.line = FALSE), header)
  for (name in header) {
    parse <- if (name %in% texts) parse_texts else if (name == "extrapolated") as.logical else parse_numbers
    columns[[name]] <- parse(columns[[name]])
  }
  list2DF(columns)
}

# R's own parser can miss the nearest double by one bit. That of jsonlite is C's strtod, which does not.
parse_numbers <- function(cells) {
  special <- cells %in% c("", "+Inf", "-Inf")
  values <- numeric(length(cells))
  values[special] <- as.double(cells[special])
  values[!special] <- as.double(unlist(jsonlite::parse_json(sprintf("[%s]", paste(cells[!special], collapse = ",")))))
  values
}

# The command puts an apostrophe before text that a spreadsheet would run.
parse_texts <- function(cells) sub("^'(?= *[-=+@])", "", cells, perl = TRUE)

parse_instants <- function(cells) {
  midnight <- !grepl("T", cells, fixed = TRUE)
  cells[midnight] <- paste0(cells[midnight], "T00:00:00Z")
  as.double(as.POSIXct(cells, "UTC", format = "%Y-%m-%dT%H:%M:%OSZ"))
}

read_json <- function(bytes) jsonlite::parse_json(utf8_text(bytes), simplifyVector = TRUE)

utf8_text <- function(bytes) {
  text <- rawToChar(bytes)
  Encoding(text) <- "UTF-8"
  text
}

read_bytes <- function(path) readBin(path, "raw", file.size(path))
