package refresh

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// The names in a job's folder, beside its versions.
const (
	latestName  = "latest"
	statusName  = "status.json"
	recordName  = "refresh.json" // in each version
	lockName    = ".lock"
	pendingName = ".latest-next" // a link that names the version about to become latest
	workPrefix  = ".work-"       // a version that is being written or deleted

	// versionLayout names a version by its time, so that names sort by age.
	versionLayout = "20060102T150405Z"
)

// folder is a job's output folder, locked against other processes.
type folder struct {
	dir  string
	lock *flock.Flock
}

// openFolder locks dir, and finishes or undoes what a killed refresh left.
func openFolder(dir string) (*folder, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	f := &folder{dir: dir, lock: flock.New(filepath.Join(dir, lockName), flock.SetPermissions(0o666))}
	locked, err := f.lock.TryLock()
	if err != nil {
		return nil, err
	}
	if !locked {
		return nil, ErrBusy
	}
	if err := f.recover(); err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

func (f *folder) close() { _ = f.lock.Unlock() } // Exiting unlocks it too.

func (f *folder) path(names ...string) string {
	return filepath.Join(append([]string{f.dir}, names...)...)
}

func (f *folder) recover() error {
	if info, err := os.Lstat(f.path(latestName)); err == nil && info.Mode()&fs.ModeSymlink == 0 {
		return fmt.Errorf("%s is not a symbolic link: move it away", f.path(latestName))
	}
	entries, err := os.ReadDir(f.dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), workPrefix) {
			err = errors.Join(err, os.RemoveAll(f.path(entry.Name())))
		}
	}
	if version, linkErr := os.Readlink(f.path(pendingName)); linkErr == nil && isDir(f.path(version)) {
		return errors.Join(err, f.moveLatest(version))
	}
	return errors.Join(err, os.RemoveAll(f.path(pendingName)))
}

// versions lists the versions, oldest first. A folder counts only if a refresh
// wrote it, so nothing else of the user's is ever pruned.
func (f *folder) versions() ([]string, error) {
	entries, err := os.ReadDir(f.dir)
	var names []string
	for _, entry := range entries {
		_, notTime := time.Parse(versionLayout, entry.Name())
		_, noRecord := os.Stat(f.path(entry.Name(), recordName))
		if entry.IsDir() && notTime == nil && noRecord == nil {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

// latest returns the version that the link points to, or "" if there is no link.
func (f *folder) latest() (string, error) {
	target, err := os.Readlink(f.path(latestName))
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return filepath.Base(target), err
}

// nextVersion names a version after due, and after every version there is.
func nextVersion(due time.Time, versions []string) string {
	name := due.UTC().Format(versionLayout)
	if len(versions) > 0 && name <= versions[len(versions)-1] {
		newest, _ := time.Parse(versionLayout, versions[len(versions)-1]) // versions has parsed it.
		return newest.Add(time.Second).Format(versionLayout)
	}
	return name
}

// add has write fill a hidden folder, and renames that to the version. To
// publish, it makes the pending link first: the version's appearing is then the one
// step that decides, and recover can finish the rest.
func (f *folder) add(version string, publish bool, write func(dir string) error) (err error) {
	work := f.path(workPrefix + version)
	defer func() {
		if err != nil {
			err = errors.Join(err, f.recover())
		}
	}()
	if _, err := os.Lstat(f.path(version)); err == nil {
		return fmt.Errorf("%s is in the way: move it", f.path(version))
	}
	if err := write(work); err != nil {
		return err
	}
	if publish {
		if err := os.Symlink(version, f.path(pendingName)); err != nil {
			return err
		}
	}
	if err := os.Rename(work, f.path(version)); err != nil || !publish {
		return err
	}
	return f.moveLatest(version)
}

// moveLatest points latest at a version that exists. It makes a new link: the
// pending one is older than its target, so on Windows it is a link to a file.
func (f *folder) moveLatest(version string) error {
	syncDir(f.dir)
	defer syncDir(f.dir)
	link := f.path(workPrefix + latestName)
	if err := os.Symlink(version, link); err != nil {
		return err
	}
	if runtime.GOOS == "windows" { // It cannot rename over a link to a folder.
		_ = os.Remove(f.path(latestName)) // If that matters, the rename fails.
	}
	if err := os.Rename(link, f.path(latestName)); err != nil {
		return err
	}
	return os.Remove(f.path(pendingName))
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// prune deletes all but the newest keep versions, and spares latest.
func (f *folder) prune(keep int) error {
	versions, err := f.versions()
	latest, linkErr := f.latest()
	if err := errors.Join(err, linkErr); err != nil {
		return err
	}
	old := versions[:max(len(versions)-keep, 0)]
	for _, name := range slices.DeleteFunc(old, func(name string) bool { return name == latest }) {
		// Renamed first, so that no reader finds half a version.
		err = errors.Join(err, os.Rename(f.path(name), f.path(workPrefix+name)), os.RemoveAll(f.path(workPrefix+name)))
	}
	return err
}

// syncDir makes renames in dir durable, on the systems that can.
func syncDir(dir string) {
	if d, err := os.Open(dir); err == nil {
		_ = d.Sync()
		_ = d.Close()
	}
}

// writeStatus replaces the file at path in one step.
func writeStatus(path string, s Status) error {
	text, err := json.MarshalIndent(s, "", "  ")
	if err != nil {
		return err
	}
	work := filepath.Join(filepath.Dir(path), workPrefix+filepath.Base(path))
	file, err := os.Create(work)
	if err != nil {
		return err
	}
	_, err = file.Write(append(text, '\n'))
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(work, path)
}

func readStatus(path string) (s Status, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return s, err
	}
	err = json.Unmarshal(text, &s)
	if s.Format > Format {
		return Status{}, fmt.Errorf("%s has format %d, and this release reads up to %d: %w", path, s.Format, Format, errNewer)
	}
	if err != nil {
		return Status{}, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return s, nil
}
