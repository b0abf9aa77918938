package packet

import (
	"math"
	"math/rand/v2"

	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bottleneck"
)

// gate is one RED: that of thesis 3.3 if full, else the simplified one of 3.4.1.
type gate struct {
	profile *bottleneck.Profile
	weight  float64
	full    bool

	length    int // of the queue that it watches
	average   float64
	idleSince float64
	count     float64 // c: arrivals since the last drop
}

// observe updates the average for an arrival.
func (g *gate) observe(now float64) {
	if g.full && g.length == 0 {
		g.average *= math.Pow(1-g.weight, now-g.idleSince)
		g.idleSince = now // if this packet is dropped, the time must not count again
		return
	}
	g.average += g.weight * (float64(g.length) - g.average)
}

func (g *gate) leave(now float64) {
	g.length--
	g.idleSince = now
}

// drops decides on an arrival.
func (g *gate) drops(rng *rand.Rand, overflow bool) bool {
	p := g.profile.Drop(g.average)
	if !overflow && g.average < g.profile.Min {
		g.count = -1
		return false
	}
	g.count++
	room := 1.0
	if g.full {
		room -= g.count * p // at or below p, negative too, the drop is certain
	}
	if overflow || rng.Float64()*room < p {
		g.count = 0
		return true
	}
	return false
}
