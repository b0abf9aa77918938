package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lossim/lossim/sdk"
)

// network is a system with each source's distribution function.
type network struct {
	*sdk.System
	cdf [][]float64
}

const mostValues = 100_000

func newNetwork(system *sdk.System) (*network, error) {
	n := &network{System: system, cdf: make([][]float64, len(system.Sources))}
	for k, source := range system.Sources {
		sum := 0.0
		for _, value := range source.Values {
			sum += value.Probability
			n.cdf[k] = append(n.cdf[k], sum)
		}
		cdf := distuv.Poisson{Lambda: source.Load}.CDF
		if source.Family == sdk.Binomial {
			cdf = distuv.Binomial{N: float64(source.Population), P: source.Load / (1 + source.Load)}.CDF
		}
		for calls := 0.0; source.Family != sdk.Tabulated && source.Load > 0 && sum < 1-1e-15; calls++ {
			if calls > mostValues {
				return nil, sdk.NotApplicable("source %q has more than %d calls in progress", source.Name, mostValues)
			}
			sum = cdf(calls)
			n.cdf[k] = append(n.cdf[k], sum)
		}
		// The last value takes what rounding has left over.
		n.cdf[k] = append(n.cdf[k][:max(1, len(n.cdf[k]))-1], math.Inf(1))
	}
	return n, nil
}

// batch is a number of states, which are filled source by source.
type batch struct {
	*network
	states []state
}

type state struct {
	busy     []bool // by source
	loads    []int
	groups   map[sdk.Use]int // the largest demand, by a use without its demand
	overflow bool
}

func (n *network) newBatch(size int) batch {
	b := batch{n, make([]state, size)}
	for i := range b.states {
		b.states[i] = state{busy: make([]bool, len(n.Sources)), loads: make([]int, len(n.Links)), groups: map[sdk.Use]int{}}
	}
	return b
}

func (b batch) clear() {
	for i := range b.states {
		clear(b.states[i].loads)
		clear(b.states[i].groups)
		b.states[i].overflow = false
	}
}

// set gives source k, in state i, the value at quantile u.
func (b batch) set(i, k int, u float64) {
	value, _ := slices.BinarySearch(b.cdf[k], u)
	s, source := &b.states[i], &b.Sources[k]
	s.busy[k] = value > 0
	for _, use := range source.Uses {
		use.Demand *= value
		b.take(s, use)
	}
	if source.Family == sdk.Tabulated {
		for _, use := range source.Values[value].Uses {
			b.take(s, use)
		}
	}
}

func (b batch) take(s *state, use sdk.Use) {
	load := s.loadWith(use)
	s.loads[use.Link], s.overflow = load, s.overflow || load > b.Links[use.Link].Capacity
	if group := (sdk.Use{Link: use.Link, Group: use.Group}); use.Group != 0 {
		s.groups[group] = max(s.groups[group], use.Demand)
	}
}

// loadWith is what a link's load would be with one more use.
func (s *state) loadWith(use sdk.Use) int {
	if use.Group == 0 {
		return s.loads[use.Link] + use.Demand
	}
	return s.loads[use.Link] + max(0, use.Demand-s.groups[sdk.Use{Link: use.Link, Group: use.Group}])
}

// shares returns the shares of the states that block call c, and that count for it:
// those that are feasible, with any source that it pins idle.
func (b batch) shares(c int) (blocked, counted float64) {
	call, one := &b.Calls[c], 1/float64(len(b.states))
	for i := range b.states {
		s := &b.states[i]
		if s.overflow || call.Pin != nil && s.busy[call.Pin.Source] {
			continue
		}
		counted += one
		if slices.ContainsFunc(call.Hops, func(hop sdk.Use) bool { return s.loadWith(hop) > b.Links[hop.Link].Capacity }) {
			blocked += one
		}
	}
	return blocked, counted
}
