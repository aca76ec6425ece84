# Writes reference.json. From the root of the repository:
#   Rscript internal/model/supsmu/testdata/reference.R
source("internal/testkit/reference.R")

smooth_case <- function(data, feature, target, bass) {
  d <- read_data(data)
  fit <- supsmu(d[[feature]], d[[target]], bass = bass)
  list(data = data, feature = feature, target = target, bass = bass, x = fit$x, smooth = fit$y)
}

write_reference("supsmu", list(
  made_by = paste(r_version, "supsmu: see reference.R"),
  cases = list(
    smooth_case("mcycle.csv", "times", "accel", 0),
    smooth_case("mcycle.csv", "times", "accel", 5),
    smooth_case("ozone.csv", "doy", "O3", 0)
  )
))
