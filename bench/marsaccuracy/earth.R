# Usage: Rscript earth.R DATA SPLITS
# DATA is a CSV whose last column is the target. SPLITS has two lines of row
# numbers for each split: training, then test. Prints earth's version, and then
# each split's mean squared test error.
suppressMessages(library(earth))
paths <- commandArgs(trailingOnly = TRUE)
data <- as.matrix(read.csv(paths[1], header = FALSE))
x <- data[, -ncol(data)]
y <- data[, ncol(data)]
rows <- lapply(strsplit(readLines(paths[2]), " "), function(line) as.integer(line) + 1)
cat(format(packageVersion("earth")), "\n")
for (k in seq(1, length(rows), by = 2)) {
  train <- rows[[k]]
  test <- rows[[k + 1]]
  fit <- earth(x[train, ], y[train], degree = 2)
  cat(sprintf("%.17g\n", mean((predict(fit, x[test, ]) - y[test])^2)))
}
