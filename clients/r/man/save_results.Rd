\name{save_results}
\alias{save_results}
\title{Write a Fit's Folder}
\description{
Writes the folder that \command{coordinator run} made, with \file{report.html}. The command's \command{predict},
\command{slice} and \command{report} can read it. To keep a fit for \R, use \code{\link{saveRDS}}.
}
\usage{
save_results(object, folder)
}
\arguments{
  \item{object}{A fit from \code{\link{turboband}}.}
  \item{folder}{A new or empty folder.}
}
\details{
The columns there are those of the model frame, such as \code{log(x)}. A name or level that the command would misread or
tidy, such as an empty one, stands in double quotes.
}
\value{\code{folder}, invisibly.}
\examples{
\dontshow{if (has_coordinator()) withAutoprint(\{}
fit <- turboband(mpg ~ wt + hp, data = mtcars, replicates = 200)
folder <- save_results(fit, tempfile())
list.files(folder)
unlink(folder, recursive = TRUE)
\dontshow{\})}
}
