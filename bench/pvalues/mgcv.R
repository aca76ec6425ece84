# Fits each sample of a CSV file by mgcv, and prints the p-value of each predictor in turn.
# Arguments: the file and the family. Its columns are the sample's number, the predictors and y.
suppressMessages(library(mgcv))
args <- commandArgs(trailingOnly = TRUE)
all <- read.csv(args[1], stringsAsFactors = TRUE)
predictors <- setdiff(names(all), c("sample", "y"))
curves <- vapply(all[predictors], is.numeric, TRUE)
terms <- ifelse(curves, sprintf("s(%s)", predictors), predictors)
for (data in split(all, all$sample)) {
  tests <- summary(gam(reformulate(terms, "y"), family = args[2], data = data, method = "REML"))
  cat(c(tests$s.table[, "p-value"], tests$pTerms.pv)[terms], "\n")
}
