# Fits each sample of a file by mgcv, and writes each curve and its standard error on the sample's grid.
# Arguments: input, output, family, samples, rows, predictors, grid points. The files hold little-endian doubles.
suppressMessages(library(mgcv))
args <- commandArgs(trailingOnly = TRUE)
size <- as.integer(args[4:7])
input <- file(args[1], "rb")
output <- file(args[2], "wb")
take <- function(rows, names) {
  values <- readBin(input, "double", rows * length(names), endian = "little")
  setNames(as.data.frame(matrix(values, rows)), names)
}
predictors <- paste0("x", seq_len(size[3]))
for (i in seq_len(size[1])) {
  data <- take(size[2], c(predictors, "y"))
  grid <- take(size[4], predictors)
  k <- sapply(data[predictors], function(x) min(10, length(unique(x))))
  formula <- reformulate(sprintf("s(%s, k = %d)", predictors, k), "y")
  fit <- gam(formula, family = eval(str2lang(args[3])), data = data, method = "REML")
  terms <- predict(fit, grid, type = "terms", se.fit = TRUE)
  writeBin(c(as.vector(terms$fit), as.vector(terms$se.fit)), output, endian = "little")
}
close(output)
