package main

import (
	"testing"

	"turboband/internal/testkit"
)

func TestEveryVariantStillFindsItsPlace(t *testing.T) {
	for _, v := range variants {
		if _, err := v.apply(testkit.Root()); err != nil {
			t.Errorf("%s: %v", v.name, err)
		}
	}
}
