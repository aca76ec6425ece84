package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/result"
)

// number shows four significant digits.
func number(v float64) string { return digits(v, 4) }

// digits rounds to n significant digits, with an exponent only for extreme values.
func digits(v float64, n int) string {
	short := strconv.FormatFloat(v, 'g', n, 64)
	rounded, err := strconv.ParseFloat(short, 64)
	if err == nil && math.Abs(v) >= 1 && math.Abs(v) < 1e9 {
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return short
}

// aligned returns a way to show a column of numbers with the same decimals,
// which give the largest n significant digits.
func aligned(largest float64, n int) func(float64) string {
	switch {
	case !(largest > 0):
		return number
	case largest < 1e-3 || largest >= 1e6:
		return func(v float64) string { return strconv.FormatFloat(v, 'e', n-1, 64) }
	}
	decimals := max(n-1-int(math.Floor(math.Log10(largest))), 0)
	return func(v float64) string { return strconv.FormatFloat(v, 'f', decimals, 64) }
}

func percent(share float64) string { return number(100*share) + "%" }

// share shows a part of a whole to three decimals.
func share(v float64) string { return strings.Replace(fmt.Sprintf("%.3f", v), "-0.000", "0.000", 1) }

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// printable replaces the control characters in a user's text, which a terminal
// would obey and XML forbids.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == 0xfffe || r == 0xffff {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// shortened makes text printable, and cuts it after most characters.
func shortened(s string, most int) string {
	for i := range s {
		most--
		if most < 0 {
			return printable(s[:i]) + "…"
		}
	}
	return printable(s)
}

// label shows the name of a column or a level.
func label(s string) string { return shortened(s, 120) }

// response names what the effects add up to or, under the log link, what their ratios multiply.
func response(r *result.Result) string {
	target := label(r.Summary.Target)
	scale := r.Model.Fit.Link.Scale()
	switch labels := r.Model.Target.Levels; {
	case multiplies(r) && r.Summary.Exposure != "":
		return "the mean of " + target + " per unit of " + label(r.Summary.Exposure)
	case multiplies(r):
		return "the mean of " + target
	case scale == "":
		return target
	case len(labels) > 0:
		return fmt.Sprintf("%s that %s is %s", scale, target, label(labels[len(labels)-1]))
	}
	return scale + " of " + target
}

// commandLine quotes a command for a POSIX shell.
func commandLine(args []string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=,./:@%"
	words := make([]string, len(args))
	for i, arg := range args {
		switch {
		case arg != "" && strings.Trim(arg, plain) == "":
			words[i] = arg
		case printable(arg) == arg:
			words[i] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		default:
			var escaped strings.Builder
			for _, b := range []byte(arg) {
				if strings.IndexByte(plain, b) >= 0 {
					escaped.WriteByte(b)
				} else {
					fmt.Fprintf(&escaped, `\%03o`, b)
				}
			}
			words[i] = "$'" + escaped.String() + "'"
		}
	}
	return strings.Join(words, " ")
}

// knots returns the places where predictor j's hinges bend, ascending. One at
// an end of the data is a straight line, and does not count.
func knots(m *result.Model, j int) (at []float64) {
	extent := m.Support.Extents[j]
	for _, t := range m.Fit.Terms {
		for _, f := range t.Factors {
			if f.Variable == j && f.Kind == model.Hinge && f.Knot > extent.Min && f.Knot < extent.Max {
				at = append(at, f.Knot)
			}
		}
	}
	slices.Sort(at)
	return slices.Compact(at)
}

// shape describes predictor j's part in the fit in a few words.
func shape(r *result.Result, j int) string {
	const listed = 4
	field := &r.Model.Fields[j]
	used := make([]bool, len(r.Model.Fields))
	r.Model.Fit.Uses(used)
	at := knots(&r.Model, j)
	df := r.Summary.Variables[j].DF
	switch {
	case !used[j] && varies(r.Bands[j].Estimate):
		return "left out, but in the estimate"
	case !used[j]:
		return "not used"
	case field.Kind == dataset.Category:
		return count(len(field.Levels), "level")
	case df != nil:
		return fmt.Sprintf("smooth, %.1f df", *df)
	case r.Summary.Penalty == nil:
		return "smooth"
	case len(at) == 0:
		return "linear"
	case len(at) > listed:
		return count(len(at), "knot")
	}
	words := make([]string, len(at))
	for k, x := range at {
		words[k] = digits(x, 6)
		if field.Kind != dataset.Number {
			words[k] = field.Format(x)
		}
	}
	return "bends at " + strings.Join(words, ", ")
}

func varies(values []float64) bool {
	s := spanOf(values...)
	return s.lo < s.hi
}
