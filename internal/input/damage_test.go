package input

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"turboband/internal/arrowio/arrowtest"
	"turboband/internal/dataset"
	"turboband/internal/testkit"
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
	checkAnyPath(t, path, Format{}, "y")
	checkAnyPath(t, path, Format{}, "V2")
}

func checkAnyPath(t *testing.T, path string, format Format, target string) {
	s, notes, err := Load(t.Context(), path, format, Selection{Target: target, Missing: "model"})
	if err == nil {
		err = s.Check()
	}
	format.Fit = notes.Reading
	_, rowsErr := readRows(t, path, format, []dataset.Field{modelFields["x"], modelFields["c"]})
	for _, err := range []error{err, rowsErr} {
		if err != nil && !usage.Is(err) {
			t.Fatal(err)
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
		lines(`% note / #  x   c   y / # m - s /  1.5   a   1 / # gap /  2.5   b   2 /  ?   a   3 /  4.5   b   4`),
		lines(`Site,a / At,5.5 /  / x,c,y / r1,Jan-21,a,1 / r2,2021Q2,NA,2 / r3,2010/11,a,3 / Total,1/2/50,b,6`),
		lines("x;c;y / 1;\xA3\xF3d\x9F;1 / 2;K\xF6ln;2 / 3;a;3 / 4;a;4"),
	)
}

// FuzzFlags varies what the flags state about a file, and the names that they use.
func FuzzFlags(f *testing.F) {
	text := lines(`x,c,"a,b",y / 1,NA,1/2/50,1 / 2,007,1/13/50,2 / -9,7,,3 / 4,NA,1/2/51,4`)
	f.Add(text, "number,category,date,number", "x=-9", "#4", 1930)
	f.Add(text, "a,b=timestamp,#2=category", "NA,#1=4", "y", 0)
	path := file(f, "")
	f.Fuzz(func(t *testing.T, text, types, na, target string, century int) {
		check(os.WriteFile(path, []byte(text), 0o600))
		format := Format{Types: strings.Split(types, ","), NA: strings.Split(na, ","), CenturyStart: century}
		checkAnyPath(t, path, format, target)
	})
}

// FuzzPartitions varies the names of the folders that two parts lie in.
func FuzzPartitions(f *testing.F) {
	f.Add("k=1.250", "k=NULL")
	f.Add("k=a%2Fb", "k=2024-01-31")
	part := binarySample(f, "parquet")
	f.Fuzz(func(t *testing.T, first, second string) {
		dir := t.TempDir()
		for _, name := range []string{first, second} {
			folder := filepath.Join(dir, "p"+strings.NewReplacer("/", "", `\`, "").Replace(name))
			if err := os.MkdirAll(folder, 0o700); err != nil {
				t.Skip("no folder can have this name")
			}
			check(os.WriteFile(filepath.Join(folder, "0.parquet"), []byte(part), 0o600))
		}
		checkAnyPath(t, dir, Format{}, "y")
	})
}

func FuzzArrowAndParquet(f *testing.F) {
	var seeds []string
	for _, form := range arrowtest.Forms {
		seeds = append(seeds, binarySample(f, form))
	}
	geometry := must(os.ReadFile(filepath.Join(testkit.Root(), "e2e/testdata/files/12_geometry.parquet")))
	fuzzFiles(f, bytes.Clone, append(seeds, withChecksum(f), string(geometry))...)
}

// FuzzSheet varies a sheet's XML, which the archive's checksums would shield.
func FuzzSheet(f *testing.F) {
	const part = "xl/worksheets/sheet1.xml"
	book := smallWorkbook()
	check(book.MergeCell("Sheet1", "A2", "A3"))
	content := save(book)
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
	x := arrowtest.Column{Name: "x", Type: "int32", Values: "[5,6,7,8]"}
	plain := arrowtest.Write(t, "parquet", 4, x, targetColumn)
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

// withChecksum returns a Parquet file whose last page has a CRC-32, which the
// library does not write.
func withChecksum(tb testing.TB) string {
	x := arrowtest.Column{Name: "x", Type: "int32", Values: "[5,6,7,8]"}
	content := arrowtest.Write(tb, "parquet", 4, x, targetColumn)
	var page []byte
	for _, y := range []float64{1, 2, 3, 4} {
		page = binary.LittleEndian.AppendUint64(page, math.Float64bits(y))
	}
	const (
		sizes     = "\x15\x40\x15\x40" // fields 2 and 3 of the header, both 32
		nextInt32 = "\x15"
	)
	checksum := binary.AppendVarint(nil, int64(int32(crc32.ChecksumIEEE(page))))
	return strings.Replace(content, sizes+"\x2C", sizes+nextInt32+string(checksum)+"\x1C", 1)
}

func TestPageChecksumsAreVerified(t *testing.T) {
	y := Selection{Target: "y"}
	content := withChecksum(t)
	if s, _ := load(t, content, Format{}, y); describe(s) != "x[5 6 7 8] y[1 2 3 4]" {
		t.Error(describe(s))
	}
	const three, five = "\x00\x08\x40", "\x00\x14\x40" // the high bytes of a float64
	_, _, err := Load(t.Context(), file(t, strings.Replace(content, three, five, 1)), Format{}, y)
	wantRefusal(t, err, `column "y": the Parquet data is damaged: a page does not match its checksum`)

	t.Run("from parquet-mr", func(t *testing.T) {
		a := Selection{Target: "a"}
		_, _, err := Load(t.Context(), testkit.DataFile(t, "parquet/datapage_v1-corrupt-checksum.parquet"), Format{}, a)
		wantRefusal(t, err, "checksum")
		s, _, err := Load(t.Context(), testkit.DataFile(t, "parquet/datapage_v1-uncompressed-checksum.parquet"), Format{}, a)
		if err != nil || s.Rows() != 5120 {
			t.Errorf("the sound twin does not read whole: %v", err)
		}
	})
}

func TestUnknownLogicalTypesAreReadPast(t *testing.T) {
	for name, c := range map[string]struct {
		field dataset.Field
		rows  int
	}{
		"geospatial":           {dataset.Field{Name: "group", Kind: dataset.Category, Levels: []string{"all"}}, 196},
		"unknown-logical-type": {dataset.Field{Name: "column with known type", Kind: dataset.Category, Levels: []string{"known string 1"}}, 3},
	} {
		values := must(readRows(t, testkit.DataFile(t, "parquet/"+name+".parquet"), Format{}, []dataset.Field{c.field}))[0]
		if len(values) != c.rows || values[0] != 0 {
			t.Errorf("%s has %d rows, starting with level %v", name, len(values), values[0])
		}
	}
}

func TestDataTooLargeForMemoryIsRefused(t *testing.T) {
	const rows = 50_000
	numbers := generate("x,y", rows, func(i int) string { return fmt.Sprint(i%7, ",", i%5) })
	column := "[" + strings.Repeat("1,", rows-1) + "2]"
	typed := func(form string, batch int64) string {
		return arrowtest.Write(t, form, batch, arrowtest.Column{Name: "x", Type: "float64", Values: column},
			arrowtest.Column{Name: "y", Type: "float64", Values: column})
	}
	y := Selection{Target: "y"}
	const enough = rows * 2 * bytesPerCell
	for _, content := range []string{numbers, gzipped(numbers), typed("parquet", 1000), typed("arrow stream", 1000)} {
		if s, _ := load(t, content, Format{Memory: enough}, y); s.Rows() != rows {
			t.Errorf("%.8q has %d rows", content, s.Rows())
		}
		_, _, err := Load(t.Context(), file(t, content), Format{Memory: enough - 1}, y)
		wantRefusal(t, err, "more than 49999 rows, which with 2 columns in use fill the memory")
	}
	for _, form := range []string{"arrow stream", "arrow file", "arrow file zstd", "parquet"} {
		_, err := readRows(t, file(t, typed(form, rows)), Format{Memory: 1 << 20}, []dataset.Field{modelFields["x"]})
		wantRefusal(t, err, "a batch of its rows is too large for the memory")
	}
	labels := generate("g,x,y", 3000, func(i int) string { return fmt.Sprintf("%0500d,1,2", i) })
	_, _, err := Load(t.Context(), file(t, labels), Format{Memory: 1 << 20}, Selection{Target: "y", Group: "g"})
	wantRefusal(t, err, `its labels, such as those of column "g", fill the memory`)
}
