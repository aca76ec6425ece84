package input

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"turboband/internal/dataset"
	"turboband/internal/input/parts"
)

// spoolMemory is how much of a stream is held in memory before it moves to a
// temporary file.
const spoolMemory = 16 << 20

// errSpool marks a failure of this machine, not of the user's file.
var errSpool = errors.New("cannot use a temporary file (set TMPDIR to a folder with room)")

// storage owns the files behind one input.
type storage struct{ closers []func() error }

// Close releases the files.
func (s *storage) Close() (err error) {
	for _, release := range s.closers {
		err = errors.Join(err, release())
	}
	s.closers = nil
	return err
}

// open returns the bytes at path. Those of a pipe are copied first, because a
// table may be read more than once.
func (s *storage) open(ctx context.Context, path string) (*io.SectionReader, error) {
	f := os.Stdin
	if path != "-" {
		var err error
		f, err = os.Open(path)
		if err != nil && strings.Contains(path, "://") {
			return nil, errors.New("only local files are read: download it, or pipe it in and name the file -")
		} else if err != nil {
			return nil, withoutPath(err)
		}
		s.closers = append(s.closers, f.Close)
	}
	info, err := f.Stat()
	switch {
	case err != nil:
		return nil, withoutPath(err)
	case info.Mode().IsRegular() && info.Size() > 0:
		start, err := f.Seek(0, io.SeekCurrent)
		return io.NewSectionReader(f, start, max(info.Size()-start, 0)), err
	}
	return s.copyOf(interruptible(ctx, f), dataset.MaxBytes)
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.IsDir()
}

// Stamp returns text that changes when the file at path does, or any part in
// the folder at path.
func Stamp(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	files := []parts.File{{FileInfo: info}}
	if info.IsDir() {
		files, err = parts.List(path)
	}
	if err != nil {
		return "", err
	}
	var stamp strings.Builder
	for _, f := range files {
		fmt.Fprintln(&stamp, f.Path, f.Size(), f.ModTime().UnixNano())
	}
	return stamp.String(), nil
}

func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

// interruptible returns a reader that ends with ctx, even while r is blocked.
func interruptible(ctx context.Context, r io.Reader) io.ReadCloser {
	out, in := io.Pipe()
	stop := context.AfterFunc(ctx, func() { in.CloseWithError(ctx.Err()) })
	go func() {
		defer stop()
		_, err := io.Copy(in, r)
		in.CloseWithError(err)
	}()
	return out
}

func (s *storage) copyOf(r io.ReadCloser, limit int64) (*io.SectionReader, error) {
	defer r.Close() //nolint:errcheck // only read
	w := s.newSpool(limit)
	if _, err := io.Copy(w, r); err != nil {
		return nil, err
	}
	return w.contents(), nil
}

func sizeError(limit int64) error {
	return fmt.Errorf("it unpacks to more than %d MiB, the limit for its size: pass it as a plain, uncompressed file",
		limit>>20)
}

// spool collects bytes in memory, and past spoolMemory in a temporary file.
type spool struct {
	owner       *storage
	size, limit int64
	memory      bytes.Buffer
	file        *os.File
}

func (s *storage) newSpool(limit int64) *spool { return &spool{owner: s, limit: limit} }

func (s *spool) Write(p []byte) (int, error) {
	s.size += int64(len(p))
	if s.size > s.limit {
		return 0, sizeError(s.limit)
	}
	s.memory.Write(p)
	if s.memory.Len() < spoolMemory {
		return len(p), nil
	}
	if err := s.spill(); err != nil {
		return 0, fmt.Errorf("%w: %w", errSpool, err)
	}
	return len(p), nil
}

func (s *spool) spill() (err error) {
	if s.file == nil {
		s.file, err = os.CreateTemp("", "turboband-input-")
		if err != nil {
			return err
		}
		s.owner.closers = append(s.owner.closers, s.file.Close)
		name := s.file.Name()
		if err := os.Remove(name); err != nil { // Windows keeps the name of an open file
			s.owner.closers = append(s.owner.closers, func() error { return os.Remove(name) })
		}
	}
	_, err = s.memory.WriteTo(s.file)
	return err
}

// ReadAt reads from the file, and then from what is still in memory.
func (s *spool) ReadAt(p []byte, offset int64) (n int, err error) {
	spilled := s.size - int64(s.memory.Len())
	if offset < spilled {
		n, err = s.file.ReadAt(p[:min(int64(len(p)), spilled-offset)], offset)
		if err != nil || n == len(p) {
			return n, err
		}
	}
	more, err := bytes.NewReader(s.memory.Bytes()).ReadAt(p[n:], offset+int64(n)-spilled)
	return n + more, err
}

func (s *spool) contents() *io.SectionReader { return io.NewSectionReader(s, 0, s.size) }
