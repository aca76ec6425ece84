package progress

import (
	"sync"
	"time"

	"go.uber.org/zap"
)

// Display shows how far the work has come.
type Display interface {
	Show(Step)
	// Clear says that the work has ended, or paused.
	Clear()
}

// Log is a Display for programs: it logs entries whose message is "progress".
// It is safe for concurrent use.
type Log struct {
	log *zap.Logger
	now func() time.Time

	mu       sync.Mutex
	last     Step
	loggedAt time.Time
}

// NewLog returns a Log that writes to log.
func NewLog(log *zap.Logger) *Log { return &Log{log: log, now: time.Now} }

// Show logs the first and the last step of each stage, and the others as often as a bar is drawn.
func (l *Log) Show(s Step) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.now()
	midway := s.Label == l.last.Label && s.Done < s.Total
	if s == l.last || midway && now.Sub(l.loggedAt) < redraw {
		return
	}
	l.last = s
	l.loggedAt = now
	l.log.Info("progress", zap.String("stage", s.Label), zap.Int("done", s.Done), zap.Int("total", s.Total))
}

// Clear does nothing, as an entry cannot be taken back.
func (*Log) Clear() {}
