# Writes reference.json. From the root of the repository:
#   Rscript internal/model/pseudospline/testdata/reference.R
source("internal/testkit/reference.R")
suppressMessages(library(gam))

ozone <- read_data("ozone.csv")
single <- smooth.spline(ozone$dpg, ozone$O3, df = 5, all.knots = TRUE)

additive <- gam(O3 ~ s(dpg, 4) + s(ibh, 4) + s(vis, 4), data = ozone)
effects <- predict(additive, type = "terms")
variables <- c("dpg", "ibh", "vis")
curves <- lapply(seq_along(variables), function(j) {
  x <- ozone[[variables[j]]]
  at <- sort(unique(x))
  list(variable = variables[j], x = at, fit = effects[match(at, x), j] - mean(effects[, j]))
})

write_reference("pseudospline", list(
  note = paste(
    "the full-rank smoothers that a pseudospline approximates;",
    "each additive term has 4 degrees of freedom beside the constant"
  ),
  made_by = paste(r_version, "smooth.spline, and gam", packageVersion("gam"), "- see reference.R"),
  single = list(x = single$x, smooth = single$y),
  additive = list(asr = mean(residuals(additive)^2), curves = curves)
))
