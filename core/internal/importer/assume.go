package importer

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lossim/lossim/internal/limits"
)

const (
	// sizedFor is the blocking of a link that has no capacity in the file or a flag.
	sizedFor = 0.01
	// mostCircuits is the largest link that a default unit makes. Runs slow down as links grow.
	mostCircuits = 1000
	// fewestCircuits keeps a default unit from rounding much of a link away.
	fewestCircuits = 10
	// usualErlangs is the most that default traffic offers to a link.
	usualErlangs = 100
	// slack forgives the rounding in a quotient that should be whole.
	slack = 1e-9
	// unsized is the capacity of a link that has none yet.
	unsized = -1
)

// chooseUnit takes the least power of ten that keeps the links small enough to run quickly.
// It ignores the scale, which would else be undone by a larger unit.
func (c *conversion) chooseUnit(flows []flow) {
	volumes, largest, most := make([]float64, len(c.edges)), 0.0, math.Inf(1)
	for _, f := range flows {
		if f.Bandwidth > 0 {
			most = 1 // the calls' own sizes must stay whole
		}
		for _, j := range f.route {
			if !f.Erlangs {
				volumes[j] += f.Amount
			}
		}
	}
	for j, e := range c.edges {
		if e.Capacity != nil && *e.Capacity > 0 {
			volumes[j], most = *e.Capacity, min(most, *e.Capacity/fewestCircuits)
		}
		largest = max(largest, volumes[j])
	}
	if c.Unit == 0 {
		for c.Unit = 1; !c.network.Counted && largest > c.Unit*mostCircuits && 10*c.Unit <= most; {
			c.Unit *= 10
		}
	}
	if largest == 0 || c.network.Counted && c.Unit == 1 {
		return
	}
	unit := c.network.Unit
	if unit == "" {
		unit = "of the file's units"
	}
	text := "One circuit is " + number(c.Unit) + " " + unit
	if slices.ContainsFunc(flows, func(f flow) bool { return !f.Erlangs }) {
		text += ", and a demand of that size offers 1 Erlang"
	}
	c.note("%s (--unit). Blocking depends on it: smaller calls block less.", text)
}

// addLinks turns the capacities that the file has into circuits.
func (c *conversion) addLinks(edges []edge) error {
	var lost []string
	for _, e := range edges {
		l := link{name: e.Name, capacity: unsized}
		if e.Capacity != nil {
			circuits := *e.Capacity / c.Unit
			if circuits > limits.Capacity {
				return e.Errorf("this link would have %.6g circuits, and the limit is %d; say with --unit how much bandwidth one circuit is", circuits, limits.Capacity)
			}
			if l.capacity = int(circuits * (1 + slack)); float64(l.capacity) < circuits*(1-slack) {
				lost = append(lost, fmt.Sprintf("%s from %.6g to %d", e.Name, circuits, l.capacity))
			}
		}
		c.links = append(c.links, l)
	}
	if len(lost) > 0 {
		c.note("Capacities are rounded down to whole circuits: %s (--unit).", few(lost))
	}
	return nil
}

// spreadTraffic gives all pairs the same load: by default the most with which no link is overfull.
func (c *conversion) spreadTraffic(flows []flow) {
	erlangs, why := c.Traffic, ""
	if erlangs == 0 {
		routes := make([]float64, len(c.links))
		for _, f := range flows {
			for _, j := range f.route {
				routes[j]++
			}
		}
		erlangs, why = math.Inf(1), fmt.Sprintf(", so that the busiest link is offered about %d", usualErlangs)
		for j, l := range c.links {
			if capacity := max(l.capacity, c.given(l)); capacity > 0 && routes[j] > 0 {
				erlangs, why = min(erlangs, carried(capacity, sizedFor)/routes[j]), ", so that the tightest link blocks about 1%"
			}
		}
		if math.IsInf(erlangs, 1) {
			erlangs = usualErlangs / slices.Max(routes)
		}
		erlangs = roundTo(erlangs, 2)
	}
	for i := range flows {
		flows[i].Amount = erlangs
	}
	c.note("The file has no demands: each pair of nodes offers %s Erlangs%s (--traffic; or --root for a multicast tree).", number(erlangs), why)
}

// given is the capacity that a flag gives a link, or 0.
func (c *conversion) given(l link) int {
	if l.capacity == unsized {
		return c.Capacity
	}
	return 0
}

// fillCapacities sizes the links that lack a capacity, and warns of those that are overloaded.
func (c *conversion) fillCapacities(offers []offer) error {
	missing, worst, overload := 0, "", 1.0
	for j := range c.links {
		l := &c.links[j]
		if l.capacity == unsized {
			if missing, l.capacity = missing+1, c.Capacity; c.Capacity == 0 {
				l.capacity = offers[j].circuits(sizedFor)
			}
		}
		if l.capacity > limits.Capacity {
			return c.file.Errorf("the link %q would need more than the limit of %d circuits; raise --unit, or lower the traffic", l.name, limits.Capacity)
		}
		if ratio := offers[j].mean() / float64(l.capacity); l.capacity > 0 && ratio > overload {
			worst, overload = l.name, ratio
		}
	}
	subject := fmt.Sprintf("%d of the %d links have no capacity in the file", missing, len(c.links))
	if missing == len(c.links) {
		subject = "The file has no capacities"
	} else if missing == 1 {
		subject = strings.Replace(subject, "have", "has", 1)
	}
	switch {
	case missing > 0 && c.Capacity > 0:
		c.note("%s: each gets %s (--capacity).", subject, count(c.Capacity, "circuit"))
	case missing > 0:
		c.note("%s: each is sized alone by Erlang B for %g%% blocking (--capacity).", subject, 100*sizedFor)
	}
	if worst != "" {
		c.note("The network is overloaded: %s is offered %.3g times its capacity. Lower the traffic (--scale), or size the links with `lossim dimension`.", worst, overload)
	}
	return nil
}

func roundTo(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64) // it is a number
	return x
}
