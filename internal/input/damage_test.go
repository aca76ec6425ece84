package input

import (
	"archive/zip"
	"bytes"
	"io"
	"os"
	"strings"
	"testing"

	"turboband/internal/arrowio/arrowtest"
	"turboband/internal/dataset"
	"turboband/internal/usage"
)

func binarySample(tb testing.TB, form string) string {
	return arrowtest.Write(tb, form, 3,
		arrowtest.Column{Name: "x", Type: "decimal128", Values: `["1.5",null,"2","3","4"]`},
		arrowtest.Column{Name: "c", Type: "factor", Values: `["a","b","a",null,"b"]`},
		arrowtest.Column{Name: "y", Type: "int64", Values: "[1,2,3,4,5]"})
}

// checkAnyBytes requires a valid Set or a usage error, from both ways of reading.
func checkAnyBytes(t *testing.T, path string, content []byte) {
	check(os.WriteFile(path, content, 0o600))
	s, _, err := Load(t.Context(), path, Format{}, Selection{Target: "y", Missing: "model"})
	if err == nil {
		err = s.Check()
	}
	_, rowsErr := readRows(t, path, Format{}, []dataset.Field{modelFields["x"], modelFields["c"]})
	for _, err := range []error{err, rowsErr} {
		if err != nil && !usage.Is(err) {
			t.Fatalf("%q: %v", content, err)
		}
	}
}

func TestCutShortFilesAreRefused(t *testing.T) {
	samples := []string{save(smallWorkbook()), gzipped(lines(column4("1", "2", "3", "4")))}
	for _, form := range []string{"arrow file", "arrow stream", "parquet"} {
		samples = append(samples, binarySample(t, form))
	}
	for _, content := range samples {
		for n := 1; n < len(content); n += 38 { // odd, so never between two messages of a stream
			if _, _, err := Load(t.Context(), file(t, content[:n]), Format{}, Selection{Target: "y"}); !usage.Is(err) {
				t.Fatalf("the first %d bytes of %.8q gave %v", n, content, err)
			}
		}
	}
}

func TestDamagedBytesNeverCrash(t *testing.T) {
	path := file(t, "")
	for _, form := range []string{"arrow file", "arrow stream", "parquet", "parquet snappy"} {
		content := binarySample(t, form)
		for i := 0; i < len(content); i += 3 {
			damaged := []byte(content)
			damaged[i] ^= []byte{0xFF, 0x01}[i%2]
			checkAnyBytes(t, path, damaged)
		}
	}
}

func TestDecompressionBombsAreRefused(t *testing.T) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	must(w.CreateRaw(&zip.FileHeader{Name: "xl/sharedStrings.xml", Method: zip.Deflate, UncompressedSize64: 1 << 40}))
	check(w.Close())
	_, _, err := Load(t.Context(), file(t, archive.String()), Format{}, Selection{Target: "y"})
	wantRefusal(t, err, "unpacks to more than 256 MiB")

	packed := strings.Repeat(gzipped(strings.Repeat("\n", 1<<20)), 500)
	r := must(gunzip(t.Context(), io.NewSectionReader(strings.NewReader(packed), 0, int64(len(packed)))))
	if n, err := io.Copy(io.Discard, r); err == nil || n > dataset.MaxUnpacked(int64(len(packed))) {
		t.Errorf("unpacked %d bytes: %v", n, err)
	}
}

func fuzzFiles(f *testing.F, wrap func([]byte) []byte, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	path := file(f, "")
	f.Fuzz(func(t *testing.T, content []byte) { checkAnyBytes(t, path, wrap(content)) })
}

func FuzzText(f *testing.F) {
	fuzzFiles(f, bytes.Clone,
		lines(`Title / ,x,c,y / 0,"1,5",a,1 / 1,NA,"b""",2 / 2,3,a,3 / 3,4,,4`),
		lines(`sep=; / x;c;y / 1/2/2024;a;1.234 / 13/2/2024;a;5% / ;b;€3 / 1 Jan 24;b;TRUE`),
		"\xFF\xFEx\x00 \x00y\x00\r\x00",
	)
}

func FuzzArrowAndParquet(f *testing.F) {
	var seeds []string
	for _, form := range arrowtest.Forms {
		seeds = append(seeds, binarySample(f, form))
	}
	fuzzFiles(f, bytes.Clone, seeds...)
}

// FuzzSheet varies a sheet's XML, which the archive's checksums would shield.
func FuzzSheet(f *testing.F) {
	const part = "xl/worksheets/sheet1.xml"
	content := save(smallWorkbook())
	archive := must(zip.NewReader(strings.NewReader(content), int64(len(content))))
	fuzzFiles(f, func(sheet []byte) []byte {
		var out bytes.Buffer
		w := zip.NewWriter(&out)
		for _, entry := range archive.File {
			if entry.Name != part {
				check(w.Copy(entry))
			}
		}
		must(must(w.CreateHeader(&zip.FileHeader{Name: part})).Write(sheet))
		check(w.Close())
		return out.Bytes()
	}, string(must(io.ReadAll(must(archive.Open(part))))))
}

func TestTooManyCellsAreRefused(t *testing.T) {
	text := generate("x,y", 100_000, func(int) string { return "1,2" })
	for _, content := range []string{text, gzipped(text)} {
		src := must(openSource(t.Context(), file(t, content), Format{}, nil, false))
		l := &loader{reader: newReader(t.Context(), src), selection: Selection{Target: "y"}}
		l.maxCells = 80_000
		wantRefusal(t, l.read(), "more than 40000 rows, the limit with 2 columns in use")
		check(src.Close())
	}
}

func TestStreamWithoutAnEndMarkerIsPointedOut(t *testing.T) {
	content := binarySample(t, "arrow stream")
	_, notes := load(t, content[:len(content)-8], Format{}, Selection{Target: "y", Missing: "model"})
	wantNote(t, notes.Assumed, "no end marker")
}

func TestParquetProblemsAreNamed(t *testing.T) {
	plain := arrowtest.Write(
		t,
		"parquet",
		4,
		arrowtest.Column{Name: "x", Type: "int32", Values: "[5,6,7,8]"},
		targetColumn,
	)
	const (
		firstPage = "PAR1\x15\x00"          // its type is DATA_PAGE
		codecOfX  = "\x19\x18\x01x\x15\x00" // the path ["x"], then UNCOMPRESSED
	)
	for _, c := range []struct{ old, new, want string }{
		{codecOfX, codecOfX[:5] + "\x06", `column "x": Parquet LZO compression is not supported`},
		{codecOfX, codecOfX[:5] + "\x0A", "LZ4 compression with Hadoop framing is not supported"},
		{"PAR1", "PARE", "Parquet encryption is not supported"},
		// The library's own buffer made it loop for ever on a page that it skips.
		{firstPage, firstPage[:5] + "\x02", "the Parquet data is damaged"},
		{firstPage, firstPage[:5] + "\x04", "the Parquet data is damaged"},
	} {
		content := strings.ReplaceAll(plain, c.old, c.new)
		_, _, err := Load(t.Context(), file(t, content), Format{}, Selection{Target: "y"})
		wantRefusal(t, err, c.want)
	}
}
