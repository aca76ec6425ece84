\name{summary.turboband}
\alias{summary.turboband}
\alias{print.turboband}
\alias{print.summary.turboband}
\alias{residuals.turboband}
\alias{nobs.turboband}
\title{Summaries and Residuals}
\description{
How much each predictor matters, the error to expect on new rows, and the residuals from the estimate.
}
\usage{
\method{summary}{turboband}(object, ...)

\method{residuals}{turboband}(object, type = c("response", "working", "pearson", "deviance"), ...)

\method{nobs}{turboband}(object, ...)
}
\arguments{
  \item{object}{A fit from \code{\link{turboband}}.}
  \item{type}{As for \code{\link{residuals.glm}}, but the default is the response less \code{fitted(object)}. The last
    two are for the families that \code{glm} has.}
  \item{\dots}{Not used.}
}
\value{
\code{summary} gives a list with the fields of the command's \file{summary.json}. Among them:
\item{variables}{Each predictor's \code{estimate_importance}, which is the standard deviation of its effect in the
  estimate, with an interval; and the \code{p_value} of the test that it has no effect. \code{importance} is that in the
  one model of all the rows. Without replicates, or in a fit that an earlier release saved, there is only that.}
\item{error}{Mean squared errors. \code{error$estimate} is the one to expect on new rows.}
\item{terms}{The coefficients and knots of the one model of all the rows.}
\item{warnings}{Those that fitting gave.}

\code{residuals} gives a named vector. \code{nobs} counts the rows of the model frame whose weight is not zero.
}
\examples{
\dontshow{if (has_coordinator()) withAutoprint(\{}
fit <- turboband(mpg ~ wt + hp, data = mtcars, replicates = 200)
summary(fit)$variables
sqrt(summary(fit)$error$estimate)
plot(fitted(fit), residuals(fit))
\dontshow{\})}
}
