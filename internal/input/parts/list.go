package parts

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
)

// File is a file of a folder that should be a part.
type File struct {
	Path string // from the folder, with slashes
	fs.FileInfo
}

// unreadable are the entries which show that a folder's files are not simply its rows.
var unreadable = map[string]string{
	"_temporary": "it is still being written, or its writer failed (it holds _temporary): wait, or write it again",
	"_delta_log": "it is a Delta table, whose files may hold deleted rows: write it out as plain Parquet",
	".hoodie":    "it is a Hudi table, whose files may hold deleted rows: write it out as plain Parquet",
}

// List returns the files in and below dir, less those that writers keep beside
// the parts. They are in the order of their paths, with numbers counted as such.
func List(dir string) ([]File, error) {
	folder := os.DirFS(dir)
	var files []File
	err := fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		switch base := path.Base(name); {
		case err != nil || name == ".":
			return err
		case unreadable[base] != "":
			return errors.New(unreadable[base])
		case entry.IsDir() && isHidden(base) && !strings.Contains(base, "="):
			return fs.SkipDir
		case entry.IsDir() || isHidden(base) || isDescription(base):
			return nil
		}
		info, err := fs.Stat(folder, name) // follows a link
		files = append(files, File{name, info})
		return err
	})
	slices.SortStableFunc(files, func(a, b File) int { return compareNaturally(a.Path, b.Path) })
	return files, err
}

// isHidden recognises names such as _SUCCESS and .part-0.crc.
func isHidden(name string) bool { return name[0] == '_' || name[0] == '.' }

func isDescription(name string) bool {
	name = strings.ToLower(name)
	return strings.HasPrefix(name, "readme") || path.Ext(name) == ".md" || path.Ext(name) == ".crc"
}

// compareNaturally puts data_2 before data_10.
func compareNaturally(a, b string) int {
	for a != "" && b != "" {
		restA := strings.TrimLeft(a, "0123456789")
		restB := strings.TrimLeft(b, "0123456789")
		var order int
		if restA != a && restB != b {
			numberA := strings.TrimLeft(a[:len(a)-len(restA)], "0")
			numberB := strings.TrimLeft(b[:len(b)-len(restB)], "0")
			order = cmp.Or(cmp.Compare(len(numberA), len(numberB)), cmp.Compare(numberA, numberB))
		} else {
			order = cmp.Compare(a[0], b[0])
			restA = a[1:]
			restB = b[1:]
		}
		if order != 0 {
			return order
		}
		a = restA
		b = restB
	}
	return cmp.Compare(a, b)
}
