# Running the command, with no shell, and following its log.

# How long a command that is told to stop may take, before it is killed.
stop_milliseconds <- 5000L

# Runs the command, and returns the bytes of its standard output.
# Each of `tables` is first written in `scratch`, under the name of the argument that it came from.
run_command <- function(arguments, scratch, tables = list(), secrets = NULL, progress = FALSE, warn = TRUE) {
  command <- find_coordinator()
  for (name in names(tables)) {
    write_table(tables[[name]], file.path(scratch, name))
  }
  output <- file.path(scratch, "output")
  child <- keeping_seed(processx::process$new(
    command, c(untranslated(arguments), "--log-format=json", if (progress) "--progress"),
    stdout = output, stderr = "|", encoding = "UTF-8", windows_hide_window = TRUE,
    env = c("current", TMPDIR = scratch, TMP = scratch, TEMP = scratch, secrets)
  ))
  on.exit(stop_child(child))
  failure <- follow_log(child, function(text) about_tables(text, tables, scratch), warn)
  child$wait()
  status <- child$get_exit_status()
  if (status == 2L && !is.null(failure)) {
    refuse("%s", failure, class = "turboband_input_error")
  }
  if (status < 0L) {
    refuse("`coordinator` was ended by signal %d: if it ran out of memory, lower `memory` or `threads`", -status)
  }
  if (status != 0L) {
    refuse("%s", c(failure, sprintf("`coordinator` failed with status %d", status))[[1L]])
  }
  read_bytes(output)
}

# The command reads the names in its flags as UTF-8, and R would turn marked text into the locale's encoding.
untranslated <- function(arguments) {
  if (.Platform$OS.type == "unix") {
    Encoding(arguments) <- "unknown"
  }
  arguments
}

# processx names each child with random letters, which must not move the user's stream of random numbers.
keeping_seed <- function(code) {
  session <- globalenv()
  seed <- session$.Random.seed
  on.exit({
    if (!is.null(seed)) {
      session[[".Random.seed"]] <- seed
    } else if (!is.null(session$.Random.seed)) {
      rm(".Random.seed", envir = session)
    }
  })
  code
}

# However the call ends, an interrupt included, the child does not outlive it.
stop_child <- function(child) {
  suspendInterrupts({
    if (child$is_alive()) {
      child$interrupt()
      child$wait(stop_milliseconds)
    }
    child$kill()
  })
}

# Shows progress and warnings as they come, until the log ends. It returns the words of the failure, or NULL.
follow_log <- function(child, translate, warn) {
  bar <- progress_bar()
  on.exit(bar$clear())
  failure <- NULL
  while (child$is_incomplete_error()) {
    child$poll_io(200L)
    for (entry in lapply(child$read_error_lines(), log_entry)) {
      if (entry$level == "error") {
        failure <- c(failure, translate(entry$msg))[[1L]]
      } else {
        show_entry(entry, bar, translate, warn)
      }
    }
  }
  failure
}

show_entry <- function(entry, bar, translate, warn) {
  if (entry$level == "warn" && warn) {
    bar$clear()
    caution_now(translate(with_details(entry)))
  } else if (entry$msg == "progress") {
    bar$show(entry$stage, entry$done, entry$total)
  }
}

# A line that is not JSON is an error: a flag that does not parse, or a crash.
log_entry <- function(line) {
  if (startsWith(line, "{") && jsonlite::validate(line)) {
    return(jsonlite::parse_json(line))
  }
  list(level = "error", msg = sub("^coordinator: ", "", line))
}

with_details <- function(entry) {
  if (!is.null(entry[["of"]])) {
    return(sprintf("%s (%.0f of the %.0f)", entry$msg, entry$rows, entry$of))
  }
  details <- unlist(entry[setdiff(names(entry), c("level", "time", "msg"))])
  if (length(details) == 0L) {
    return(entry$msg)
  }
  sprintf("%s (%s)", entry$msg, paste(names(details), details, collapse = " "))
}

# R holds a warning back until the call ends, which a job that waits for a worker would never do.
caution_now <- function(text) {
  before <- options(warn = if (getOption("warn") == 0L) 1L else getOption("warn"))
  on.exit(options(before))
  caution("%s", text)
}

# One line that is drawn over. It is sent as messages, so suppressMessages hides it.
progress_bar <- function() {
  width <- 0L
  draw <- function(line, end = "") {
    message("\r", formatC(line, width = -width), end, appendLF = FALSE)
    utils::flush.console()
    width <<- nchar(line)
  }
  list(
    show = function(stage, done, total) {
      filled <- strrep("=", 24 * done / max(total, 1))
      draw(sprintf("%s [%-24s] %.0f/%.0f", stage, filled, as.double(done), as.double(total)))
    },
    clear = function() if (width > 0L) draw("", "\r")
  )
}
