package output

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"turboband/internal/usage"
)

// Replace writes the file at path whole, or leaves what was there. It refuses to
// replace the data file, or a file of the result in dir.
func Replace(path, data, dir string, write func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	existing, err := os.Stat(path)
	if err != nil {
		return writeAndRename(path, 0o666, write)
	}
	sources := []string{data}
	for _, name := range allFiles {
		sources = append(sources, filepath.Join(dir, name))
	}
	if err := Spare(path, sources...); err != nil {
		return err
	}
	if existing.Mode().IsRegular() {
		return writeAndRename(path, existing.Mode().Perm(), write)
	}
	stream, err := os.OpenFile(path, os.O_WRONLY, 0) // a pipe or a device, which a rename would destroy
	if err != nil {
		return cannotWrite(path, err)
	}
	return errors.Join(write(stream), stream.Close())
}

// Spare refuses a path to write at that is one of the sources.
func Spare(path string, sources ...string) error {
	existing, absent := os.Stat(path)
	for _, source := range sources {
		if info, err := os.Stat(source); absent == nil && err == nil && os.SameFile(info, existing) {
			return usage.Errorf("--out would overwrite %s, which is an input: choose another name", source)
		}
	}
	return nil
}

func writeAndRename(path string, mode os.FileMode, write func(io.Writer) error) error {
	name := filepath.Join(filepath.Dir(path), ".turboband-"+rand.Text())
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return cannotWrite(path, err)
	}
	defer func() { _ = os.Remove(name) }() // which fails once it has been renamed
	if err := write(file); err != nil {
		return errors.Join(err, file.Close())
	}
	err = errors.Join(file.Sync(), file.Close())
	if err == nil {
		err = os.Rename(name, path)
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}

func cannotWrite(path string, err error) error {
	return usage.Errorf("cannot write %s (%w): choose another --out", path, errors.Unwrap(err))
}
