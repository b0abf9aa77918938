package packet

import (
	"container/heap"
	"context"
	"math"

	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bottleneck"
)

// source is a TCP source of thesis 3.4.5: it gathers fluid at its window per
// round trip, and sends a packet at each whole unit. Its clock runs half a round
// trip ahead, so that a packet reaches the queue as it is sent and its reply
// takes a whole one. Then all replies that bear on its next packet are known.
type source struct {
	class        *bottleneck.Class
	window, rate float64
	replies      fifo[reply]
}

type reply struct {
	time, roundTrip float64
	lost            bool
}

// schedule is a heap of every source's next packet.
type schedule []sending

type sending struct {
	time   float64
	source *source
}

func (s schedule) Len() int           { return len(s) }
func (s schedule) Less(i, j int) bool { return s[i].time < s[j].time }
func (s schedule) Swap(i, j int)      { s[i], s[j] = s[j], s[i] }
func (s *schedule) Push(x any)        { *s = append(*s, x.(sending)) }
func (s *schedule) Pop() any {
	last := (*s)[len(*s)-1]
	*s = (*s)[:len(*s)-1]
	return last
}

// runSources sends TCP's packets. Until it ends, record.Rate holds changes of rate.
func (r *router) runSources(ctx context.Context) error {
	next := r.startSources()
	for sent := 0; next[0].time < r.Duration; sent++ {
		if err := r.check(ctx, sent); err != nil {
			return err
		}
		now, s := next[0].time, next[0].source
		var lost bool
		delay := r.Start.Queue
		if now < 0 {
			lost = r.rng.Float64() < r.StartLoss
		} else {
			lost, delay = r.arrive(now, r.marks(s.class.InProfile))
		}
		roundTrip := r.RoundTrip(*s.class, delay)
		s.replies.push(reply{now + roundTrip, roundTrip, lost})
		next[0].time = r.nextPacket(s, now)
		heap.Fix(&next, 0)
	}
	for _, n := range next {
		for n.source.replies.length > 0 {
			r.react(n.source)
		}
	}
	for i := range r.Intervals {
		r.record.Rate[i+1] += r.record.Rate[i]
	}
	return nil
}

// startSources has each source send, at a random phase, from one round trip
// before time 0: the same past as the fluid model's.
func (r *router) startSources() (next schedule) {
	for i := range r.Classes {
		c := &r.Classes[i]
		roundTrip := r.RoundTrip(*c, r.Start.Queue)
		sources := make([]source, int(c.Sources))
		for j := range sources {
			s := &sources[j]
			*s = source{class: c, window: r.Start.Window, rate: r.Start.Window / roundTrip}
			r.record.Rate[0] += s.rate
			next = append(next, sending{c.RTT/2 - roundTrip + r.rng.Float64()/s.rate, s})
		}
	}
	heap.Init(&next)
	return next
}

// nextPacket returns when a source has gathered another unit of fluid.
func (r *router) nextPacket(s *source, now float64) float64 {
	lacking := 1.0
	for s.replies.length > 0 {
		then := s.replies.front().time
		gathered := (then - now) * s.rate
		if gathered >= lacking {
			break
		}
		now, lacking = then, lacking-gathered
		r.react(s)
	}
	return now + lacking/s.rate
}

// react takes a source's next reply. Losses halve its window no further than to
// one packet: a run of them would otherwise silence it for good.
func (r *router) react(s *source) {
	reply := s.replies.pop()
	if reply.lost {
		s.window = max(s.window/2, min(s.window, 1))
	} else {
		s.window += 1 / max(s.window, 1)
	}
	before := s.rate
	s.rate = s.window / reply.roundTrip
	if t := reply.time - s.class.RTT/2; t < r.Duration {
		point := math.Ceil(t / r.Duration * float64(r.Intervals))
		r.record.Rate[max(int(point), 0)] += s.rate - before
	}
}
