package resample

import "math/bits"

// purpose keeps the random numbers of different uses of one seed apart.
type purpose uint64

const (
	forReplicates purpose = iota + 1
	forTwins
	forFolds
	forInnerFolds
	forJudgingFolds
	forPriors
)

// stream is the SplitMix64 generator (Steele, Lea and Flood 2014). Results are
// promised byte for byte, so its sequence is fixed here and not left to a
// library, and it inlines into the loop that draws rows.
type stream uint64

const golden = 0x9e3779b97f4a7c15

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

func newStream(seed uint64, p purpose, index int) stream {
	return stream(mix(mix(mix(seed+golden)+uint64(p)) + uint64(index)))
}

func (s *stream) next() uint64 {
	*s += golden
	return mix(uint64(*s))
}

// below returns a uniform integer under n. Its bias is at most n/2⁶⁴.
func (s *stream) below(n int) int {
	i, _ := bits.Mul64(s.next(), uint64(n))
	return int(i)
}

// multinomial adds uniform draws to counts. A count of 256, which
// would wrap, has a chance under 1e-500.
func (s *stream) multinomial(counts []uint8, draws int) {
	// One word gives two draws while their joint bias, n²/2⁶⁴, is under 1e-7.
	const pairsBelow = 1 << 20
	r := *s
	n := uint64(len(counts))
	left := draws
	for ; left >= 2 && n < pairsBelow; left -= 2 {
		first, rest := bits.Mul64(r.next(), n)
		second, _ := bits.Mul64(rest, n)
		counts[first]++
		counts[second]++
	}
	for ; left > 0; left-- {
		counts[r.below(len(counts))]++
	}
	*s = r
}
