library(testthat)
library(turboband)

if (has_coordinator()) {
  test_check("turboband")
}
