package markov

import (
	"context"
	"slices"

	"github.com/lossim/lossim/plugins/internal/network"
)

// watch follows every link's room, every shared group's level and every dense
// source's value, in that order. A slow count can hide behind a quick room.
type watch struct {
	space  *Space
	groups []int32
	now    []float64
	traces []trace
}

// trace is one quantity's moments over a round, measured from its first value.
type trace struct {
	origin, segment       float64
	sum, squares, between float64 // between sums the squares of the segments' means
	time                  float64
	moving                bool // within some segment
}

func newWatch(s *Space) *watch {
	w := &watch{space: s}
	const none, several = 0, -1
	member := make([]int32, len(s.Groups))
	for k := range s.Sources {
		for _, uses := range s.Sources[k].Values {
			for _, use := range uses {
				switch g := use.Group; {
				case g == network.Alone || member[g] == int32(k+1) || member[g] == several:
				case member[g] == none:
					member[g] = int32(k + 1)
				default:
					member[g], w.groups = several, append(w.groups, g)
				}
			}
		}
	}
	w.traces = make([]trace, len(s.Links)+len(w.groups)+len(s.All.dense))
	return w
}

func (w *watch) look(c *Chain) []float64 {
	now := w.now[:0]
	for _, room := range c.Room {
		now = append(now, float64(room))
	}
	for _, g := range w.groups {
		now = append(now, float64(c.Levels[g]))
	}
	for _, k := range w.space.All.dense {
		now = append(now, float64(c.Values[k]))
	}
	w.now = now
	return now
}

// round runs each chain for a segment that is not looked at, and then for those that are.
func (w *watch) round(ctx context.Context, pilots []*Chain, length int) (*Survey, error) {
	s := w.space
	survey := &Survey{space: s, Time: 1, sweeps: chains * (segments + 1) * length}
	for i, x := range w.look(pilots[0]) {
		w.traces[i] = trace{origin: x}
	}
	for _, c := range pilots {
		c.Work = 0
		for sweep := range (segments + 1) * length {
			if sweep%firstSegment == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			if c.Sweep(s.All); sweep >= length {
				w.record(c, (sweep+1)%length == 0, float64(length))
			}
		}
		survey.SweepWork += c.Work / float64(survey.sweeps)
		survey.starts = append(survey.starts, c.Save(s.All, nil))
	}
	means := make([]float64, len(w.traces))
	for i := range w.traces {
		means[i] = w.traces[i].finish(float64(length))
		survey.Time = max(survey.Time, w.traces[i].time)
	}
	survey.Room, survey.Levels, survey.values = means[:len(s.Links)], make([]float64, len(s.Groups)), make([]float64, len(s.Sources))
	for i, g := range w.groups {
		survey.Levels[g] = means[len(s.Links)+i]
	}
	for i, k := range s.All.dense {
		survey.values[k] = means[len(s.Links)+len(w.groups)+i]
	}
	return survey, nil
}

func (w *watch) record(c *Chain, endsSegment bool, length float64) {
	for i, x := range w.look(c) {
		t := &w.traces[i]
		x -= t.origin
		t.segment, t.squares = t.segment+x, t.squares+x*x
		if endsSegment {
			mean := t.segment / length
			t.sum, t.between, t.segment = t.sum+mean, t.between+mean*mean, 0
		}
	}
}

// finish returns the mean, and finds the correlation time by batch means. It is at
// most about the segments' length, which it reaches where the chains never meet.
func (t *trace) finish(length float64) float64 {
	const n = chains * segments
	mean := t.sum / n
	between, total := t.between/n-mean*mean, t.squares/(n*length)-mean*mean
	// Values are whole numbers, so a variance this small is rounding.
	if least := 0.1 / (n * length); total > least {
		t.time, t.moving = length*between/total*n/(n-1), total-between > least
	}
	return t.origin + mean
}

// slowLinks marks the links on which something is too slow for the last round's
// segments, and reports whether any such thing moved. It returns nil if there are none.
func (w *watch) slowLinks(length int) (slow []bool, moving bool) {
	s := w.space
	slow = make([]bool, len(s.Links))
	for i, t := range w.traces {
		if segmentTimes*t.time <= float64(length) {
			continue
		}
		moving = moving || t.moving
		switch rest := i - len(s.Links); {
		case rest < 0:
			slow[i] = true
		case rest < len(w.groups):
			slow[s.Groups[w.groups[rest]].Link] = true
		default:
			for _, j := range s.Sources[s.All.dense[rest-len(w.groups)]].Links {
				slow[j] = true
			}
		}
	}
	if !slices.Contains(slow, true) {
		return nil, false
	}
	return slow, moving
}
