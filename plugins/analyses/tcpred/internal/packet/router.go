package packet

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// router is the queue of one replication, and what is measured at it.
type router struct {
	*Experiment
	rng     *rand.Rand
	all, in gate
	waiting fifo[departure]
	free    float64 // when the last packet accepted leaves
	record  *Record
}

type departure struct {
	time      float64
	inProfile bool
}

func newRouter(e *Experiment, rng *rand.Rand) *router {
	r := &router{Experiment: e, rng: rng, record: &Record{}}
	share := e.InProfile(e.Start.Queue)
	r.all = gate{profile: &e.RED, weight: e.Weight, full: e.FullRED, average: e.Start.Average}
	r.in = gate{profile: e.RIO, weight: e.Weight, full: e.FullRED, average: share * e.Start.Average}
	packets := int(e.Start.Queue + rng.Float64()) // rounded so as to be right on average
	if e.Buffer > 0 {
		packets = min(packets, e.Buffer)
	}
	for range packets {
		r.accept(0, r.marks(share))
	}
	return r
}

func (r *router) marks(inProfile float64) bool { return inProfile > 0 && r.rng.Float64() < inProfile }

// arrive offers the queue a packet, and returns whether it is lost and how long
// the news of that stays in the queue: a loss shows only after the packets ahead.
func (r *router) arrive(now float64, inProfile bool) (lost bool, delay float64) {
	r.sampleUntil(now)
	r.serveUntil(now)
	judge := &r.all
	r.all.observe(now)
	if inProfile {
		judge = &r.in
		r.in.observe(now)
	}
	lost = judge.drops(r.rng, r.Buffer > 0 && r.all.length >= r.Buffer)
	if !lost {
		r.accept(now, inProfile)
	}
	if now >= r.Duration/2 {
		r.record.Arrived++
		if lost {
			r.record.Lost++
		}
	}
	return lost, max(r.free-now, 0)
}

func (r *router) accept(now float64, inProfile bool) {
	r.free = max(r.free, now) + r.serviceTime()
	r.waiting.push(departure{r.free, inProfile})
	r.all.length++
	if inProfile {
		r.in.length++
	}
	r.record.Waited += max(min(r.free, r.Duration)-max(now, r.Duration/2), 0)
}

func (r *router) serviceTime() float64 {
	switch {
	case r.SCV < 1e-12:
		return 1
	case r.SCV == 1:
		return r.rng.ExpFloat64()
	}
	return distuv.Gamma{Alpha: 1 / r.SCV, Beta: 1 / r.SCV, Src: r.rng}.Rand()
}

func (r *router) serveUntil(now float64) {
	for r.waiting.length > 0 && r.waiting.front().time <= now {
		d := r.waiting.pop()
		r.all.leave(d.time)
		if d.inProfile {
			r.in.leave(d.time)
		}
	}
}

// sampleUntil records the queue at the points in time that are not after now.
func (r *router) sampleUntil(now float64) {
	for i := len(r.record.Queue); i <= r.Intervals && r.time(i) <= now; i++ {
		r.serveUntil(r.time(i))
		r.record.Queue = append(r.record.Queue, float64(r.all.length))
		r.record.Average = append(r.record.Average, r.all.average)
	}
}
