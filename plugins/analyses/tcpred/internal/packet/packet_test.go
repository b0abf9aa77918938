package packet

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bottleneck"
)

func experiment() *Experiment {
	return &Experiment{
		Link: &bottleneck.Link{
			Classes: []bottleneck.Class{{Sources: 6, RTT: 150}, {Sources: 4, RTT: 70}},
			Buffer:  30, SCV: 1, Weight: 0.002, RED: bottleneck.Profile{Min: 3, Max: 15, MaxP: 0.1},
		},
		Start: bottleneck.State{Window: 2}, Duration: 5000, Intervals: 50,
	}
}

// plainRun is the twin of runSources on one clock, with an event for each
// sending, arrival and reply. It draws the same random numbers.
func plainRun(r *router) {
	type sender struct{ rtt, window, lacking float64 }
	type event struct {
		time   float64
		handle func()
	}
	var senders []*sender
	var events []event
	now := -150.0
	for _, c := range r.Classes {
		for range int(c.Sources) { // each starts to gather fluid one round trip before time 0
			senders = append(senders, &sender{c.RTT, r.Start.Window, r.rng.Float64() + (-c.RTT-now)*r.Start.Window/c.RTT})
		}
	}
	arrive := func(s *sender) {
		var lost bool
		if now < 0 {
			lost = r.rng.Float64() < r.StartLoss
		} else {
			lost, _ = r.arrive(now, false)
		}
		events = append(events, event{now + s.rtt/2, func() {
			if lost {
				s.window = max(s.window/2, 1)
			} else {
				s.window += 1 / s.window
			}
		}})
	}
	for i := range r.Intervals + 1 {
		events = append(events, event{r.time(i), func() {
			for _, s := range senders {
				r.record.Rate[i] += s.window / s.rtt
			}
		}})
	}
	wait := func(s *sender) float64 { return s.lacking * s.rtt / s.window }
	for now < r.Duration {
		slices.SortFunc(events, func(a, b event) int { return cmp.Compare(a.time, b.time) })
		first := slices.MinFunc(senders, func(a, b *sender) int { return cmp.Compare(wait(a), wait(b)) })
		next := event{now + wait(first), func() {
			first.lacking = 1
			events = append(events, event{now + first.rtt/2, func() { arrive(first) }})
		}}
		if events[0].time < next.time {
			next, events = events[0], events[1:]
		}
		for _, s := range senders {
			s.lacking -= (next.time - now) * s.window / s.rtt
		}
		now = next.time
		next.handle()
	}
	r.sampleUntil(r.Duration)
}

func TestSourcesAgainstPlainEvents(t *testing.T) {
	e := experiment()
	got, err := e.run(t.Context(), stream(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	plain := newRouter(e, stream(1, 0))
	plain.record.Rate = make([]float64, e.Intervals+1)
	plainRun(plain)
	want := plain.record
	if got.Lost == 0 || got.Lost != want.Lost || got.Arrived != want.Arrived || !slices.Equal(got.Queue, want.Queue) ||
		!slices.EqualFunc(got.Rate, want.Rate, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFullREDAgesTheAverageWhileIdle(t *testing.T) {
	for full, want := range map[bool]float64{true: 8 * 0.125, false: 8 * 0.25} {
		g := gate{weight: 0.5, full: full, average: 8, length: 1}
		g.leave(10)
		g.observe(12)
		g.observe(13)
		if g.average != want {
			t.Errorf("full %t: got %g, want %g", full, g.average, want)
		}
	}
}

func TestCancellationStopsALongRun(t *testing.T) {
	e := experiment()
	e.Duration = 1e15
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := e.Replicate(ctx, 1, 2, 1, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
