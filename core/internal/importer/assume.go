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
	// mostCircuits is the link size that a default unit aims below. Runs slow down as links grow.
	mostCircuits = 300
	// fewestCircuits keeps a default unit from rounding much of a link away.
	fewestCircuits = 10
	// slack forgives the rounding in a quotient that should be whole.
	slack = 1e-9
	// unsized is the capacity of a link that has none yet.
	unsized = -1
)

// chooseUnit sets the bandwidth of a circuit, if no flag has.
func (c *conversion) chooseUnit(flows []flow) {
	volumes := make([]float64, len(c.edges))
	for _, f := range flows {
		for _, j := range f.route {
			if !f.Erlangs {
				volumes[j] += f.Amount // unscaled, or a larger unit would undo the scale
			}
		}
	}
	switch {
	case c.Unit > 0:
	case c.network.Counted || slices.ContainsFunc(flows, func(f flow) bool { return f.Bandwidth > 0 }):
		c.Unit = 1
	default:
		c.Unit = usualUnit(c.edges, volumes)
	}
	if c.network.Counted && c.Unit == 1 {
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

// usualUnit is the least power of ten that makes links small enough to run quickly, but
// leaves the thinnest some circuits. A swamped network mixes so slowly that there it may leave one.
func usualUnit(edges []edge, volumes []float64) float64 {
	largest, thinnest, swamped := slices.Max(volumes), math.Inf(1), false
	for j, e := range edges {
		if e.Capacity != nil && *e.Capacity > 0 {
			largest, thinnest = max(largest, *e.Capacity), min(thinnest, *e.Capacity)
			swamped = swamped || volumes[j] > *e.Capacity*10
		}
	}
	unit := 1.0
	for largest > unit*mostCircuits && (swamped || 10*unit*fewestCircuits <= thinnest) {
		unit *= 10
	}
	return min(unit, max(1, thinnest))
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
