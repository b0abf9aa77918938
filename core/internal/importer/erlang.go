package importer

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lossim/lossim/internal/limits"
)

// offer is the Poisson traffic of one link.
type offer struct {
	streams []stream
	// enough, if above 0, is a capacity at which the link never blocks.
	enough int
}

type stream struct {
	bandwidth int
	load      float64
}

func (o *offer) add(bandwidth int, load float64) {
	if i := slices.IndexFunc(o.streams, func(s stream) bool { return s.bandwidth == bandwidth }); i >= 0 {
		o.streams[i].load += load
	} else {
		o.streams = append(o.streams, stream{bandwidth, load})
	}
}

// mean is the number of circuits that would be busy with no limit.
func (o offer) mean() (circuits float64) {
	for _, s := range o.streams {
		circuits += float64(s.bandwidth) * s.load
	}
	return circuits
}

// circuits returns the least capacity at which the widest calls meet the target,
// or one beyond the limit. It uses the recursion of Kaufman and Roberts,
// n·q(n) = Σ load·b·q(n−b), which for one bandwidth gives Erlang B.
func (o offer) circuits(target float64) int {
	if len(o.streams) == 0 {
		return 0
	}
	if o.mean()*(1-target) > limits.Capacity {
		return limits.Capacity + 1
	}
	widest := slices.MaxFunc(o.streams, func(a, b stream) int { return a.bandwidth - b.bandwidth }).bandwidth
	recent := make([]float64, widest) // q(n) at n mod widest
	recent[0] = 1
	total, blocked := 1.0, 1.0
	for n := 1; n <= limits.Capacity; n++ {
		q := 0.0
		for _, s := range o.streams {
			q += s.load * float64(s.bandwidth) * recent[(n+widest-s.bandwidth)%widest] / float64(n)
		}
		total, blocked, recent[n%widest] = total+q, blocked+q-recent[n%widest], q
		if n%widest == 0 {
			blocked = floats.Sum(recent) // before rounding errors gather
		}
		if blocked <= target*total || n == o.enough {
			return n
		}
		if total > 1e200 {
			floats.Scale(1/total, recent)
			total, blocked = 1, blocked/total
		}
	}
	return limits.Capacity + 1
}

// carried returns about the largest load that a capacity carries at the target.
func carried(capacity int, target float64) float64 {
	low, high := 0.0, float64(capacity)/(1-target)
	for high-low > high/1000 {
		load, blocking := (low+high)/2, 1.0
		// Erlang B's recursion forgets its start, so a large link needs only its last steps.
		for n := max(1, capacity-100_000); n <= capacity; n++ {
			blocking = load * blocking / (float64(n) + load*blocking)
		}
		if blocking > target {
			high = load
		} else {
			low = load
		}
	}
	return low
}
