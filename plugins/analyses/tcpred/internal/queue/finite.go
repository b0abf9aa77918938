package queue

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// finite is the M/G/1/K queue. It depends on more than two moments of the service
// time, which is taken as gamma: constant at an scv of 0, exponential at 1.
type finite struct {
	buffer int // K
	scv    float64
}

// state is a stationary queue's mean length, 1 - π0 and πK.
type state struct{ mean, busy, full float64 }

const (
	negligible = 1e-40
	// longestSeries bounds the terms of a sum. Up to an scv of 25 they are by
	// then negligible or geometric.
	longestSeries = 4000
)

// at solves the queue at any positive load, from the chain of lengths that
// departures leave behind. The thesis truncates the infinite queue instead,
// which is the same below a load of 1 but does not exist above it.
func (q finite) at(load float64) state {
	more := q.arrivalTail(load)
	left := q.departures(q.noArrival(load), more)
	total, moment := left.sums()
	lost := load - 1 + left.at(0)/total // per departure
	if load < 1 {
		lost = q.overflow(left, more) / total // the same, without cancellation
	}
	return state{
		mean: (moment/total + lost*float64(q.buffer)) / (1 + lost),
		busy: load / (1 + lost),
		full: lost / (1 + lost),
	}
}

// noArrival returns the chance that no packet arrives during a service.
func (q finite) noArrival(load float64) float64 {
	if spread := load * q.scv; spread > 1e-17 {
		return math.Exp(-math.Log1p(spread) / q.scv)
	}
	return math.Exp(-load)
}

// arrivalTail returns, for each k, the chance of more than k arrivals during a
// service. Their number is negative binomial, or Poisson at an scv of 0.
func (q finite) arrivalTail(load float64) []float64 {
	limit := longestSeries
	if load >= 1 { // overflow is not called, and departures needs no more
		limit = min(limit, q.buffer)
	}
	terms := make([]float64, 0, min(limit, 256))
	term := q.noArrival(load)
	rest := 1 - term
	for k := 0.0; len(terms) < limit && (term > negligible || k < load); k++ {
		term *= load * (1 + k*q.scv) / ((k + 1) * (1 + load*q.scv))
		terms = append(terms, term)
		rest -= term
	}
	if len(terms) < limit || rest < 0 {
		rest = 0
	}
	for k := len(terms) - 1; k >= 0; k-- {
		rest += terms[k]
		terms[k] = rest
	}
	return terms
}

// departures returns weights for the lengths 0 to K-1 after a departure, by
// balancing the crossings of each level, which takes no subtraction.
func (q finite) departures(none float64, more []float64) series {
	head, ratio, steady := []float64{1}, 0.0, 0
	backward := slices.Clone(more)
	slices.Reverse(backward)
	for j := 1; j < min(q.buffer, longestSeries) && steady < 3 && head[j-1] > negligible; j++ {
		// From a length i of 1 or more, it takes over j - i arrivals to rise past j - 1.
		n := min(j, len(more)) - 1
		up := floats.Dot(head[j-n:], backward[len(more)-1-n:len(more)-1])
		if j <= len(more) {
			up += head[0] * more[j-1]
		}
		head = append(head, up/none)
		before := ratio
		ratio = head[j] / head[j-1]
		steady++
		if math.Abs(ratio-before) > 1e-14*ratio {
			steady = 0
		}
		if top := head[j]; top > 1 {
			floats.Scale(1/top, head)
		}
	}
	return series{head, ratio, q.buffer - len(head)}
}

// overflow returns the weighted number of arrivals in a service that find no room.
func (q finite) overflow(left series, more []float64) float64 {
	lost, excess := 0.0, 0.0
	for room := len(more) - 1; room >= 0; room-- {
		excess += more[room]
		length := q.buffer - room // as the service starts
		if length >= 1 && room > 0 {
			lost += left.at(length) * excess
		}
		if length == 1 {
			lost += left.at(0) * excess
		}
	}
	return lost
}

// series is its head, and then a number of terms more in a constant ratio. A
// rising series is scaled to end at its head's last value, so as not to overflow.
type series struct {
	head  []float64
	ratio float64
	more  int
}

func (s series) at(j int) float64 {
	last := len(s.head) - 1
	power := max(j-last, 0)
	if s.ratio > 1 {
		power -= s.more
	}
	return s.head[min(j, last)] * math.Pow(s.ratio, float64(power))
}

// sums returns Σ at(j) and Σ j·at(j).
func (s series) sums() (total, moment float64) {
	for j, x := range s.head {
		total += x
		moment += float64(j) * x
	}
	from, direction, ratio, scale := len(s.head), 1.0, s.ratio, 1.0
	if s.ratio > 1 {
		from, direction, ratio = len(s.head)+s.more-1, -1, 1/s.ratio
		scale = math.Pow(ratio, float64(s.more))
	}
	plain, weighted := geometric(ratio, s.more)
	first := s.at(from)
	return scale*total + first*plain, scale*moment + first*(float64(from)*plain+direction*weighted)
}

// geometric returns Σ r^k and Σ k·r^k for k below n. It halves n, because the
// closed forms cancel near r = 1.
func geometric(r float64, n int) (plain, weighted float64) {
	if n == 0 {
		return 0, 0
	}
	half := float64(n / 2)
	plain, weighted = geometric(r, n/2)
	shift := math.Pow(r, half)
	plain, weighted = plain*(1+shift), weighted+shift*(weighted+half*plain)
	if n%2 == 1 {
		plain, weighted = plain+shift*shift, weighted+2*half*shift*shift
	}
	return plain, weighted
}
