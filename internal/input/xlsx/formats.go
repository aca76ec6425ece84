package xlsx

import (
	"encoding/xml"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"turboband/internal/dataset/cell"
)

// format is what a cell's style makes of its number.
type format uint8

const (
	numberFormat format = iota
	dateFormat          // days since the workbook's epoch
	clockFormat         // a time or a duration, in days
)

func (w *Workbook) loadFormats(part string) error {
	if part == "" {
		return nil
	}
	codes := map[string]string{}
	inCellStyles := false
	return w.walk(part, func(_ *xml.Decoder, e xml.StartElement) error {
		switch id := attribute(e, "numFmtId"); e.Name.Local {
		case "numFmt":
			codes[id] = attribute(e, "formatCode")
		case "cellXfs", "cellStyleXfs":
			inCellStyles = e.Name.Local == "cellXfs"
		case "xf":
			code, custom := codes[id]
			if inCellStyles && custom {
				w.formats = append(w.formats, formatOfCode(code))
			} else if inCellStyles {
				w.formats = append(w.formats, builtInFormat(id))
			}
		}
		return nil
	})
}

// builtInFormat follows ECMA-376 part 1, 18.8.30.
func builtInFormat(id string) format {
	switch n, _ := strconv.Atoi(id); {
	case 18 <= n && n <= 21, 32 <= n && n <= 33, 45 <= n && n <= 47:
		return clockFormat
	case 14 <= n && n <= 22, 27 <= n && n <= 36, 50 <= n && n <= 58:
		return dateFormat
	}
	return numberFormat
}

// literals matches what a format code prints as it stands, and its colours,
// conditions and locales. [h], [m] and [s] are left.
var literals = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*[^\]hms][^\]]*\]|general|am/pm`)
})

func formatOfCode(code string) format {
	code = literals().ReplaceAllString(strings.ToLower(code), "")
	switch {
	case strings.ContainsAny(code, "#?"):
		return numberFormat
	case strings.ContainsAny(code, "yd"):
		return dateFormat
	case strings.ContainsAny(code, "hs"):
		return clockFormat
	case strings.Contains(code, "m"):
		return dateFormat
	}
	return numberFormat
}

// toSeconds rounds days to the millisecond, which is all that Excel keeps.
func toSeconds(days float64) float64 {
	return cell.Seconds(int64(math.Round(days*cell.SecondsPerDay*1000)), 1000)
}

// sinceEpoch turns a date's serial number into days since 1970.
func (w *Workbook) sinceEpoch(serial float64) float64 {
	switch {
	case w.date1904:
		return serial - 24_107
	case serial < 61 && serial >= 1: // Excel counts a 29 February 1900
		return serial - 25_568
	}
	return serial - 25_569
}
