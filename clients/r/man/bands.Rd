\name{bands}
\alias{bands}
\alias{slopes}
\alias{surfaces}
\title{Curves, Slopes and Surfaces}
\description{
Each predictor's effect with its bands, the slope of that effect, and what a pair of predictors adds beyond its two
curves. All are on the scale of the link. Effects are centred to average zero over the rows.
}
\usage{
bands(object, variable = NULL, at = NULL)

slopes(object, variable = NULL)

surfaces(object)
}
\arguments{
  \item{object}{A fit from \code{\link{turboband}}.}
  \item{variable}{Names or positions of predictors. By default, all.}
  \item{at}{A named list of predictors to hold fixed, for the curves of the others. Only a model with products has
    curves that change.}
}
\value{
A data frame, with a row for each distinct value of a predictor, or for 512 quantiles. \code{surfaces} has the first
three columns twice, as \code{variable1} and so on, and has rows for the pairs that the fit multiplies.
\item{variable}{The predictor.}
\item{x}{Its value: days since 1970 for a date, seconds to three decimals for a time, and \code{NA} for a level. If the
  argument \code{variable} names one predictor, \code{x} is a \code{Date}, a \code{POSIXct} or a factor instead.}
\item{label}{The level, date or time as text. For the effect of a missing value, \code{x} and \code{label} are both
  \code{NA}.}
\item{estimate}{The curve to go by. A slope is per unit, per day or per second.}
\item{lower, upper}{The pointwise band.}
\item{joint_lower, joint_upper}{The band that holds the whole curve.}
\item{fit}{The curve of the one model of all the rows. With \code{replicates = 0} it is the only curve.}

The other columns are those of the command's \file{bands.csv}. Slopes, and curves under \code{at}, stop at \code{upper}.
}
\examples{
\dontshow{if (has_coordinator()) withAutoprint(\{}
fit <- turboband(Ozone ~ Wind * Temp, data = airquality, replicates = 200)
head(bands(fit, "Temp")[c("x", "estimate", "lower", "upper")])
subset(slopes(fit, "Temp"), lower > 0) # where it surely rises
head(bands(fit, at = list(Wind = 5)))
head(surfaces(fit))
\dontshow{\})}
}
