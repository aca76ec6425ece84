package input

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// The ways to a file that can be read.
const (
	saveAs = "save the table as CSV (plain or gzip), xlsx, Parquet or Arrow"
	unpack = "unpack it, or " + saveAs

	fromR     = `in R, load it and call write.csv(data, "data.csv", row.names = FALSE)`
	fromStata = "in Stata, run export delimited using data.csv"
	fromSPSS  = "in SPSS, use File > Export > CSV Data"
	fromSAS   = "in SAS, run PROC EXPORT with DBMS=CSV"
)

// otherFormat is a kind of file that is often mistaken for a table.
type otherFormat struct {
	name, advice string
	starts       []string
}

var otherFormats = []otherFormat{
	{"an old .xls workbook, or one with a password", saveAs, []string{"\xD0\xCF\x11\xE0"}},
	{"compressed with zstd", unpack, []string{"\x28\xB5\x2F\xFD"}},
	{"compressed with bzip2", unpack, []string{"BZh91AY", "BZh61AY", "BZh11AY"}},
	{"compressed with xz", unpack, []string{"\xFD7zXZ"}},
	{"a 7-Zip archive", unpack, []string{"7z\xBC\xAF"}},
	{"compressed twice", unpack, []string{gzipMagic}},
	{"Feather version 1", saveAs, []string{"FEA1\x00"}},
	{"an R .rds file", fromR, []string{"X\n\x00\x00", "B\n\x02\x00", "B\n\x03\x00"}},
	{"an R .RData or .rda file", fromR, []string{"RDX2\n", "RDX3\n", "RDA2\n", "RDA3\n", "RDB2\n", "RDB3\n"}},
	{"a Stata .dta file", fromStata, []string{"<stata_dta>"}},
	{"an SPSS .sav file", fromSPSS, []string{"$FL2", "$FL3"}},
	{"a SAS .sas7bdat file", fromSAS, []string{strings.Repeat("\x00", 12) + "\xC2\xEA\x81"}},
	{"a SAS transport (.xpt) file", fromSAS, []string{"HEADER RECORD*******LIB", "**COMPRESSED** **COMPRESSED**"}},
	{"a MATLAB .mat file", saveAs, []string{"MATLAB 5.0 MAT", "MATLAB 7.3 MAT"}},
	{"a NumPy .npy file", saveAs, []string{"\x93NUMPY"}},
	{"a Python pickle", saveAs, []string{"\x80\x04\x95", "\x80\x05\x95"}},
	{"an Avro file", saveAs, []string{"Obj\x01"}},
	{"an SQLite database", saveAs, []string{"SQLite format"}},
	{"HDF5", saveAs, []string{"\x89HDF"}},
	{"a PDF", saveAs, []string{"%PDF-"}},
	{"JSON", saveAs, []string{`{"`, "[{", "{\n", "[\n"}},
	{"XML", saveAs, []string{"<?xml"}},
	{"a web page", saveAs, []string{"<!DOCTYPE", "<!doctype", "<html"}},
	{"a Git LFS pointer, not the data", "run git lfs pull", []string{"version https://git-lfs"}},
}

// refuseOtherFormat names the format of a file that starts with head, if it is
// one that cannot be read.
func refuseOtherFormat(path string, head []byte) error {
	f := identify(head)
	if f.name == "" {
		return nil
	}
	// R also packs its files with xz, bzip2 or zstd.
	if f.advice == unpack && slices.Contains([]string{".rda", ".rdata", ".rds"}, strings.ToLower(filepath.Ext(path))) {
		f = otherFormat{name: "an R data file, " + f.name, advice: fromR}
	}
	return fmt.Errorf("it is %s: %s", f.name, f.advice)
}

func identify(head []byte) otherFormat {
	for _, f := range otherFormats {
		if slices.ContainsFunc(f.starts, func(start string) bool { return bytes.HasPrefix(head, []byte(start)) }) {
			return f
		}
	}
	switch {
	case isOldStata(head):
		return otherFormat{name: "a Stata .dta file", advice: fromStata}
	case bytes.Contains(head, []byte("SPSS PORT FILE")):
		return otherFormat{name: "an SPSS .por file", advice: fromSPSS}
	}
	return otherFormat{}
}

// isOldStata recognises the formats up to 115 (Stata 12), which start with
// their number, the byte order and the file type.
func isOldStata(head []byte) bool {
	return len(head) > 3 && 102 <= head[0] && head[0] <= 115 && head[1] <= 2 && head[2] == 1 && head[3] == 0
}
