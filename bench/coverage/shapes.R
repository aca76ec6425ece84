# Fits one sample after another by mgcv, and prints its answers, each a vector of estimates and then one of standard errors:
# for each predictor its curve and its slope at its sorted values, and then the differences between pairs of new rows.
# Arguments: samples, rows, pairs, and each predictor's basis. Standard input has each sample's columns, its target, and the pairs.
suppressMessages(library(mgcv))
args <- commandArgs(trailingOnly = TRUE)
size <- as.integer(args[1:3])
bases <- args[-(1:3)]
predictors <- paste0("x", seq_along(bases))
input <- file("stdin", "r")
take <- function(rows, names) setNames(as.data.frame(matrix(scan(input, n = rows * length(names), quiet = TRUE), rows)), names)
cycles <- setNames(rep(list(c(0, 1)), sum(bases == "cc")), predictors[bases == "cc"])
for (i in seq_len(size[1])) {
  data <- take(size[2], c(predictors, "y"))
  fit <- gam(reformulate(sprintf("s(%s, bs = '%s')", predictors, bases), "y"), data = data, knots = cycles, method = "REML")
  design <- function(rows) predict(fit, rows, type = "lpmatrix")
  answer <- function(X, columns = TRUE) {
    X <- X[, columns]
    cat(X %*% coef(fit)[columns], sqrt(rowSums((X %*% fit$Vp[columns, columns]) * X)), "\n")
  }
  grid <- as.data.frame(lapply(data[predictors], sort))
  curves <- design(grid)
  slopes <- (design(grid + 1e-6) - curves) / 1e-6
  for (smooth in fit$smooth) {
    answer(curves, smooth$first.para:smooth$last.para)
    answer(slopes, smooth$first.para:smooth$last.para)
  }
  first <- design(take(size[3], predictors))
  answer(first - design(take(size[3], predictors)))
}
