package input

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestLevelsSortByTheirNumbers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, ordered := range []string{
		"<25|25-29|30-35|>35",
		"Under 5|5 to 17|18–64|65+|over 99|refused|unknown",
		"≤2|2|3-10|≥10",
		"age <5|age 5-9|age 10-14",
		"less than $5,000|$5,000-$19,999|$20,000-$99,999|$100,000 or more",
		"(-Inf,-10]|(-10,-2.5]|(-2.5,5]|(5,100]|(100,200]|(200,1e+03]|(1e+03,Inf]",
		"0,25-0,5|0,5-2|2-10|10-20",
		"type-1|type-2|type-10",
		"A10|A9|B1", // These have different words, and so go by their text.
		"a|b1|c",
	} {
		want := strings.Split(ordered, "|")
		rows := rng.Perm(3 * len(want))
		text := rowsOf("x,y", len(rows), func(i int) string { return fmt.Sprintf("%q,%d", want[rows[i]/3], rows[i]/3) })
		set, _ := load(t, text, Format{}, Selection{Target: "y"})
		if x := set.Predictors[0]; !slices.Equal(x.Levels, want) || !slices.Equal(x.Values, set.Target.Values) {
			t.Errorf("got %q with the values %v, want %q with %v", x.Levels, x.Values, want, set.Target.Values)
		}
	}
}

func TestTheLabelsOfABinaryTargetSortByTheirText(t *testing.T) {
	set, _ := load(t, lines("x,y / 1,<5 / 2,5+ / 3,<5 / 4,5+"), Format{}, binomial(Selection{}))
	if want := []string{"5+", "<5"}; !slices.Equal(set.Target.Levels, want) {
		t.Errorf("got %q, want %q", set.Target.Levels, want)
	}
}
