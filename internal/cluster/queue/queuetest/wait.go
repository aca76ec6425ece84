package queuetest

import (
	"testing"
	"time"
)

// Patience bounds every wait. It is only reached when a test has failed.
const Patience = 4 * time.Minute

// Eventually waits for a state that nothing announces.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	deadline := time.Now().Add(Patience)
	for !holds() {
		if time.Now().After(deadline) {
			tb.Fatalf("timed out waiting until %s", what)
		}
		time.Sleep(100 * time.Millisecond)
	}
}

// Receive waits for the next value on a channel.
func Receive[T any](tb testing.TB, values <-chan T) (value T) {
	tb.Helper()
	select {
	case value = <-values:
	case <-time.After(Patience):
		tb.Fatal("timed out waiting on a channel")
	}
	return value
}
