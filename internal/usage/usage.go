// Package usage marks the errors that the user can put right: a bad flag or
// bad input. The commands exit with status 2 for these and 1 for any other.
package usage

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

type mistake struct{ error }

func (m mistake) Unwrap() error { return m.error }

// Errorf formats like fmt.Errorf and marks the result as the user's to fix.
// The message should name the place, the cause and the way out.
func Errorf(format string, args ...any) error {
	return mistake{fmt.Errorf(format, args...)}
}

// Is reports whether err, or an error that it wraps, came from Errorf.
func Is(err error) bool {
	return errors.As(err, new(mistake))
}

// Among refuses the first of a flag's words that is not one of those allowed.
func Among(flag string, words []string, allowed ...string) error {
	for _, word := range words {
		if !slices.Contains(allowed, word) {
			return Errorf("%s does not take %q: choose from %s", flag, word, strings.Join(allowed, ", "))
		}
	}
	return nil
}
