package worker

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestCacheStaysWithinItsBudgetAndServesEveryone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const budget = 100
		c := newCache(budget)
		var mu sync.Mutex
		held := map[*entry]int{}
		hold := func(entries []*entry, change int) {
			mu.Lock()
			defer mu.Unlock()
			for _, e := range entries {
				held[e] += change
			}
			var total int64
			for e, users := range held {
				if users > 0 { // The cache may resize any other.
					total += e.bytes
				}
			}
			if total > budget || c.reserved() > budget {
				t.Errorf("tasks hold %d and the cache %d, of %d", total, c.reserved(), budget)
			}
		}
		var slots sync.WaitGroup
		for slot := range 6 {
			slots.Go(func() {
				random := rand.New(rand.NewPCG(1, uint64(slot)))
				for range 200 {
					set := random.Int64N(5)
					entries, release, err := c.claim(t.Context(), want{fmt.Sprint("data", set), 20 * set},
						want{fmt.Sprint("runner", slot), 20})
					if err != nil {
						t.Error(err)
						return
					}
					hold(entries, 1)
					time.Sleep(time.Duration(random.IntN(100)))
					hold(entries, -1)
					release()
				}
			})
		}
		slots.Wait()
		time.Sleep(unusedTime + time.Second)
		c.expire()
		if c.reserved() != 0 {
			t.Errorf("an idle cache still holds %d", c.reserved())
		}
	})
}

func TestCacheLoadsOnceAndDropsTheOldest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCache(2)
		loads := ""
		for _, key := range "abacab" {
			entries, release, err := c.claim(t.Context(), want{string(key), 1})
			if err == nil {
				err = entries[0].fill(t.Context(), func() error { loads += string(key); return nil })
			}
			if err != nil {
				t.Fatal(err)
			}
			release()
			time.Sleep(time.Second)
		}
		if loads != "abcb" {
			t.Errorf("loaded %q, want abcb", loads)
		}
	})
}

func TestAFailedLoadIsTriedAgain(t *testing.T) {
	entries, release, err := newCache(1).claim(t.Context(), want{"a", 1})
	if err != nil {
		t.Fatal(err)
	}
	defer release()
	for range 2 {
		if err := entries[0].fill(t.Context(), func() error { return context.Canceled }); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want the error of the load", err)
		}
	}
}
