package schedule

import (
	"slices"
	"testing"
	"time"

	"turboband/internal/testkit"
)

func entryOf(t *testing.T, spec, zone string) (e Entry) {
	t.Helper()
	var err error
	e.times, err = parseCron(spec)
	testkit.Must(t, err)
	e.zone, err = time.LoadLocation(zone)
	testkit.Must(t, err)
	return e
}

// The zones change their clocks at midnight, late in the evening, by half an hour, by two hours, and never.
var zones = []string{
	"Africa/Cairo", "Australia/Lord_Howe", "America/Santiago", "America/Havana", "Asia/Beirut", "America/Nuuk",
	"Pacific/Chatham", "Antarctica/Troll", "Africa/Casablanca", "Europe/Paris", "Asia/Kathmandu", "UTC",
}

// slowTimes finds a time of day by looking at the clock every quarter of an hour.
// One that the clock has jumped over is due when the old clock would have shown it.
func slowTimes(from, to time.Time, due func(clock time.Time) bool) (times []int64) {
	const step = 15 * time.Minute
	clockAt := func(t time.Time) time.Time {
		_, offset := t.Zone()
		return t.UTC().Add(time.Duration(offset) * time.Second)
	}
	for t := from; t.Before(to); t = t.Add(step) {
		late := step
		for shown := clockAt(t).Add(step); shown.Before(clockAt(t.Add(step))); shown = shown.Add(step) {
			if due(shown) {
				times = append(times, t.Add(late).Unix())
			}
			late += step
		}
		if due(clockAt(t.Add(step))) {
			times = append(times, t.Add(step).Unix())
		}
	}
	slices.Sort(times)
	return slices.Compact(times)
}

func TestSchedulesFireOnEveryDayThatTheyName(t *testing.T) {
	for spec, due := range map[string]func(time.Time) bool{
		"30 6 * * 5":  func(c time.Time) bool { return c.Hour() == 6 && c.Minute() == 30 && c.Weekday() == time.Friday },
		"0 6 * * *":   func(c time.Time) bool { return c.Hour() == 6 && c.Minute() == 0 },
		"@daily":      func(c time.Time) bool { return c.Hour() == 0 && c.Minute() == 0 },
		"15 2 * * 7":  func(c time.Time) bool { return c.Hour() == 2 && c.Minute() == 15 && c.Weekday() == time.Sunday },
		"30 23 * * *": func(c time.Time) bool { return c.Hour() == 23 && c.Minute() == 30 },
		"0 1-3 * * *": func(c time.Time) bool { return c.Hour() >= 1 && c.Hour() <= 3 && c.Minute() == 0 },
	} {
		for _, zone := range zones {
			e := entryOf(t, spec, zone)
			for _, year := range []int{2026, 2040} { // The second is a leap year, and beyond the zones' tables.
				from := time.Date(year, 1, 10, 0, 0, 0, 0, time.UTC).In(e.zone)
				got := from
				for _, want := range slowTimes(from, from.AddDate(1, 0, 0), due) {
					got = e.Next(got)
					if got.Unix() != want {
						t.Fatalf("%q in %s is due at %s, want %s", spec, zone, got, time.Unix(want, 0).In(e.zone))
					}
				}
			}
		}
	}
}

func TestSundayIsAlsoSeven(t *testing.T) {
	for field, want := range map[string]string{
		"7": "0", "5-7": "5,6,0", "1-7/2": "1,3,5,0", "2-7/2": "2,4,6", "Fri-Sun": "5,6,0", "1,7": "1,0",
		"sun": "sun", "sun-tue": "sun-tue", "*/2": "*/2", "8": "8", "1-7/0": "1-7/0",
	} {
		if got := sundayAsZero(field); got != want {
			t.Errorf("%s became %s, want %s", field, got, want)
		}
	}
}
