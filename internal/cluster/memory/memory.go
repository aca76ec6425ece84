// Package memory reads and writes amounts of memory, and finds how much this
// process may use.
package memory

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// Size is a number of bytes.
type Size int64

// units read a bare M or G as binary, as Slurm and Docker do.
var units = map[string]float64{
	"": 1, "b": 1,
	"k": 1 << 10, "ki": 1 << 10, "kib": 1 << 10, "kb": 1e3,
	"m": 1 << 20, "mi": 1 << 20, "mib": 1 << 20, "mb": 1e6,
	"g": 1 << 30, "gi": 1 << 30, "gib": 1 << 30, "gb": 1e9,
	"t": 1 << 40, "ti": 1 << 40, "tib": 1 << 40, "tb": 1e12,
}

// UnmarshalText reads a size such as 512MiB, 1.5G or 2GB.
func (s *Size) UnmarshalText(text []byte) error {
	number := strings.TrimRightFunc(string(text), unicode.IsLetter)
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	bytes := value * units[strings.ToLower(string(text[len(number):]))]
	if err != nil || bytes < 1 || bytes > math.MaxInt64/2 {
		return fmt.Errorf("%q is not a size like 512MiB or 4GiB", text)
	}
	*s = Size(math.Ceil(bytes))
	return nil
}

func (s Size) String() string {
	value := float64(s)
	unit := "B"
	for _, next := range []string{"KiB", "MiB", "GiB", "TiB"} {
		if value < 1<<10 {
			break
		}
		value /= (1 << 10)
		unit = next
	}
	return strconv.FormatFloat(math.Round(value*10)/10, 'f', -1, 64) + " " + unit
}

// RoundUp rounds up to the digits that String shows, so that a need is never understated.
func (s Size) RoundUp() Size {
	unit := Size(1)
	for s >= unit<<10 {
		unit <<= 10
	}
	tenths := math.Ceil(10 * float64(s) / float64(unit))
	return Size(math.Ceil(tenths * float64(unit) / 10))
}

// Flag returns the size as the value of a flag, such as 1.5GiB.
func (s Size) Flag() string { return strings.ReplaceAll(s.String(), " ", "") }

// Budget returns three quarters of the least of the machine's memory, the
// container's limit, ulimit -d and ulimit -v. The rest is for the collector and
// for messages.
func Budget() Size {
	total := uint64(math.MaxInt64 / 2)
	for _, limit := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup, fromUlimit, fromAddressLimit} {
		if bytes, err := limit(); err == nil {
			total = min(total, bytes)
		}
	}
	return Size(total / 4 * 3)
}
