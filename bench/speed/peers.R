# Prints the CPU seconds that one piece of a peer's work takes, without starting R or reading the file.
# Arguments: the peer, a CSV file, its target, the degree, and the seconds to keep going for.
args <- commandArgs(trailingOnly = TRUE)
data <- na.omit(read.csv(args[2], stringsAsFactors = TRUE))
y <- as.numeric(data[[args[3]]])
x <- model.matrix(~ ., data[!names(data) %in% c(args[3], "fold")])[, -1]
rownames(x) <- NULL
degree <- as.integer(args[4])
set.seed(1)
resample <- function() sample.int(length(y), replace = TRUE)

fit_earth <- function(i, ...) earth::earth(x[i, ], y[i], degree = degree, nk = 21, thresh = 0, Get.leverages = FALSE, ...)

# One tenth of a 10-fold choice among 8 penalties and 4 spans.
score_fold <- function() {
  held <- sample.int(length(y), length(y) / 10)
  span <- max(1, floor(-log2(-log(0.95) / length(x)) / 2.5))
  for (minspan in span * c(1, 2, 4, 8)) for (penalty in c(1, 2, 3, 4, 5, 6, 8, 10)) {
    mean((y[held] - predict(fit_earth(-held, penalty = penalty, minspan = minspan), x[held, ]))^2)
  }
}

work <- switch(args[1],
  earth = function() fit_earth(resample()),
  defaults = function() { i <- resample(); earth::earth(x[i, ], y[i]) },
  mars = function() { i <- resample(); mda::mars(x[i, ], y[i], degree = degree, nk = 21, thresh = 0) },
  bam = function() mgcv::bam(reformulate(sprintf("s(%s)", colnames(x)), args[3]), data = data[resample(), ], discrete = TRUE),
  fold = score_fold
)
for (package in switch(args[1], mars = "mda", bam = "mgcv", "earth")) suppressMessages(library(package, character.only = TRUE))
if (length(y) < 50000 && args[1] != "fold") invisible(work()) # so that R has compiled it

cpu <- function() sum(proc.time()[1:2])
start <- cpu()
times <- 0
while (times == 0 || cpu() - start < as.numeric(args[5])) {
  work()
  times <- times + 1
}
cat(sprintf("%.9f", (cpu() - start) / times))
