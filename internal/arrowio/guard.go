package arrowio

import (
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"

	"github.com/apache/arrow/go/v17/arrow/memory"
)

// Budget is an Arrow allocator that hands out a limited number of bytes in
// all. Past the limit it panics, as the interface leaves no other way to
// refuse; Recover turns that into an error.
type Budget struct {
	limit int64
	spent atomic.Int64
	// The same for the batch of rows that is being read. A limit of 0 is none.
	batchLimit int64
	batchSpent atomic.Int64
}

// ErrMemory refuses a batch of rows that does not fit in memory.
var ErrMemory = errors.New("a batch of its rows is too large for the memory that this process may use: " +
	"write it in smaller batches or row groups, or raise the limit")

var _ memory.Allocator = (*Budget)(nil)

// NewBudget returns an allocator of at most limit bytes, and of at most
// batchLimit between two calls of NextBatch.
func NewBudget(limit, batchLimit int64) *Budget { return &Budget{limit: limit, batchLimit: batchLimit} }

// NextBatch says that the memory of the last batch of rows can be collected.
func (b *Budget) NextBatch() { b.batchSpent.Store(0) }

func (b *Budget) mustFit(batchBytes int64) {
	if b.batchLimit > 0 && batchBytes > b.batchLimit {
		panic(ErrMemory)
	}
}

// Allocate implements memory.Allocator.
func (b *Budget) Allocate(size int) []byte {
	spent := b.spent.Add(int64(size))
	if size < 0 || int64(size) > b.limit || spent > b.limit {
		panic(fmt.Errorf("it unpacks to more than %d MiB, the limit for its size", b.limit>>20))
	}
	b.mustFit(b.batchSpent.Add(int64(size)))
	return memory.DefaultAllocator.Allocate(size)
}

// Reallocate implements memory.Allocator.
func (b *Budget) Reallocate(size int, old []byte) []byte {
	if size >= 0 && size <= cap(old) {
		return old[:size]
	}
	b.spent.Add(-int64(len(old)))
	b.batchSpent.Add(-int64(len(old)))
	grown := b.Allocate(size)
	copy(grown, old)
	return grown
}

// Free implements memory.Allocator. The bytes are not credited back.
func (*Budget) Free([]byte) {}

// Recover turns a panic of the Arrow library into *err. It must be deferred.
func Recover(err *error) {
	switch p := recover().(type) {
	case nil:
	case runtime.Error:
		*err = errInconsistent
	case error:
		*err = p
	default:
		*err = fmt.Errorf("%v", p)
	}
}

var errInconsistent = errors.New("its lengths and offsets do not agree")
