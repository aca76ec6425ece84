package queue_test

import (
	"crypto/sha256"
	"encoding/hex"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/queuetest"
)

func TestMain(m *testing.M) {
	queuetest.Overlap(8)
	m.Run()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func noise(size int) []byte {
	b := make([]byte, size)
	must(rand.NewChaCha8([32]byte{}).Read(b))
	return b
}

func describe(id string, data []byte) queue.Job {
	sum := sha256.Sum256(data)
	return queue.Job{
		ID:        id,
		Algorithm: 1,
		Manifest:  []byte(`{}`),
		Data:      queue.Blob{Hash: hex.EncodeToString(sum[:])},
		Keep:      time.Hour,
	}
}

func submit(t *testing.T, c *queue.Client, id string, data []byte) queue.Job {
	t.Helper()
	j, _, err := c.Submit(t.Context(), describe(id, data), data)
	check(t, err)
	return j
}

// deliver sends one task of j and takes it as a worker would.
func deliver(t *testing.T, c *queue.Client, feed *queue.Feed, j queue.Job, index int) *queue.Delivery {
	t.Helper()
	check(t, feed.Send(queue.Key{Phase: "fit", Index: index}, must(c.StoreInput(t.Context(), j.ID, nil)), "first"))
	return must(c.Puller(j.Algorithm, queue.Signature{Name: "w"}).Next(t.Context()))
}

// raw connects without the package under test.
func raw(t *testing.T, s queue.Server) jetstream.JetStream {
	nc := must(nats.Connect(s.URL))
	t.Cleanup(nc.Close)
	return must(jetstream.New(nc))
}

func stream(t *testing.T, js jetstream.JetStream, name string) jetstream.Stream {
	return must(js.Stream(t.Context(), name))
}

func messages(t *testing.T, js jetstream.JetStream, name string) uint64 {
	return stream(t, js, name).CachedInfo().State.Msgs
}
