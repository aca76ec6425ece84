# Writes reference.json. From the root of the repository:
#   Rscript internal/model/turbo/testdata/reference.R
source("internal/testkit/reference.R")

# This is TURBO (Friedman and Silverman 1989) by brute force: a fresh QR fit of every
# candidate at every step. A set of knots is a data frame of variables and knots.

# candidates returns the knots at every min_span-th sorted value that have end_span rows
# on each side, and each predictor's minimum.
candidates <- function(x, min_span, end_span) {
  do.call(rbind, lapply(names(x), function(variable) {
    v <- sort(x[[variable]])
    at <- unique(v[seq(1, length(v), by = min_span)])
    clear <- vapply(at, function(t) min(sum(v > t), sum(v <= t)) >= end_span, TRUE)
    data.frame(variable = variable, knot = at[clear | at == v[1]])
  }))
}

hinge <- function(x, knots, k) pmax(x[[knots$variable[k]]] - knots$knot[k], 0)

# rounded is the cubic hinge of equations 19 to 22. A knot at the minimum stays a line.
rounded <- function(x, knots, k) {
  v <- x[[knots$variable[k]]]
  t <- knots$knot[k]
  if (t == min(v)) return(v - t)
  neighbours <- c(range(v), knots$knot[knots$variable == knots$variable[k]])
  lo <- (t + max(neighbours[neighbours < t])) / 2
  hi <- (t + min(neighbours[neighbours > t])) / 2
  q <- (2 * hi + lo - 3 * t) / (hi - lo)^2
  r <- (2 * t - hi - lo) / (hi - lo)^3
  ifelse(v <= lo, 0, ifelse(v >= hi, v - t, q * (v - lo)^2 + r * (v - lo)^3))
}

design <- function(x, knots, basis = hinge) {
  cbind(1, vapply(seq_len(nrow(knots)), function(k) basis(x, knots, k), numeric(nrow(x))))
}

rss <- function(columns, y) sum(qr.resid(qr(columns), y)^2)

gcv <- function(x, y, knots, penalty) {
  n <- length(y)
  rss(design(x, knots), y) / n / (1 - (1 + (1 + penalty) * nrow(knots)) / n)^2
}

forward <- function(x, y, offered, max_knots) {
  chosen <- offered[0, ]
  for (step in seq_len(max_knots)) {
    model <- design(x, chosen)
    before <- rss(model, y)
    gains <- vapply(seq_len(nrow(offered)), function(k) {
      b <- hinge(x, offered, k)
      spanned <- rss(model, b) < 1e-10 * sum((b - mean(b))^2)
      if (spanned) 0 else before - rss(cbind(model, b), y)
    }, 0)
    chosen <- rbind(chosen, offered[which(gains >= max(gains) * (1 - 1e-9))[1], ])
  }
  chosen
}

backward <- function(x, y, knots, penalty) {
  repeat {
    without <- vapply(seq_len(nrow(knots)), function(k) gcv(x, y, knots[-k, ], penalty), 0)
    if (min(without) >= gcv(x, y, knots, penalty)) return(knots)
    knots <- knots[-which.min(without), ]
  }
}

records <- function(frame) lapply(seq_len(nrow(frame)), function(k) as.list(frame[k, ]))

turbo_case <- function(data, target, penalty, min_span, end_span, max_knots = 20) {
  d <- read_data(data)
  x <- d[names(d) != target]
  y <- d[[target]]
  path <- forward(x, y, candidates(x, min_span, end_span), max_knots)
  scores <- vapply(seq_len(max_knots), function(k) gcv(x, y, path[1:k, ], penalty), 0)
  kept <- backward(x, y, path[1:which.min(scores), ], penalty)
  linear <- lm.fit(design(x, kept), y)
  cubic <- lm.fit(design(x, kept, rounded), y)
  list(
    data = data, target = target, penalty = penalty,
    min_span = min_span, end_span = end_span, max_knots = max_knots,
    forward = records(cbind(path, gcv = scores)),
    intercept = coef(linear)[1],
    terms = records(cbind(kept, coef = coef(linear)[-1], cubic_coef = coef(cubic)[-1])),
    asr = mean(residuals(linear)^2), gcv = gcv(x, y, kept, penalty),
    cubic_intercept = coef(cubic)[1], cubic_asr = mean(residuals(cubic)^2)
  )
}

write_reference("turbo", list(
  made_by = paste(r_version, "by brute force: see reference.R"),
  cases = list(
    turbo_case("ozone.csv", "O3", penalty = 2, min_span = 6, end_span = 10),
    turbo_case("ozone.csv", "O3", penalty = 5, min_span = 15, end_span = 10),
    turbo_case("mcycle.csv", "accel", penalty = 2, min_span = 4, end_span = 7),
    turbo_case("concrete.csv", "strength", penalty = 2, min_span = 6, end_span = 10)
  )
))
