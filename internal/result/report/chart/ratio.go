package chart

import (
	"math"
	"slices"
	"strconv"

	"turboband/internal/numeric/portable"
)

// ratioTicks marks round ratios on an axis whose values, from lo to hi, are their logarithms.
func ratioTicks(lo, hi float64, parts int) (ticks []tick) {
	const (
		narrow = 2.4 // logarithms; over such a range, evenly spaced ratios do not crowd
		finite = 700 // the exponential of anything larger may overflow
	)
	if hi-lo < narrow && max(-lo, hi) < finite {
		for _, t := range numberTicks(portable.Exp(lo), portable.Exp(hi), parts) {
			if t.value == 1 {
				t.label = "1"
			}
			ticks = append(ticks, tick{portable.Log(t.value), "×" + t.label})
		}
		return ticks
	}
	if max(-lo, hi) < finite && hi-lo < float64(parts)*math.Ln10 {
		for _, leads := range [][]float64{{1, 2, 5}, {1, 3}} {
			ticks = nil
			for power := int(lo/math.Ln10) - 1; power <= int(hi/math.Ln10); power++ {
				for _, lead := range leads {
					ticks = append(ticks, ratioTick(lead, power))
				}
			}
			ticks = slices.DeleteFunc(ticks, func(t tick) bool { return t.value < lo || t.value > hi })
			if len(ticks) <= parts+1 {
				return ticks
			}
		}
	}
	step, _ := roundStep(max((hi-lo)/math.Ln10/float64(parts), 1))
	ticks = multiples(lo/math.Ln10, hi/math.Ln10, step, func(float64) string { return "" })
	for k, power := range ticks {
		ticks[k] = ratioTick(1, int(power.value))
	}
	return ticks
}

// ratioTick marks the ratio lead·10^power.
func ratioTick(lead float64, power int) tick {
	const mostZeros = 4
	label := strconv.FormatFloat(lead*math.Pow10(power), 'f', min(max(-power, 0), mostZeros), 64)
	if power > mostZeros {
		label = strconv.Itoa(int(lead)) + "e" + strconv.Itoa(power)
	} else if power < -mostZeros {
		label = strconv.Itoa(int(lead)) + "e−" + strconv.Itoa(-power)
	}
	return tick{portable.Log(lead) + float64(float64(power)*math.Ln10), "×" + label}
}
