package chart

import (
	"math"
	"strconv"
	"strings"
	"time"
)

type tick struct {
	value float64
	label string
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that reaches
// atLeast, and that power.
func roundStep(atLeast float64) (step float64, power int) {
	power = int(math.Floor(math.Log10(atLeast)))
	for _, times := range []float64{1, 2, 5} {
		step = times * math.Pow10(power)
		if step >= atLeast {
			return step, power
		}
	}
	return math.Pow10(power + 1), power + 1
}

// multiples returns a tick at each multiple of step from lo to hi.
func multiples(lo, hi, step float64, label func(float64) string) (ticks []tick) {
	const rounding = 1e-9 // of a step
	const most = 20
	first := math.Ceil(lo/step - rounding)
	last := math.Floor(hi/step + rounding)
	for k := 0.0; k <= min(last-first, most); k++ {
		v := (first + k) * step
		ticks = append(ticks, tick{v, label(v)})
	}
	return ticks
}

// numberTicks cuts lo to hi into at most so many parts at round numbers.
func numberTicks(lo, hi float64, parts int) []tick {
	step, power := roundStep((hi - lo) / float64(parts))
	largest := max(-lo, hi)
	return multiples(lo, hi, step, func(v float64) string { return numberLabel(v, largest, power) })
}

// numberLabel shows a multiple of 10^power, in the form that suits an axis whose
// values reach largest.
func numberLabel(v, largest float64, power int) string {
	var label string
	switch {
	case v == 0:
		return "0"
	case largest >= 1e6 && largest < 1e9 && power >= 5:
		label = strconv.FormatFloat(v/1e6, 'f', max(6-power, 0), 64) + "M"
	case largest >= 1e4 && largest < 1e6 && power >= 3:
		label = strconv.FormatFloat(v/1e3, 'f', 0, 64) + "k"
	case power >= 8 || largest < 1e-3:
		label = strconv.FormatFloat(v, 'g', max(int(math.Floor(math.Log10(largest)))-power+1, 1), 64)
	default:
		label = strconv.FormatFloat(v, 'f', max(-power, 0), 64)
	}
	return strings.ReplaceAll(label, "-", "−")
}

// Lengths of time, in seconds.
const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	month  = 30.44 * day
)

var clockSteps = []float64{
	1, 2, 5, 15, 30, minute, 2 * minute, 5 * minute, 15 * minute, 30 * minute,
	hour, 2 * hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 4 * day, 7 * day, 14 * day,
}

func utc(seconds float64) time.Time { return time.UnixMilli(int64(math.Round(seconds * 1000))).UTC() }

// timeTicks is numberTicks for seconds since 1970, with no step under finest.
func timeTicks(lo, hi float64, parts int, finest float64) []tick {
	wanted := max((hi-lo)/float64(parts), finest)
	every := func(step float64, layout string) []tick {
		return multiples(lo, hi, step, func(v float64) string { return utc(v).Format(layout) })
	}
	if wanted < 0.5 {
		step, _ := roundStep(wanted)
		return every(step, "15:04:05.000")
	}
	for _, step := range clockSteps {
		switch {
		case step < wanted:
		case step < minute:
			return every(step, time.TimeOnly)
		case step < day:
			return every(step, "2 Jan 15:04")
		default:
			return every(step, time.DateOnly)
		}
	}
	for _, months := range []float64{1, 2, 3, 6} {
		if months*month >= wanted {
			return monthTicks(lo, hi, int(months), "Jan 2006")
		}
	}
	years, _ := roundStep(max(wanted/(12*month), 1))
	return monthTicks(lo, hi, 12*int(min(years, 1e6)), "2006")
}

func monthTicks(lo, hi float64, months int, layout string) (ticks []tick) {
	year := utc(lo).Year()
	year -= year % max(months/12, 1)
	for k := range 32 {
		at := time.Date(year, time.Month(1+k*months), 1, 0, 0, 0, 0, time.UTC)
		if v := float64(at.Unix()); v >= lo && v <= hi {
			ticks = append(ticks, tick{v, at.Format(layout)})
		}
	}
	return ticks
}
