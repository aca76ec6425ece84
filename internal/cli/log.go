package cli

import (
	"io"
	"os"
	"runtime"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/term"

	"turboband/internal/cli/progress"
)

// logger returns the logger that the flags ask for, and what shows progress
// beside its entries.
func (f *Flags) logger(stderr *os.File) (*zap.Logger, progress.Display) {
	config := zap.NewProductionEncoderConfig()
	config.TimeKey = "time"
	config.EncodeTime = zapcore.ISO8601TimeEncoder
	config.EncodeDuration = zapcore.StringDurationEncoder

	level := zap.InfoLevel
	if f.Quiet {
		level = zap.WarnLevel
	} else if f.Verbose {
		level = zap.DebugLevel
	}
	var bar *progress.Bar // A nil one shows nothing.
	if f.LogFormat == "json" {
		log := zap.New(zapcore.NewCore(zapcore.NewJSONEncoder(config), zapcore.Lock(stderr), level))
		if f.Progress {
			return log, progress.NewLog(log)
		}
		return log, bar
	}

	var out io.Writer = stderr
	if fd := int(stderr.Fd()); term.IsTerminal(fd) {
		config.EncodeTime = zapcore.TimeEncoderOfLayout("15:04:05")
		if !f.Quiet && erasable() {
			bar = progress.NewBar(stderr, func() int { return columns(fd) })
			out = bar
		}
	}
	config.ConsoleSeparator = " "
	config.EncodeLevel = zapcore.CapitalLevelEncoder
	return zap.New(zapcore.NewCore(zapcore.NewConsoleEncoder(config), zapcore.Lock(zapcore.AddSync(out)), level)), bar
}

// erasable reports whether the terminal knows the code that erases a line,
// which the old Windows console does not.
func erasable() bool {
	name := os.Getenv("TERM")
	return name != "dumb" && (runtime.GOOS != "windows" || name != "" || os.Getenv("WT_SESSION") != "")
}

func columns(fd int) int {
	if width, _, err := term.GetSize(fd); err == nil && width > 0 {
		return width
	}
	return 80
}
