package arrowio

import (
	"bytes"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"turboband/internal/dataset"
)

func sampleSet(rows int) *dataset.Set {
	s := &dataset.Set{
		Predictors: []dataset.Column{
			{Field: dataset.Field{Name: "größe", Kind: dataset.Number}},
			{Field: dataset.Field{Name: "day", Kind: dataset.Date}},
			{Field: dataset.Field{Name: "site", Kind: dataset.Category, Levels: []string{"a", "b", dataset.MissingLevel}}},
		},
		Target: dataset.Column{Field: dataset.Field{Name: "y", Kind: dataset.Number, Levels: []string{"no", "yes"}}},
	}
	for i := range rows {
		for j, v := range []float64{float64(i) / 4, float64(19000 + i), float64(i % 3)} {
			s.Predictors[j].Values = append(s.Predictors[j].Values, v)
		}
		s.Target.Values = append(s.Target.Values, float64(i%2))
		s.Weights = append(s.Weights, float64(1+i%5))
		s.Groups = append(s.Groups, int32(i/2))
	}
	return s
}

func encodedSet(tb testing.TB, s *dataset.Set) []byte {
	tb.Helper()
	data, err := EncodeSet(s)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func TestSetRoundTrip(t *testing.T) {
	plain := sampleSet(5)
	plain.Weights = nil
	plain.Groups = nil
	stratified := sampleSet(6)
	stratified.Strata = []int32{1, 1, 0, 0, 1, 1}
	ungrouped := *stratified
	ungrouped.Groups = nil
	counted := *stratified
	counted.Offsets = []float64{1, 2, 3, 4, 5, 6}
	counted.Frequencies = []float64{1, 7, 3e9, 2, 1, 5}
	counted.Trials = []int32{0, 0, 1, 2, 3, 3}
	for _, want := range []*dataset.Set{plain, stratified, &counted, &ungrouped, sampleSet(7), sampleSet(50_001)} {
		got, err := DecodeSet(encodedSet(t, want))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%d rows came back changed: %v", want.Rows(), err)
		}
	}
}

func TestSetBytesIgnoreTheBitsOfNaN(t *testing.T) {
	a := sampleSet(5)
	b := sampleSet(5)
	a.Predictors[0].Values[2] = math.NaN()
	b.Predictors[0].Values[2] = math.Float64frombits(0xFFF8000000000123)
	if !bytes.Equal(encodedSet(t, a), encodedSet(t, b)) {
		t.Error("the bytes differ")
	}
}

func TestSetFormat1StaysReadable(t *testing.T) {
	data, err := os.ReadFile("testdata/set-v1.arrows")
	if err != nil {
		t.Fatal(err)
	}
	if got, err := DecodeSet(data); err != nil || !reflect.DeepEqual(got, sampleSet(7)) {
		t.Errorf("got %+v, %v", got, err)
	}
	_, err = DecodeSet(bytes.Replace(data, []byte(`"format":1`), []byte(`"format":2`), 1))
	if err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a newer format gave %v", err)
	}
}

func TestDecodeSetSurvivesDamage(t *testing.T) {
	data := encodedSet(t, sampleSet(7))
	for i := range data {
		if _, err := DecodeSet(data[:i]); err == nil {
			t.Fatalf("the first %d of %d bytes were accepted", i, len(data))
		}
		for _, b := range []byte{0, 0x7F, 0xFF} {
			damaged := bytes.Clone(data)
			damaged[i] = b
			checkDecodedSet(t, damaged)
		}
	}
}

func checkDecodedSet(t *testing.T, data []byte) {
	if s, err := DecodeSet(data); err == nil {
		if _, err := EncodeSet(s); err != nil {
			t.Fatalf("accepted a broken set: %v", err)
		}
	}
}

func FuzzDecodeSet(f *testing.F) {
	f.Add(encodedSet(f, sampleSet(7)))
	f.Add([]byte("x,y\n1,2\n3,4"))
	f.Fuzz(checkDecodedSet)
}
