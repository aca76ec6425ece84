package schedule_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"turboband/internal/serve/schedule"
	"turboband/internal/testkit"
	"turboband/internal/usage"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestVersion1(t *testing.T) {
	entries, err := schedule.Read("testdata/v1.toml")
	check(t, err)
	daily := entries[0]
	weekly := entries[1]
	data, err := filepath.Abs("testdata/in/a.csv")
	check(t, err)
	f := daily.Flags
	if daily.Data != data || daily.Tolerance != 0.05 || daily.MaxShrink != 0.5 || daily.Keep != 10 ||
		f.Selection.Target != "y" || f.Spec.Replicates != 200 || f.Spec.Level != 0.95 || f.Format.Separator != "tab" {
		t.Errorf("the first job is %+v", daily.Job)
	}
	if weekly.Tolerance != 0 || weekly.MaxShrink != 1 || weekly.Keep != 3 {
		t.Errorf("the second job is %+v", weekly.Job)
	}
	// Paris moved its clocks forward on Sunday 29 March 2026.
	for _, c := range []struct {
		entry       schedule.Entry
		after, want string
	}{
		{daily, "2026-03-28 00:00:00", "2026-03-28 05:30:00"},
		{daily, "2026-03-28 05:30:00", "2026-03-29 04:30:00"},
		{weekly, "2026-03-28 00:00:00", "2026-03-28 15:00:00"},
	} {
		after, err := time.Parse(time.DateTime, c.after)
		check(t, err)
		if got := c.entry.Next(after).UTC().Format(time.DateTime); got != c.want {
			t.Errorf("%s after %s UTC is due at %s, want %s", c.entry.Name, c.after, got, c.want)
		}
	}
}

func TestATimeThatTheClocksJumpOverIsNotSkipped(t *testing.T) {
	text, err := os.ReadFile("testdata/v1.toml")
	check(t, err)
	path := filepath.Join(t.TempDir(), "schedule.toml")
	check(t, os.WriteFile(path, []byte(strings.Replace(string(text), "30 6 * * *", "30 2 * * *", 1)), 0o600))
	entries, err := schedule.Read(path)
	check(t, err)
	// In Paris, 02:00 on 29 March 2026 was 03:00.
	due := time.Date(2026, 3, 28, 0, 0, 0, 0, time.UTC)
	for _, want := range []string{"03-28 02:30", "03-29 03:30", "03-30 02:30", "03-31 02:30"} {
		due = entries[0].Next(due)
		if due.Format("01-02 15:04") != want {
			t.Errorf("the refresh is due at %s, want %s", due, want)
		}
	}
}

func TestTheShippedSchedulesAreValid(t *testing.T) {
	for _, path := range []string{"deploy/schedule.toml", "deploy/kubernetes/schedule.toml"} {
		_, err := schedule.Read(filepath.Join(testkit.Root(), path))
		check(t, err)
	}
}

func TestMistakes(t *testing.T) {
	good, err := os.ReadFile("testdata/v1.toml")
	check(t, err)
	for _, c := range []struct{ old, new, message string }{
		{"format = 1", "format = 2\njob2 = 1", "upgrade"},
		{"[[job]]", "- job:", "must be TOML"},
		{"keep = 3", "kepe = 3", `"job.kepe" is not a setting`},
		{"keep = 3", "keep = 0", `job 2 ("weekly"): keep must be`},
		{"keep = 3", `keep = "3"`, "line 20"},
		{"tolerance = 0", "tolerance = nan", "tolerance must be"},
		{"tolerance = 0", "tolerance = inf", "tolerance must be"},
		{"max_shrink = 1", "max_shrink = 50", "from 0 to 1"},
		{`data = "b.csv"`, "", "data is missing"},
		{"out/b", "out/./a", "same name or out"},
		{"Asia/Tokyo", "Mars/Olympus", "not a name like"},
		{"30 6 * * *", "61 6 * * *", "minute hour day"},
		{"30 6 * * *", "0 0 30 2 *", "never comes"},
		{"30 6 * * *", "@every 0s", "above zero"},
		{"30 6 * * *", "@every -1h", "above zero"},
		{"30 6 * * *", "30 6 * * 8", "above maximum"},
		{`["-y", "z"]`, `["-y", "z", "--label", "=x"]`, "KEY=VALUE"},
		{"30 6 * * *", "TZ=UTC", "goes in timezone"},
		{`["-y", "z"]`, "[]", "--target"},
		{`["-y", "z"]`, `["-y", "z", "--out", "x"]`, "do not belong here"},
		{`["-y", "z"]`, `["-y", "z", "--level", "2"]`, "--level"},
		{`["-y", "z"]`, `["-y", "z", "-B", "0"]`, "cannot be 0"},
		{string(good), "", "no [[job]]"},
	} {
		path := filepath.Join(t.TempDir(), "schedule.toml")
		check(t, os.WriteFile(path, []byte(strings.Replace(string(good), c.old, c.new, 1)), 0o600))
		if _, err := schedule.Read(path); !usage.Is(err) || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%q gave %v, want %q", c.new, err, c.message)
		}
	}
}
