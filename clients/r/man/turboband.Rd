\name{turboband}
\alias{turboband}
\alias{turboband-package}
\title{Fit an Additive Model, with Bootstrap Bands}
\description{
Fits a curve for each predictor, with knots that the data choose, and repeats that choice on resamples to make bands.
The work is done by the command \code{\link{coordinator}}, on this machine or on a cluster.
}
\usage{
turboband(formula, data, family = "gaussian", weights, subset, na.action,
          offset, ..., exposure, trials, frequency, group, strata,
          progress = interactive() || isatty(stderr()))
}
\arguments{
  \item{formula}{As for \code{\link{glm}}. See \sQuote{The formula}.}
  \item{data}{A data frame, a list or an environment. By default, the environment of the formula.}
  \item{family}{One of \code{"gaussian"}, \code{"robust"}, \code{"binomial"}, \code{"poisson"}, \code{"negbin"},
    \code{"gamma"} and \code{"tweedie"}; or a \code{\link{family}} as for \code{glm}. The link must be the identity for
    the first two, the logit for \code{binomial}, and else the log, so write \code{Gamma(link = "log")}.
    \code{quasipoisson} and \code{quasibinomial} are taken as \code{poisson} and \code{binomial}.}
  \item{weights}{Case weights. Doubling them all changes nothing, so to count rows use \code{frequency}. As in
    \code{glm}, the weights of a binomial response with shares between 0 and 1 are its trials.}
  \item{subset}{The rows to fit.}
  \item{na.action}{What to do with missing values. \code{\link{na.exclude}} pads the fitted values and the residuals.
    Under \code{na.pass} a predictor's missing values get an effect of their own. \code{missing = "model"} does the
    same, and applies \code{na.action} to the response and the other columns.}
  \item{offset}{Added on the scale of the link, as is any \code{offset()} in the formula.}
  \item{\dots}{Options of the job. See \sQuote{Options}.}
  \item{exposure}{Multiplies the mean, under a log link.}
  \item{trials}{For \code{binomial}: the response counts the successes of this many trials, or is their share.}
  \item{frequency}{How many identical rows each row stands for.}
  \item{group}{Each row's subject, for \code{resample = "groups"}.}
  \item{strata}{Labels within which to resample.}
  \item{progress}{Whether to show a progress bar.}
}
\details{
\code{subset} and the arguments that have a value for each row are evaluated in \code{data}, and then in the environment
of the formula. As in \code{glm}, a \code{.} in the formula includes their columns, unless you remove them.

The result depends on the data, the options and \code{seed} alone. It neither uses nor moves \R's random numbers.

An interrupt stops the command. Errors have the class \code{turboband_error}, and warnings \code{turboband_warning}.
}
\section{The formula}{
A predictor may be numeric, logical (as 0 and 1), a factor, character, a \code{Date}, a \code{POSIXct} or a
\code{difftime}, or an expression such as \code{log(x)} that gives one of these. A term of several columns, such as
\code{poly(x, 2)}, is refused: the fit finds the curve itself. A column that \code{- x} removes plays no part, even
where it is missing.

\code{a:b} and \code{a * b} both give each predictor a curve, and allow their product. They imply
\code{method = "mars"}, which keeps a product only if it helps.

A binomial response is 0 and 1, logical, a factor whose first level is the failure, or
\code{cbind(successes, failures)}.
}
\section{Options}{
These are the flags of \command{coordinator run}, with underscores for hyphens. \command{coordinator run --help}
describes them all. \code{NULL} leaves one at its default.
\describe{
  \item{Bootstrap}{\code{replicates = 1000}, or 0 for no bands; \code{seed = 1}; \code{level = 0.95};
    \code{resample = "rows"}, \code{"wild"}, \code{"groups"} or \code{"blocks"}; \code{block_length}.}
  \item{Model}{\code{method = "turbo"}, \code{"mars"}, \code{"supsmu"}, \code{"pseudospline"} or \code{"rcs"};
    \code{penalty}, which is the cost of a knot; \code{roughness}, \code{basis}, \code{min_span}, \code{end_span},
    \code{max_knots}, \code{degree}, \code{polish}, \code{bass}, \code{df};
    \code{knots = list(age = c(20, 40, 60))}; \code{interactions = list(c("a", "b"))}.}
  \item{Shapes}{\code{linear}, \code{increasing} and \code{decreasing}, each with the names of predictors;
    \code{cyclic = list(hour = c(0, 24))}.}
  \item{Tuning}{\code{tune}, with any of \code{"penalty"} or \code{"size"}, \code{"min_span"} and \code{"roughness"};
    \code{penalty_grid} and the like; \code{folds}, \code{repeats}, \code{one_se}, \code{nested}.}
  \item{This machine}{\code{threads}; \code{memory = "4GiB"}; \code{state}, a folder from which a stopped job resumes.}
  \item{A cluster}{\code{nats = "nats://host:4222"}; \code{user}, \code{password}, \code{token}, \code{creds};
    \code{priority}; \code{label = c(team = "risk")}; \code{deadline = "1h"}. After an interrupt the cluster keeps the
    job, and the same call resumes it. A password or token that is spelt out is left out of the fit's call, so for
    \code{update} put it in \env{NATS_PASSWORD} or \env{NATS_TOKEN}.}
}
}
\value{
An object of class \code{turboband}. It holds the model frame and all of the command's results, so
\code{\link{saveRDS}} keeps everything. Use it with \code{\link{bands}}, \code{\link[=predict.turboband]{predict}},
\code{\link[=plot.turboband]{plot}}, \code{\link[=summary.turboband]{summary}}, \code{fitted},
\code{\link[=residuals.turboband]{residuals}}, \code{nobs}, \code{update} and \code{\link{save_results}}.
}
\references{
Friedman, J. H. and Silverman, B. W. (1989). Flexible parsimonious smoothing and additive modeling.

Friedman, J. H. (1991). Multivariate adaptive regression splines.
}
\examples{
\dontshow{if (has_coordinator()) withAutoprint(\{}
fit <- turboband(Ozone ~ Solar.R + Wind + Temp, data = airquality, replicates = 200)
summary(fit)
plot(fit)

# What is known of the shapes
update(fit, increasing = "Temp", decreasing = "Wind")

# Successes out of trials
turboband(cbind(ncases, ncontrols) ~ agegp + alcgp + tobgp, data = esoph,
          family = binomial, replicates = 200)

# A rate, in a time series
turboband(DriversKilled ~ PetrolPrice + law + offset(log(kms)), data = Seatbelts,
          family = poisson, resample = "blocks", replicates = 200)
\dontshow{\})}
}
