package markov

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/lossim/lossim/plugins/internal/draw"
)

// Starts let the sources in by different orders, so that chains which cannot
// leave their start disagree.
const (
	busiestFirst = iota
	busiestLast
)

// repairs bounds the search for a state in which no source that is never idle is left out.
const repairs = 50

// start returns a chain in a feasible state, or nil if it finds none.
func (s *Space) start(order int, rng *draw.Rand) *Chain {
	c := s.NewChain(nil, draw.Rand(rng.Uint64()))
	sources := make([]int32, len(s.All.dense))
	copy(sources, s.All.dense)
	shuffle := func(sources []int32) {
		rand.New(&c.Rand).Shuffle(len(sources), func(i, j int) { sources[i], sources[j] = sources[j], sources[i] })
	}
	shuffle(sources)
	if order == busiestFirst || order == busiestLast {
		slices.SortStableFunc(sources, func(a, b int32) int { return cmp.Compare(s.busyness(b), s.busyness(a)) })
	}
	if order == busiestLast {
		slices.Reverse(sources)
	}
	neverIdle := func(k int32) bool { return !s.Sources[k].Counts() && s.Sources[k].Weights[0] == 0 }
	needed := slices.DeleteFunc(slices.Clone(sources), func(k int32) bool { return !neverIdle(k) })
	for try := 0; !c.admit(needed); try++ {
		if try == repairs {
			return nil
		}
		c.Restore(s.All, nil)
		shuffle(needed[1:])
	}
	for _, k := range sources {
		c.update(k)
	}
	return c
}

func (s *Space) busyness(k int32) float64 {
	if source := &s.Sources[k]; source.Counts() {
		return source.MeanCalls(0)
	}
	return s.laws[k].rate
}

// admit makes the sources busy in turn. If one does not fit, it is moved to the front.
func (c *Chain) admit(sources []int32) bool {
	for i, k := range sources {
		if c.choose(k); c.Values[k] == 0 {
			sources[0], sources[i] = k, sources[0]
			return false
		}
	}
	return true
}
