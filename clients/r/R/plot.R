# A panel for each predictor, with its curve and bands.

panels_a_page <- 12L
line_colour <- "#12355B"
band_colour <- "#BBD4EE"

plot.turboband <- function(x, which = NULL, joint = TRUE, rug = TRUE, ylim = NULL,
                           ask = grDevices::dev.interactive(orNone = TRUE), ...) {
  check_fit(x)
  predictors <- fields_in(x$fields, "features")
  if (is.null(which)) {
    which <- by_importance(x$summary$variables)
  }
  chosen <- find_predictors(which, predictors, "which")
  curves <- bands(x)
  curves <- lapply(predictors[chosen], function(field) drawn_curve(curves[curves$variable == field$name, ], joint))
  if (is.null(ylim)) {
    ylim <- range(0, unlist(lapply(curves, function(curve) curve[-(1:2)])), finite = TRUE)
  }
  if (length(chosen) > 1L && all(graphics::par("mfrow") == 1L)) { # A layout of the user's own is left as it is.
    before <- graphics::par(c("mfrow", "mar", "mgp", "cex"))
    on.exit(graphics::par(before), add = TRUE)
    layout <- grDevices::n2mfrow(min(length(chosen), panels_a_page), asp = aspect_ratio())
    graphics::par(mfrow = layout, mar = c(3.6, 3.6, 1, 1), mgp = c(2.3, 0.7, 0))
  }
  if (ask && length(chosen) > prod(graphics::par("mfrow"))) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked), add = TRUE)
  }
  columns <- predictor_positions(x$terms)
  for (k in seq_along(chosen)) {
    field <- predictors[[chosen[[k]]]]
    settings <- utils::modifyList(list(xlab = field$name, ylab = effect_label(x), ylim = ylim), list(...))
    if (field$type == "category") {
      draw_levels(curves[[k]], field, settings)
    } else {
      draw_curve(curves[[k]], field, settings, if (rug) x$model[[columns[[chosen[[k]]]]]])
    }
  }
  invisible(x)
}

aspect_ratio <- function() graphics::par("din")[[1L]] / graphics::par("din")[[2L]]

effect_label <- function(object) {
  scale <- switch(object$link, identity = "", log = "log ", logit = "log odds of ")
  paste0("Effect on ", scale, names(object$model)[[1L]])
}

# The columns that are drawn: x, label, centre, and whichever bands the fit has.
drawn_curve <- function(curve, joint) {
  curve$centre <- curve[[if (is.null(curve[["estimate"]])) "fit" else "estimate"]]
  drawn <- c("x", "label", "centre", "lower", "upper", if (joint) c("joint_lower", "joint_upper"))
  curve[intersect(drawn, names(curve))]
}

open_panel <- function(xlim, settings, ...) {
  arguments <- utils::modifyList(list(x = xlim, y = c(0, 0), type = "n", ...), settings)
  do.call(graphics::plot.default, arguments, quote = TRUE)
}

draw_curve <- function(curve, field, settings, values) {
  gap <- curve[is.na(curve$x), ]
  curve <- curve[!is.na(curve$x), ]
  xlim <- range(curve$x)
  gap$x <- rep(xlim[[2L]] + 0.12 * diff(xlim), nrow(gap))
  open_panel(range(xlim, gap$x + 0.05 * diff(xlim)), settings, xaxt = "n")
  draw_axis(xlim, field, gap$x)
  if (!is.null(curve[["lower"]])) {
    graphics::polygon(c(curve$x, rev(curve$x)), c(curve$lower, rev(curve$upper)), col = band_colour, border = NA)
  }
  graphics::abline(h = 0, col = "grey60")
  for (edge in curve[startsWith(names(curve), "joint_")]) {
    graphics::lines(curve$x, edge, lty = "dashed", col = line_colour)
  }
  graphics::lines(curve$x, curve$centre, lwd = 2, col = line_colour)
  draw_points(rbind(gap, if (nrow(curve) == 1L) curve))
  if (!is.null(values)) {
    values <- sort(unique(as.double(values)))
    graphics::rug(values[seq(1L, length(values), length.out = min(length(values), 1000L))], quiet = TRUE)
  }
}

# The axis of a curve. `gap` is where the effect of a missing cell stands, if there is one.
draw_axis <- function(xlim, field, gap) {
  ticks <- switch(field$type,
    number = graphics::axTicks(1L),
    date = pretty(.Date(xlim)),
    timestamp = pretty(.POSIXct(xlim, field$zone))
  )
  labels <- if (field$type == "number") format(ticks, trim = TRUE) else attr(ticks, "labels")
  kept <- length(gap) == 0L | as.double(ticks) <= xlim[[2L]]
  graphics::axis(1L, as.double(ticks)[kept], labels[kept])
  graphics::axis(1L, gap, rep("<NA>", length(gap)))
}

draw_levels <- function(curve, field, settings) {
  curve <- curve[order(match(curve$label, field$levels)), ]
  curve$x <- seq_len(nrow(curve))
  open_panel(c(0.5, nrow(curve) + 0.5), settings, xaxt = "n")
  graphics::axis(1L, curve$x, encodeString(curve$label), gap.axis = 0.25)
  graphics::abline(h = 0, col = "grey60")
  draw_points(curve)
}

draw_points <- function(curve) {
  if (!is.null(curve[["joint_lower"]])) {
    graphics::segments(curve$x, curve$joint_lower, curve$x, curve$joint_upper, lty = "dashed", col = line_colour)
  }
  if (!is.null(curve[["lower"]])) {
    graphics::segments(curve$x, curve$lower, curve$x, curve$upper, lwd = 9, lend = "butt", col = band_colour)
  }
  graphics::points(curve$x, curve$centre, pch = 19L, col = line_colour)
}
