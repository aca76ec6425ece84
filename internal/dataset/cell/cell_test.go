package cell

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		text         string
		point, comma float64 // the value in each style
		traits       Traits
	}{
		{"12", 12, 12, Whole | Bare},
		{" +1.5e3\u00A0", 1500, 1500, NeedsPoint | Bare},
		{"-.5", -0.5, -0.5, NeedsPoint | Bare},
		{"0.123", 0.123, 0.123, NeedsPoint | Bare},
		{"-1,5E-2", -0.015, -0.015, NeedsComma | Bare},
		{"1.234", 1.234, 1234, LonePoint | Bare},
		{"-1,234", -1234, -1.234, LoneComma | Bare},
		{"1234,567", 1234.567, 1234.567, NeedsComma | Bare},
		{"1,234,567.5", 1234567.5, 1234567.5, NeedsPoint | Grouped | Bare},
		{"1.234.567", 1234567, 1234567, NeedsComma | Grouped | Bare},
		{"12,34,567", 1234567, 1234567, NeedsPoint | Grouped | Bare},
		{"1\u202F234,5", 1234.5, 1234.5, NeedsComma | Grouped | Bare},
		{"1'234", 1234, 1234, Whole | Grouped | Bare},
		{"7.1 %", 0.071, 0.071, NeedsPoint | Percent},
		{"($1,200.50)", -1200.5, -1200.5, NeedsPoint | Grouped | Dollar},
		{"$-3", -3, -3, Whole | Dollar},
		{"−3,50 €", -3.5, -3.5, NeedsComma | Euro},
		{"¥500", 500, 500, Whole | OtherCurrency},
		{"12-", -12, -12, Whole | Bare},
		{`="007"`, 7, 7, Whole | Bare},
		{"-0", 0, 0, Whole},
		{"1e101", 1e101, 1e101, Whole | Bare | Huge},
		{"1:30:05.5", 5405.5, 5405.5, Clock},
		{"12:05 AM", 300, 300, Clock},
	} {
		point, traits := Style{}.Parse([]byte(c.text))
		comma, commaTraits := Style{DecimalComma: true}.Parse([]byte(c.text))
		if math.Float64bits(point) != math.Float64bits(c.point) || comma != c.comma || traits != Number|c.traits ||
			commaTraits != traits {
			t.Errorf("%q: got %v and %v with traits %b and %b, want %+v", c.text, point, comma, traits, commaTraits, c)
		}
	}
}

func TestClasses(t *testing.T) {
	for class, texts := range map[Traits][]string{
		Missing:  {"", "  ", "NA", "NaN", "nan", "N/A", "null", "NULL", "#N/A", " NA "},
		Boolean:  {"TRUE", "False", "true"},
		Infinite: {"Inf", "-inf", "+Infinity", "1e999", "1,5e999"},
		Word: {
			"Na", "None", "-", ".", "e5", "1e", "--1", "-(1)", "$5%", "0x10", "1_000", "1,23,4", "1,2345.6", "01,234.5", "1.2.10", "12 kg",
			"#DIV/0!", "18-24", "1/2", "2023-02-30", "13/13/2020", "2024-01-01 25:00", "2024-01-01 10:00 EST", "1/2-2020", "May", "5¢",
			"Q1", "Q5 2024", "Q0-24", "2024Q12", "2024M13", "2021-W53", "2012/13", "21-Jan", "Jan-5", "1/1000", "Q12024",
		},
	} {
		for _, text := range texts {
			if _, traits := (Style{}).Parse([]byte(text)); traits&Classes != class {
				t.Errorf("%q has class %b, want %b", text, traits&Classes, class)
			}
		}
	}
}

func TestDatesAgreeWithPackageTime(t *testing.T) {
	layouts := map[string]Order{
		time.DateOnly: DMY, time.DateTime: DMY, time.RFC3339Nano: DMY, time.RFC1123Z: DMY, "2006/1/2 15:04": DMY,
		"2006-01-02 15:04:05.000-07": DMY, "2006-01-02 15:04:05 UTC": DMY, "2006-01": DMY, "Jan 2006": DMY,
		"2 January 2006": DMY, "02-Jan-06": DMY, "Monday, Jan 2, 2006": DMY, "02Jan2006": DMY, "2006-Jan-02": DMY,
		"02.01.2006 15:04": DMY, "2/1/06": DMY, "1/2/2006 3:04:05 PM": MDY, "01-02-2006": MDY, "06/01/02": YMD,
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		instant := time.Unix(rng.Int64N(3e9), rng.Int64N(1e9)).In(time.FixedZone("", 3600*(rng.IntN(23)-11)))
		for layout, order := range layouts {
			text := instant.Format(layout)
			want, err := time.Parse(layout, text)
			if err != nil {
				t.Fatal(err)
			}
			got, traits := Style{Order: order}.Parse([]byte(text))
			if got != Seconds(want.UnixNano(), 1e9) || !traits.Has(Date) || traits.Has(order.Misfit()) {
				t.Fatalf("%q: got %f with traits %b, want %v", text, got, traits, want)
			}
		}
	}
}

func TestPeriodsAreTheirFirstDay(t *testing.T) {
	for want, texts := range map[string]string{
		"2021-04-01": "2021Q2|2021-Q2|2021 q2|2021:Q2|2021 Qtr 2|Q2 2021|Q2-21|Q2/2021|Q2 '21|2Q21|2Q 2021|Quarter 2, 2021",
		"2021-03-01": "Mar-21|MAR21|March 21|Mar '21|Mar-2021|2021-Mar|2021 March|2021M03|2021m3|2021/03|03/2021|3-2021",
		"2020-12-28": "2020-W53|2020W53",
		"2018-12-31": "2019-W01",
	} {
		for text := range strings.SplitSeq(texts, "|") {
			v, traits := Style{}.Parse([]byte(text))
			if !traits.Has(Date) || string(AppendDate(nil, v)) != want {
				t.Errorf("%q: got %v with traits %b, want %s", text, v, traits, want)
			}
		}
	}
}

func TestCenturyStart(t *testing.T) {
	for start, want := range map[int16]string{0: "2050", 1950: "1950", 1951: "2050", 1900: "1950", 1800: "1850"} {
		v, _ := Style{CenturyStart: start}.Parse([]byte("22-Oct-50"))
		if got := string(AppendDate(nil, v)); got != want+"-10-22" {
			t.Errorf("from %d: got %s, want %s", start, got, want)
		}
	}
}

func TestDateOrderTraits(t *testing.T) {
	for text, want := range map[string]Traits{
		"2024-01-02": 0,
		"01/02/2024": NotYMD | OrderMatters,
		"02/02/2024": NotYMD,
		"13/02/2024": NotMDY | NotYMD,
		"02/13/24":   NotDMY | NotYMD | ShortYear,
		"24-01-15":   NotMDY | OrderMatters | ShortYear,
	} {
		if _, traits := (Style{}).Parse([]byte(text)); traits != Date|want {
			t.Errorf("%q: got %b, want %b", text, traits, Date|want)
		}
	}
}

func checkAgainstStrconv(t *testing.T, text string) {
	got, traits := parsePlain([]byte(text), '.', 0)
	if !traits.Has(Number) {
		return
	}
	if want, err := strconv.ParseFloat(text, 64); err != nil || got != want {
		t.Fatalf("%q: got %v, want %v (%v)", text, got, want, err)
	}
}

func TestPlainNumbersAreCorrectlyRounded(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 100_000 {
		checkAgainstStrconv(t, fmt.Sprintf("%de%d", rng.Uint64()>>rng.IntN(30), rng.IntN(40)-34))
		checkAgainstStrconv(t, strconv.FormatFloat(rng.NormFloat64(), 'f', rng.IntN(25), 64))
		tie := 1<<52 + rng.Uint64N(1<<52) // with .5 it lies halfway between two floats
		checkAgainstStrconv(t, fmt.Sprintf("%d.%d", tie, 499+rng.IntN(3)))
	}
}

func TestAppendNumberReadsBack(t *testing.T) {
	for _, style := range []Style{{}, {DecimalComma: true}} {
		for _, v := range []float64{0, 1.234, -12.345, 1234, 1e-9, 1e21, 0.1 + 0.2} {
			text := style.AppendNumber(nil, v)
			if got, traits := style.Parse(text); got != v || traits.Has(LonePoint|LoneComma) {
				t.Errorf("%v was written %q and read as %v", v, text, got)
			}
		}
	}
}

func TestLabel(t *testing.T) {
	for text, want := range map[string]string{"\tNew\u00A0 York\r\n": "New York", "Zu\u0308rich": "Zürich", "\uFEFFa\x1Bb": "a b"} {
		if got := Label([]byte(text)); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
	if Label([]byte{0x80}) == Label([]byte{0x81}) {
		t.Error("different bytes share a label")
	}
}

func TestParseDoesNotAllocate(t *testing.T) {
	for text := range strings.SplitSeq("1.5|0.12345678901234567|6.02e23|1.234,56 €|31 Jan 2024 10:00|01/02/2024|NA|a word|route 66", "|") {
		b := []byte(text)
		if n := testing.AllocsPerRun(10, func() { Style{}.Parse(b) }); n > 0 {
			t.Errorf("%q: %v allocations", text, n)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{
		"-1.5e3", "(1.234,5 €)", "Mon, 2 Jan 2006 3:04:05.1 PM +01:00", "01/02/03",
		"2024-Q1", "Q4 '23", "2020-W53", "Jan-21", "2010/11", "03/2024",
	} {
		f.Add(text, true, uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, comma bool, order uint8) {
		style := Style{DecimalComma: comma, Order: Order(order % 3), CenturyStart: 1800 + int16(order)}
		v, traits := style.Parse([]byte(text))
		if bits.OnesCount32(uint32(traits&Classes)) != 1 || math.IsNaN(v) != traits.Has(Missing|Word) ||
			math.IsInf(v, 0) != traits.Has(Infinite) {
			t.Fatalf("%q: %v with traits %b", text, v, traits)
		}
		checkAgainstStrconv(t, text)
	})
}
