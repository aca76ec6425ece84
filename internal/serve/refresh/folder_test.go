//go:build unix

package refresh

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

const older, newer = "20300101T000000Z", "20300102T000000Z"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeVersion(dir string) error {
	return errors.Join(os.Mkdir(dir, 0o777), writeStatus(filepath.Join(dir, recordName), Status{Format: Format}))
}

func (f *folder) expect(t *testing.T, latest string, names ...string) {
	t.Helper()
	entries, err := os.ReadDir(f.dir)
	check(t, err)
	var got []string
	for _, e := range entries {
		got = append(got, e.Name())
	}
	if target, _ := f.latest(); target != latest ||
		!slices.Equal(got, slices.Concat([]string{lockName}, names, []string{latestName})) {
		t.Errorf("the folder holds %q with latest at %q, want %q and %q", got, target, names, latest)
	}
}

func TestAKillAtEachStepOfPublishing(t *testing.T) {
	for done := 1; done <= 5; done++ {
		f, err := openFolder(t.TempDir())
		check(t, err)
		check(t, f.add(older, true, writeVersion))
		for _, step := range []func() error{
			func() error { return writeVersion(f.path(workPrefix + newer)) },
			func() error { return os.Symlink(newer, f.path(pendingName)) },
			func() error { return os.Rename(f.path(workPrefix+newer), f.path(newer)) },
			func() error { return os.Symlink(newer, f.path(workPrefix+latestName)) },
			func() error { return os.Rename(f.path(workPrefix+latestName), f.path(latestName)) },
		}[:done] {
			check(t, step())
		}
		f.close()
		f, err = openFolder(f.dir)
		check(t, err)
		if done < 3 {
			f.expect(t, older, older)
		} else {
			f.expect(t, newer, older, newer)
		}
		f.close()
	}
}

func TestFailuresAndPruningSpareLatestAndTheUsersFiles(t *testing.T) {
	f, err := openFolder(t.TempDir())
	check(t, err)
	defer f.close()
	const mine = "20200101T000000Z"
	check(t, os.Mkdir(f.path(mine), 0o777))
	check(t, f.add(older, true, writeVersion))
	fullDisk := func(dir string) error { return errors.Join(writeVersion(dir), errors.New("disk full")) }
	if f.add(newer, true, fullDisk) == nil || f.add(mine, true, writeVersion) == nil {
		t.Error("a version that could not be written was added")
	}
	f.expect(t, older, mine, older)
	check(t, f.add(newer, false, writeVersion))
	check(t, f.prune(1))
	f.expect(t, older, mine, older, newer)
}

func TestVersionsSortByAgeEvenIfTheClockGoesBack(t *testing.T) {
	if got := nextVersion(time.Date(2029, 1, 1, 0, 0, 0, 0, time.UTC), []string{older, newer}); got != "20300102T000001Z" {
		t.Errorf("got %s", got)
	}
}

func TestStatusFormats(t *testing.T) {
	s, err := readStatus("testdata/status-v1.json")
	check(t, err)
	if s.Outcome != Held || s.Due.Day() != 2 || s.Previous != "20260101T060000Z" || s.Job == "" || s.MaxShrink != 0.5 ||
		s.Fit.Error != 20 ||
		s.Drift[0].Excess != -1.5 {
		t.Errorf("version 1 was read as %+v", s)
	}
	path := filepath.Join(t.TempDir(), statusName)
	check(t, os.WriteFile(path, []byte(`{"format": 2, "name": 7}`), 0o600))
	if _, err := readStatus(path); !errors.Is(err, errNewer) {
		t.Errorf("a newer status gave %v", err)
	}
}
