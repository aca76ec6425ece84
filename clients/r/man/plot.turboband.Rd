\name{plot.turboband}
\alias{plot.turboband}
\title{Plot the Curves}
\description{
Draws each predictor's estimate in its pointwise band, on the scale of the link. Levels are dots, and so is the effect
of a missing value.
}
\usage{
\method{plot}{turboband}(x, which = NULL, joint = TRUE, rug = TRUE, ylim = NULL,
     ask = grDevices::dev.interactive(orNone = TRUE), ...)
}
\arguments{
  \item{x}{A fit from \code{\link{turboband}}.}
  \item{which}{Names or positions of predictors. By default all, from the most important down.}
  \item{joint}{Whether to draw, dashed, the band that holds the whole curve.}
  \item{rug}{Whether to mark the predictor's values on its axis.}
  \item{ylim}{The vertical range. By default all panels share one that holds every band.}
  \item{ask}{Whether to wait before each page, if there are several.}
  \item{\dots}{For \code{\link{plot.default}}, such as \code{main} or \code{xlab}.}
}
\details{
A page has up to 12 panels, unless you have set \code{par(mfrow = )}. The report that \code{\link{save_results}} writes
also has partial residuals and interactions.
}
\value{\code{x}, invisibly.}
\examples{
\dontshow{if (has_coordinator()) withAutoprint(\{}
fit <- turboband(Ozone ~ Wind + Temp + factor(Month), data = airquality, replicates = 200)
plot(fit)
plot(fit, "Temp", joint = FALSE, xlab = "Degrees Fahrenheit")
\dontshow{\})}
}
