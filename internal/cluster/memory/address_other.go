//go:build !linux

package memory

import "errors"

func fromAddressLimit() (uint64, error) { return 0, errors.ErrUnsupported }
