package markov

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// exchange is a direction in which several counts change together and leave the
// load of the tight links as it was. On a full link a single count moves by a few
// calls a sweep; along an exchange it moves by its whole spread.
type exchange struct {
	// lead is the source that this exchange, and no other, was made for.
	lead  int32
	steps []step
	// reach is the most times that the steps are taken in one move.
	reach int32
}

type step struct{ source, calls int32 }

// exchange is a Metropolis move.
func (c *Chain) exchange(e *exchange) {
	x := c.Rand.Uint64()
	times := (1 + int32(x>>33*uint64(e.reach)>>31)) * (int32(x&2) - 1)
	c.Work += 30 + 45*float64(len(e.steps))
	logOdds := 0.0
	for _, s := range e.steps {
		source, old := &c.space.Sources[s.source], c.Values[s.source]
		n := old + times*s.calls
		if n < 0 || n > source.Most {
			return
		}
		logOdds += float64(n-old)*c.space.laws[s.source].logLoad + source.LogWays(n) - source.LogWays(old)
	}
	if logOdds < 0 && c.Rand.Float() >= math.Exp(logOdds) {
		return
	}
	room := c.Room[c.Pull.Link]
	c.shift(e, times)
	if c.Overflows > 0 || c.pulledBack(room) {
		c.shift(e, -times)
	}
}

func (c *Chain) shift(e *exchange, times int32) {
	for _, s := range e.steps {
		c.Set(s.source, c.Values[s.source]+times*s.calls)
	}
}

// direction is an exchange in the making: its calls by source, and its load by tight link.
type direction struct {
	calls, loads map[int32]int
	gone         bool
}

// Directions beyond these bounds would seldom be accepted, and are dropped.
const (
	mostSteps = 48
	mostCalls = 1 << 12
)

// findExchanges runs Gaussian elimination on the tight links' demands, tightest
// first. Each link's pivot is the direction that can take up the most of its load.
func (s *Space) findExchanges(survey *Survey) []exchange {
	tight := s.tightLinks(survey)
	directions, on := map[int32]*direction{}, map[int32][]int32{}
	for _, j := range tight {
		for _, k := range s.Links[j].Users {
			if !s.Sources[k].Counts() {
				continue
			}
			if directions[k] == nil {
				directions[k] = &direction{calls: map[int32]int{k: 1}, loads: map[int32]int{}}
			}
			directions[k].loads[j], on[j] = int(s.Sources[k].UseOn(1, j).Demand), append(on[j], k)
		}
	}
	for _, j := range tight {
		leads := slices.DeleteFunc(on[j], func(k int32) bool { return directions[k].gone || directions[k].loads[j] == 0 })
		if slices.Sort(leads); len(leads) == 0 {
			continue
		}
		give := func(k int32) float64 {
			d := directions[k]
			return s.spread(survey, d) / float64(len(d.calls))
		}
		pivot := directions[slices.MaxFunc(leads, func(a, b int32) int { return cmp.Compare(give(a), give(b)) })]
		pivot.gone = true
		for _, k := range slices.Compact(leads) {
			if d := directions[k]; !d.gone {
				d.eliminate(j, pivot)
				for link := range pivot.loads {
					if link != j {
						on[link] = append(on[link], k)
					}
				}
			}
		}
	}
	var exchanges []exchange
	for _, k := range slices.Sorted(maps.Keys(directions)) {
		if d := directions[k]; !d.gone {
			exchanges = append(exchanges, exchange{k, d.steps(), int32(max(1, 3.5*s.spread(survey, d)))})
		}
	}
	return exchanges
}

// tightLinks are those whose usual room is less than one of their counts would move on its own.
func (s *Space) tightLinks(survey *Survey) (tight []int32) {
	squeeze := make([]float64, len(s.Links))
	for j := range s.Links {
		for _, k := range s.Links[j].Users {
			if source := &s.Sources[k]; source.Counts() {
				swing := float64(source.UseOn(1, int32(j)).Demand) * math.Sqrt(s.laws[k].variance)
				squeeze[j] = max(squeeze[j], swing/(0.5+survey.Room[j]))
			}
		}
		if squeeze[j] > 0.7 {
			tight = append(tight, int32(j))
		}
	}
	slices.SortStableFunc(tight, func(a, b int32) int { return cmp.Compare(squeeze[b], squeeze[a]) })
	return tight
}

// spread is about the standard deviation of the state along a direction.
func (s *Space) spread(survey *Survey, d *direction) float64 {
	precision := 0.0
	for _, step := range d.steps() {
		k := step.source
		variance := min(s.laws[k].variance, 0.5+survey.values[k])
		precision += float64(step.calls) * float64(step.calls) / variance
	}
	return 1 / math.Sqrt(precision)
}

func (d *direction) steps() (steps []step) {
	for _, k := range slices.Sorted(maps.Keys(d.calls)) {
		steps = append(steps, step{k, int32(d.calls[k])})
	}
	return steps
}

// eliminate adds so much of the pivot that the direction leaves a link's load alone.
func (d *direction) eliminate(link int32, pivot *direction) {
	own, other := pivot.loads[link], -d.loads[link]
	common := gcd(own, other)
	own, other = own/common, other/common
	if max(own, -own, other, -other) > mostCalls {
		d.gone = true
		return
	}
	combine(d.loads, own, pivot.loads, other)
	combine(d.calls, own, pivot.calls, other)
	common, largest := 0, 0
	for _, n := range d.calls {
		common, largest = gcd(common, n), max(largest, n, -n)
	}
	for _, vector := range []map[int32]int{d.calls, d.loads} {
		for i := range vector {
			vector[i] /= common
		}
	}
	d.gone = len(d.calls) > mostSteps || largest/common > mostCalls
}

// combine sets x to a·x + b·y.
func combine(x map[int32]int, a int, y map[int32]int, b int) {
	for i := range x {
		x[i] *= a
	}
	for i, n := range y {
		if x[i] += b * n; x[i] == 0 {
			delete(x, i)
		}
	}
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}
