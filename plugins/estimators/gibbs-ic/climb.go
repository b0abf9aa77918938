package main

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/lossim/lossim/plugins/internal/markov"
)

// climb is the term for a link that seldom blocks while its neighbours are often
// full, so that a block drawn at once is never feasible. It is annealed importance
// sampling (Neal 2001): a side chain fills the link step by step under a growing
// pull, always feasibly, and the column at its end is weighted back. The chain then
// returns to where it was.
type climb struct {
	column     *column
	set, reach *markov.Set
	tilts      []float64
}

func (cl *climb) add(ctx context.Context, w *walker, sums []float64) error {
	_, err := cl.run(ctx, w, sums)
	return err
}

// run also returns the term of the link's being too full for its widest hop.
func (cl *climb) run(ctx context.Context, w *walker, sums []float64) (full float64, err error) {
	link := cl.column.link
	w.Sweep(cl.set)
	w.saved = w.Save(cl.reach, w.saved[:0])
	defer cl.leave(w)
	logWeight := 0.0
	for _, tilt := range cl.tilts {
		logWeight -= (tilt - w.Pull.Tilt) * float64(w.Room[link])
		w.Pull = markov.Pull{Link: link, Tilt: tilt}
		if err := w.Run(ctx, cl.set, 1); err != nil {
			return 0, err
		}
	}
	weight := math.Exp(min(700, logWeight+w.Pull.Tilt*float64(w.Room[link])))
	return weight * cl.column.weigh(w, weight, sums), nil
}

func (cl *climb) leave(w *walker) {
	w.Pull = markov.Pull{}
	w.Restore(cl.reach, w.saved)
}

const (
	// Each stage of the search for the tilts moves the room by this many of its deviations.
	stageLength = 0.6
	mostStages  = 25
	stageSweeps = 64
	mostSteps   = 4096
)

// newClimb raises the tilt until the link is often full, and then cuts the way into
// so many steps that the weights' logarithm has a variance of about 1. It returns
// nil if the link does not fill.
func (p *pilot) newClimb(ctx context.Context, col *column) (*climb, error) {
	cl, w := &climb{column: col, set: p.space.NewSet(col.active)}, p.walker
	cl.reach = p.space.Reach(cl.set)
	w.saved = w.Save(cl.reach, w.saved[:0])
	defer cl.leave(w)
	var tilts, times []float64
	for tilt := 0.0; ; {
		w.Pull = markov.Pull{Link: col.link, Tilt: tilt}
		mean, deviation, time, err := cl.stage(ctx, w)
		if err != nil || len(tilts) == mostStages {
			return nil, err
		}
		if tilts, times = append(tilts, tilt), append(times, time); mean < float64(col.widest)+1.2*deviation {
			break
		}
		tilt += stageLength / max(0.3, deviation)
	}
	stages := len(tilts) - 1
	if stages == 0 {
		return nil, nil
	}
	steps := min(mostSteps/stages, int(math.Ceil(stageLength*stageLength*float64(stages)*stat.Mean(times, nil))))
	for s := range stages {
		for i := range steps {
			cl.tilts = append(cl.tilts, tilts[s]+(tilts[s+1]-tilts[s])*float64(i+1)/float64(steps))
		}
	}
	return cl, nil
}

// stage returns the mean, the deviation and the correlation time of the link's room.
func (cl *climb) stage(ctx context.Context, w *walker) (mean, deviation, time float64, err error) {
	rooms := make([]float64, stageSweeps+stageSweeps/4)
	for i := range rooms {
		if err := w.Run(ctx, cl.set, 1); err != nil {
			return 0, 0, 0, err
		}
		rooms[i] = float64(w.Room[cl.column.link])
	}
	rooms = rooms[stageSweeps/4:]
	mean, deviation = stat.MeanStdDev(rooms, nil)
	time = 1
	if lag := stat.Correlation(rooms[1:], rooms[:len(rooms)-1], nil); lag > 0 {
		time = min(stageSweeps, (1+lag)/(1-lag+1e-9))
	}
	return mean, deviation, time, nil
}
