package dataset

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"testing"
)

func TestRowNamesCountAsTheFileDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var notes Notes
	var fileRows []int
	for row := range 100_000 {
		if random.IntN(3) == 0 {
			notes.LeaveOut(row)
		} else {
			fileRows = append(fileRows, row)
		}
	}
	lastGap := notes.Gaps[maxGaps-1].From
	for used, row := range fileRows[:2000] {
		want := fmt.Sprintf("row %d", row+1)
		if row > lastGap {
			want = fmt.Sprintf("row %d of those used", used+1)
		}
		if got := notes.RowName(used); got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	}
	text, err := json.Marshal(notes)
	if err != nil || len(text) > 4<<10 {
		t.Errorf("the notes take %d bytes: %v", len(text), err)
	}
}
