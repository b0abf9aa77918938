package dimension

import (
	"math"

	"github.com/lossim/lossim/internal/limits"
	"github.com/lossim/lossim/sdk"
)

// span is the capacities that a link may have: from least to most, by step.
type span struct {
	least, most, step int
	// calls are those with a target that cross the link.
	calls []int
	traffic
}

// traffic is a rough account of a link's load with no limit, good enough to start from.
type traffic struct {
	mean, variance float64
	// Every demand on the link is a multiple of grain, and at most widest.
	grain, widest int
}

func (t *traffic) note(demand int) {
	t.widest = max(t.widest, demand)
	for demand > 0 {
		t.grain, demand = demand, t.grain%demand
	}
}

// add counts a demand of which so many are in progress on average.
func (t *traffic) add(calls float64, demand int) {
	t.note(demand)
	t.mean, t.variance = t.mean+calls*float64(demand), t.variance+calls*float64(demand)*float64(demand)
}

func newSpans(system *sdk.System, rules []Rule) []span {
	spans := make([]span, len(system.Links))
	addTraffic(spans, system.Sources)
	for c, call := range system.Calls {
		for _, hop := range call.Hops {
			s := &spans[hop.Link]
			s.calls, s.least = append(s.calls, c), max(s.least, hop.Demand)
			s.note(hop.Demand)
		}
	}
	for j := range spans {
		spans[j].bound(rules[j], system.Links[j].Capacity)
	}
	return spans
}

func addTraffic(spans []span, sources []sdk.Source) {
	on := map[sdk.Use]float64{} // by shared group and demand: the chance that some source has it
	for _, source := range sources {
		calls := source.Load
		if source.Family == sdk.Binomial {
			calls *= float64(source.Population) / (1 + source.Load)
		}
		for _, use := range source.Uses {
			spans[use.Link].add(calls, use.Demand)
		}
		for _, value := range source.Values {
			for _, use := range value.Uses {
				more := value.Probability
				if use.Group != 0 {
					more *= 1 - on[use]
					on[use] += more
				}
				spans[use.Link].add(more, use.Demand)
			}
		}
	}
}

// bound applies a rule to a span whose least is the widest call with a target.
func (s *span) bound(rule Rule, present int) {
	// To shrink a link whose calls have no target would only shut them out.
	if s.step = rule.Module; rule.Keep || len(s.calls) == 0 && s.widest > 0 {
		s.least, s.most = present, present
		return
	}
	base := 0
	if rule.NoShrink {
		base = present
	}
	if s.grain > 0 && s.grain%s.step == 0 && base%s.grain == 0 {
		s.step = s.grain // no call could use the circuits between
	}
	s.most = base + (limits.Capacity-base)/s.step*s.step
	s.least = min(s.most, base+(max(0, s.least-base)+s.step-1)/s.step*s.step)
	if len(s.calls) == 0 {
		s.most = s.least
	}
}

// start returns a capacity that is likely near the answer.
func (s *span) start() int {
	return s.shift(s.least, int(math.Ceil(max(0, min(limits.Capacity, s.mean+3*math.Sqrt(s.variance))-float64(s.least))/float64(s.step))))
}

// stride is a number of steps that changes the link's blocking a few times over.
func (s *span) stride() int {
	return max(1, int(min(limits.Capacity, math.Sqrt(s.variance)/3)/float64(s.step)))
}

// shift returns the capacity so many steps away, or the nearest that is allowed.
func (s *span) shift(capacity, steps int) int {
	return min(s.most, max(s.least, capacity+steps*s.step))
}
