package schedule

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/robfig/cron/v3"
)

// longestJump bounds how far any zone's clocks have been put forward at once.
const longestJump = 25 * time.Hour

// Next returns the entry's first time after t, or zero if none comes. A time of
// day that the clocks jump over comes as if they had not jumped.
//
// The library loses days where a zone's offset changes, so it is asked about one
// period of constant offset at a time.
func (e Entry) Next(t time.Time) time.Time {
	if _, byClock := e.times.(*cron.SpecSchedule); !byClock {
		return e.times.Next(t.In(e.zone))
	}
	var first time.Time
	for start := t.Add(-longestJump); first.IsZero() || start.Before(first); {
		offset, end := e.period(start)
		next := e.times.Next(later(t, start.Add(-time.Second)).In(time.FixedZone("", offset)))
		if next.IsZero() {
			break
		}
		laterOffset, _ := e.period(end)
		skipped := time.Duration(max(laterOffset-offset, 0)) * time.Second
		if next.Before(end.Add(skipped)) && (first.IsZero() || next.Before(first)) {
			first = next
		}
		start = end
	}
	return first.In(e.zone)
}

// period returns the zone's offset at t in seconds, and a later time up to which it holds.
func (e Entry) period(t time.Time) (offset int, end time.Time) {
	t = t.In(e.zone)
	_, offset = t.Zone()
	_, end = t.ZoneBounds()
	switch {
	case end.IsZero():
		end = t.AddDate(1, 0, 0)
	case !end.After(t): // ZoneBounds ends a leap year a day early.
		end = t.Add(time.Hour)
	}
	return offset, end.Truncate(time.Second)
}

func parseCron(spec string) (cron.Schedule, error) {
	spec = strings.TrimSpace(spec)
	if strings.Contains(spec, "TZ=") {
		return nil, errors.New("the zone goes in timezone")
	}
	if interval, ok := strings.CutPrefix(spec, "@every "); ok {
		d, err := time.ParseDuration(interval)
		if err != nil || d <= 0 {
			return nil, errors.New("@every needs a time above zero, such as 90m")
		}
	} else if fields := strings.Fields(spec); len(fields) >= 5 {
		fields[len(fields)-1] = sundayAsZero(fields[len(fields)-1])
		spec = strings.Join(fields, " ")
	}
	const fields = cron.SecondOptional | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Descriptor
	times, err := cron.NewParser(fields).Parse(spec)
	if err == nil && times.Next(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)).IsZero() {
		err = errors.New("that day never comes")
	}
	return times, err
}

// sundayAsZero rewrites a field of weekdays for the library, which knows Sunday
// only as 0. In a crontab it is also 7, and may end a range, as in 5-7 or fri-sun.
func sundayAsZero(field string) string {
	const sunday = 7
	items := strings.Split(field, ",")
	for i, item := range items {
		days, stepText, stepped := strings.Cut(item, "/")
		from, to, ranged := strings.Cut(days, "-")
		if !ranged {
			to = from
		}
		step, err := strconv.Atoi(stepText)
		if !stepped {
			step = 1
			err = nil
		}
		first := weekday(from)
		endsOnSunday := weekday(to) == sunday || first > 0 && strings.EqualFold(to, "sun")
		if !endsOnSunday || first < 0 || first > sunday || err != nil || step < 1 {
			continue // The library reads it, or says what is wrong.
		}
		var list []string
		for day := first; day <= sunday; day += min(step, sunday+1) {
			list = append(list, strconv.Itoa(day%sunday))
		}
		items[i] = strings.Join(list, ",")
	}
	return strings.Join(items, ",")
}

// weekday reads a day's number or name, or returns -1.
func weekday(text string) int {
	if number, err := strconv.Atoi(text); err == nil {
		return number
	}
	return slices.Index([]string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}, strings.ToLower(text))
}
