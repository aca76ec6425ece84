\name{predict.turboband}
\alias{predict.turboband}
\alias{differences}
\title{Predictions and Differences}
\description{
\code{predict} gives the estimate for each row, with an interval if you ask. \code{differences} compares rows.
}
\usage{
\method{predict}{turboband}(object, newdata = NULL, type = c("response", "link"),
        interval = c("none", "confidence", "prediction"), level = NULL,
        details = FALSE, ...)

differences(object, newdata, versus)
}
\arguments{
  \item{object}{A fit from \code{\link{turboband}}.}
  \item{newdata}{A data frame, with the columns of the predictors, the offset and the exposure. By default, the rows
    that were fitted.}
  \item{type}{The scale. Unlike that of \code{\link{predict.glm}}, the default is the response's, so a binomial fit
    gives probabilities. \code{"link"} is the link of that value, and is infinite for a probability that rounds to 1.}
  \item{interval}{\code{"confidence"} is for the mean, and \code{"prediction"} for a new response. A binomial fit has
    only the first.}
  \item{level}{If it is given it must be the fit's, which \code{turboband(level = )} chooses.}
  \item{details}{Whether to give every column of \command{coordinator predict}.}
  \item{\dots}{Not used.}
  \item{versus}{A data frame of one row, or of one for each row of \code{newdata}.}
}
\details{
The estimate is a blend of the resamples' models. With \code{replicates = 0} there is none, and the one model of all the
rows stands in.

A row that is unlike the data draws a warning. So does a level that the fit never saw. The estimate gives it the
levels' average effect, and their spread widens its interval. With \code{replicates = 0} it is predicted as the
commonest. A row that lacks a value that the model needs gets \code{NA}.
}
\value{
\code{predict} gives a named vector; or with \code{interval}, a matrix of \code{fit}, \code{lwr} and \code{upr}, where
\code{fit} is the estimate. With \code{details} it gives a data frame of \code{estimate}, \code{lower}, \code{upper},
\code{pred_lower}, \code{pred_upper}, \code{extrapolated}, the one model's \code{prediction}, and the replicates' mean,
\code{bagged}.

\code{differences} gives a data frame of \code{difference}, \code{lower} and \code{upper}, on the scale of the link:
each row of \code{newdata} less that of \code{versus}. What the two share cancels, so the interval is often far
narrower than their own two suggest.
}
\examples{
\dontshow{if (has_coordinator()) withAutoprint(\{}
fit <- turboband(Ozone ~ Wind + Temp, data = airquality, replicates = 200)
days <- data.frame(Wind = 9, Temp = c(70, 80, 88))
predict(fit, days, interval = "confidence")
predict(fit, days, details = TRUE)
differences(fit, days[-1, ], versus = days[1, ])
\dontshow{\})}
}
