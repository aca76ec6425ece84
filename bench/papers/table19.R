# R's earth on the first row of Table 19 of Friedman's (1991) rejoinder: its mean
# ISE at each penalty, and with each sample's best penalty in hindsight.
suppressMessages(library(earth))
set.seed(1)
truth <- function(x) 0.1 * exp(4 * x[, 1]) + 4 / (1 + exp(-(x[, 2] - 0.5) / 0.05)) + 3 * x[, 3] + 2 * x[, 4] + x[, 5]
draw <- function(n) matrix(runif(10 * n), n, dimnames = list(NULL, paste0("x", 1:10)))
fresh <- draw(5000)
signal <- truth(fresh)
penalties <- c(1, 2, 3, 4, 5, 6, 8, 10)
ise <- replicate(100, {
  x <- draw(200)
  y <- truth(x) + rnorm(200)
  sapply(penalties, function(d) mean((predict(earth(x, y, penalty = d), fresh) - signal)^2) / var(signal))
})
print(round(c(setNames(rowMeans(ise), penalties), hindsight = mean(apply(ise, 2, min))), 3))
