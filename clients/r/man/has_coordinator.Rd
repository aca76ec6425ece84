\name{has_coordinator}
\alias{has_coordinator}
\alias{coordinator}
\title{Find the Command}
\description{
Fitting and predicting need turboband's command \command{coordinator}. Unpack a release, or run
\command{go install ./cmd/...} in a clone.
}
\usage{
has_coordinator()
}
\details{
The package takes the path in the environment variable \env{TURBOBAND_COORDINATOR}, or else looks in its own \file{bin}
folder, and then on the \env{PATH}. A command that speaks another protocol than the package is refused when it is first
used.
}
\value{Whether a command is named or found.}
\examples{
has_coordinator()
}
