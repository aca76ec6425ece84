package output

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"
)

// A result is first written whole to a hidden folder inside its destination.
// Renaming that folder commits it, and its files then move into place. If the
// process dies before the rename the earlier result is untouched; if after, the
// next reader or writer finishes the moves. The old summary.json is removed first
// and the new one moved in last, so that a folder which has one is complete.
const (
	stagingDir   = ".turboband-staging"
	committedDir = ".turboband-committed"
	lockFile     = ".turboband-lock"
)

// lock keeps other turboband processes out of dir. It locks the folder itself
// where the file system allows, which leaves nothing behind.
func lock(dir string) (unlock func(), err error) {
	l := flock.New(dir, flock.SetFlag(os.O_RDONLY))
	err = l.Lock()
	if err != nil {
		l = flock.New(filepath.Join(dir, lockFile))
		if err := l.Lock(); err != nil {
			return nil, err
		}
	}
	return func() { _ = l.Close() }, nil // closing the file frees the lock in any case
}

// commit writes the files into dir, which the caller has locked.
func commit(dir string, files []file) (err error) {
	staging := filepath.Join(dir, stagingDir)
	if err := errors.Join(os.RemoveAll(staging), os.Mkdir(staging, 0o755)); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(staging)) }()
	if err := writeAll(staging, files); err != nil {
		return err
	}
	syncDir(staging)
	if err := os.Rename(staging, filepath.Join(dir, committedDir)); err != nil {
		return err
	}
	syncDir(dir)
	return finishCommit(dir)
}

// finishCommit moves a committed result into place, if there is one. It can be
// stopped at any point and run again.
func finishCommit(dir string) error {
	from := filepath.Join(dir, committedDir)
	entries, err := os.ReadDir(from)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	if slices.Contains(names, runFile) {
		if err := removeReplaced(dir, from); err != nil {
			return err
		}
	}
	// The old run.json says which files to remove, so it is replaced after them.
	last := []string{runFile, summaryFile}
	slices.SortStableFunc(names, func(a, b string) int { return slices.Index(last, a) - slices.Index(last, b) })
	for _, name := range names {
		if err := os.Rename(filepath.Join(from, name), filepath.Join(dir, name)); err != nil {
			return fmt.Errorf("moving the result into place: %w", err)
		}
	}
	syncDir(dir)
	return os.Remove(from)
}

// removeReplaced removes summary.json from dir, and then the files of its
// result that the committed one does not have.
func removeReplaced(dir, committed string) error {
	kept := append(owned(committed), runFile)
	stale := slices.DeleteFunc(owned(dir), func(name string) bool { return slices.Contains(kept, name) })
	for _, name := range slices.Concat([]string{summaryFile}, stale) {
		err := os.Remove(filepath.Join(dir, name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// syncDir makes a folder's entries durable, on the systems that allow it.
func syncDir(dir string) {
	if f, err := os.Open(dir); err == nil {
		_ = f.Sync()
		_ = f.Close()
	}
}
