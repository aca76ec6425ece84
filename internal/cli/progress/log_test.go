package progress

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

func TestLogKeepsEachStagesEndsAndThinsTheRest(t *testing.T) {
	core, entries := observer.New(zap.InfoLevel)
	l := NewLog(zap.New(core))
	var now time.Time
	l.now = func() time.Time { return now }
	for _, stage := range []string{"tune", "resample"} {
		for done := range 6 {
			l.Show(Step{Label: stage, Done: done, Total: 5})
			now = now.Add(redraw / 3)
		}
		l.Show(Step{Label: stage, Done: 5, Total: 5})
	}
	var got []string
	for _, entry := range entries.FilterMessage("progress").All() {
		fields := entry.ContextMap()
		got = append(got, fmt.Sprintf("%s %d/%d", fields["stage"], fields["done"], fields["total"]))
	}
	want := []string{"tune 0/5", "tune 4/5", "tune 5/5", "resample 0/5", "resample 4/5", "resample 5/5"}
	if !slices.Equal(got, want) {
		t.Errorf("logged %q, want %q", got, want)
	}
}
