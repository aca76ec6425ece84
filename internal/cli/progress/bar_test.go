package progress

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestBar(t *testing.T) {
	var screen strings.Builder
	width := 80
	b := NewBar(&screen, func() int { return width })
	now := b.drawnAt
	b.now = func() time.Time { return now }
	expect := func(want string) {
		t.Helper()
		if got := screen.String(); got != want {
			t.Errorf("drew %q, want %q", got, want)
		}
		screen.Reset()
	}

	b.Show(Step{Label: "fit", Total: 100})
	b.Show(Step{Label: "fit", Done: 50, Total: 100, Free: true})
	expect("")

	// 25 took 10 s. The 50 that were read back say nothing about the pace.
	now = now.Add(10 * time.Second)
	b.Show(Step{Label: "fit", Done: 75, Total: 100})
	const line = "fit [==================      ] 75/100, 10s left"
	expect(eraseLine + line)

	fmt.Fprintln(b, "a log line")
	expect(eraseLine + "a log line\n" + line)

	width = 9
	b.Show(Step{Label: "next", Total: 4})
	expect(eraseLine + "next [  ")

	b.Clear()
	expect(eraseLine)
}
