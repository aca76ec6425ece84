// Package progress draws a progress bar below the log lines on a terminal.
package progress

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
)

const (
	// redraw is the least time between drawings. The first waits that long too,
	// so a quick job shows no bar.
	redraw    = 100 * time.Millisecond
	barWidth  = 24
	eraseLine = "\r\x1b[K"
)

// Step says how far one stage of the work has come.
type Step struct {
	Label       string
	Done, Total int
	// Free marks progress that cost no time, such as results read back after a
	// restart. It is left out of the estimate of the time left.
	Free bool
}

// Bar is a line at the bottom of a terminal. What is written to it appears
// above that line. It is safe for concurrent use, and a nil Bar shows nothing.
type Bar struct {
	out   io.Writer
	width func() int
	now   func() time.Time

	mu      sync.Mutex
	line    string // what is on the screen
	drawnAt time.Time
	base    Step // the step from which the rate is measured
	baseAt  time.Time
}

// NewBar returns a bar on the terminal out, whose columns width counts.
func NewBar(out io.Writer, width func() int) *Bar {
	return &Bar{out: out, width: width, now: time.Now, drawnAt: time.Now()}
}

// Show brings the bar up to date.
func (b *Bar) Show(s Step) {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	now := b.now()
	newStage := s.Label != b.base.Label || s.Done < b.base.Done
	if newStage || s.Free {
		b.base = s
		b.baseAt = now
	}
	if now.Sub(b.drawnAt) < redraw && (!newStage || b.line == "") {
		return
	}
	filled := barWidth * s.Done / max(s.Total, 1)
	line := fmt.Sprintf("%s [%s%s] %d/%d",
		s.Label, strings.Repeat("=", filled), strings.Repeat(" ", barWidth-filled), s.Done, s.Total)
	if gained := s.Done - b.base.Done; gained > 0 && s.Done < s.Total {
		left := time.Duration(float64(now.Sub(b.baseAt)) * float64(s.Total-s.Done) / float64(gained))
		line += fmt.Sprintf(", %s left", max(left.Round(time.Second), time.Second))
	}
	// A line that wraps could not be erased.
	b.line = fmt.Sprintf("%.*s", max(b.width()-1, 1), line)
	b.drawnAt = now
	fmt.Fprint(b.out, eraseLine, b.line)
}

// Clear removes the bar until the next Show.
func (b *Bar) Clear() {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.line != "" {
		fmt.Fprint(b.out, eraseLine)
	}
	b.line = ""
	b.base = Step{}
}

// Write prints whole lines above the bar.
func (b *Bar) Write(lines []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.line == "" {
		return b.out.Write(lines)
	}
	_, err := fmt.Fprintf(b.out, "%s%s%s", eraseLine, lines, b.line)
	return len(lines), err
}
