package memory

import "testing"

func TestSize(t *testing.T) {
	sizes := map[string]Size{"512MiB": 512 << 20, "1.5g": 3 << 29, "2 GB": 2e9, "4Gi": 4 << 30, "100": 100}
	for text, want := range sizes {
		var got Size
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%q was read as %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "lots", "NaN", "-1G", "0", "3 parsecs", "1e30"} {
		if err := new(Size).UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
	if got := Size(3 << 29).String(); got != "1.5 GiB" {
		t.Errorf("3<<29 bytes are shown as %q", got)
	}
}

func TestANeedThatIsShownIsEnough(t *testing.T) {
	for need := Size(1); need < 1<<42; need += need/7 + 1 {
		var given Size
		err := given.UnmarshalText([]byte(need.RoundUp().Flag()))
		if err != nil || given < need.RoundUp() || given > need+need/10+1 {
			t.Errorf("a need of %d is shown as %s, which is read as %d, %v", need, need.RoundUp().Flag(), given, err)
		}
	}
}
