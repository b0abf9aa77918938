package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lossim/lossim/internal/engine"
)

// All costs are counted work in nominal nanoseconds, so the choice is the same on any machine.
const (
	cheapExact = 5e7 // is taken without a pilot
	exactBonus = 3   // an exact answer is worth this many times a sampler's work
	firstPilot = 1e7
	quickSetUp = 5e7 // a candidate that costs more to prepare waits for the others
	pilotStep  = 6
	lastPilot  = 4e8
	worthATry  = 5  // a pilot may cost at most the best forecast over this
	outclassed = 10 // times the best forecast, from which a sampler gets no longer pilot
	// A candidate takes about this long to read and index each byte of a system.
	byteWork = 100
	// Below rareBlocking, the samplers that wait for blocking to happen are tried
	// only if longShot times as much is at stake.
	rareBlocking, longShot = 0.01, 10
	// nominalError stands in for the target of a run that stops by samples.
	nominalError = 0.01
)

// candidate is an estimator that applies, with a forecast of its work to the target.
type candidate struct {
	*Job
	setUp    float64
	exact    bool
	forecast float64
	lacking  float64
}

// contest holds the candidates of one choice.
type contest struct {
	*question
	entered []*candidate
	refused []string
	// rare is set once a pilot has found a call below rareBlocking.
	rare bool
}

// loadWork is what any candidate costs before its own set-up. A pilot is at least half as long.
func (c *contest) loadWork() float64 { return byteWork * float64(len(c.encoded)) }

// worthEntering weighs a try of an estimator against the best forecast. Outsiders
// were asked for, so they get their pilot however well the others do.
func (c *contest) worthEntering(name string) bool {
	cost := firstPilot + c.loadWork()
	if c.rare && slices.Contains(undirected, name) {
		cost *= longShot
	}
	return !slices.Contains(builtIn, name) || c.bestForecast() >= worthATry*cost
}

// choose returns the prepared job of the best candidate, and says why it is.
func (h *Host) choose(ctx context.Context, q *question) (_ *Job, why string, err error) {
	c := &contest{question: q}
	var winner *candidate
	defer func() {
		for _, loser := range c.entered {
			if loser != winner || err != nil {
				loser.release()
			}
		}
	}()
	err = h.hold(ctx, c)
	// If the time ran out among the pilots, the best of them is still worth showing.
	if winner = c.best(); ctx.Err() != nil && winner != nil && winner.State != nil {
		return winner.Job, "it led the pilot runs when the run was stopped", nil
	}
	switch {
	case err != nil:
		return nil, "", err
	case winner == nil:
		return nil, "", &NotApplicableError{Estimator: Auto, Reason: "none of its candidates does (" + strings.Join(c.refused, "; ") + ")"}
	case winner.Problem == nil:
		err = winner.prepare(ctx, q)
	case q.Settings.Samples > 0:
		winner.State = engine.NewState(winner.Problem.Plan) // the pilot may have drawn more than is asked
	}
	return winner.Job, c.explain(winner), err
}

func (h *Host) hold(ctx context.Context, c *contest) error {
	names, err := h.candidates(c.Study)
	if err != nil {
		return err
	}
	var slow []*candidate
	for _, name := range names {
		if !c.worthEntering(name) {
			continue
		}
		entrant, err := h.enter(ctx, c, name)
		switch {
		case err != nil:
			return err
		case entrant == nil:
		case entrant.exact && entrant.setUp <= cheapExact:
			return nil
		case entrant.exact:
		case entrant.setUp > quickSetUp+2*c.loadWork():
			slow = append(slow, entrant)
		default:
			if err := c.pilot(ctx, entrant, firstPilot); err != nil {
				return err
			}
		}
	}
	slices.SortStableFunc(slow, func(a, b *candidate) int { return cmp.Compare(a.setUp, b.setUp) })
	return c.lengthen(ctx, slow)
}

// lengthen gives longer pilots to the samplers that may yet win, and first ones to
// the slow starters, for as long as much work is at stake.
func (c *contest) lengthen(ctx context.Context, slow []*candidate) error {
	for work := firstPilot * pilotStep; work <= lastPilot || len(slow) > 0; work *= pilotStep {
		for ; len(slow) > 0 && (slow[0].setUp <= pilotStep*work || work > lastPilot); slow = slow[1:] {
			if c.bestForecast() > worthATry*slow[0].setUp {
				if err := c.pilot(ctx, slow[0], min(work, lastPilot)); err != nil {
					return err
				}
			}
		}
		best := c.bestForecast()
		rivals := slices.DeleteFunc(slices.Clone(c.entered), func(e *candidate) bool {
			return e.Problem == nil || e.forecast > outclassed*best
		})
		if work > lastPilot || len(rivals) < 2 || best < worthATry*work*float64(len(rivals)) {
			continue
		}
		for _, rival := range rivals {
			if err := c.pilot(ctx, rival, work); err != nil {
				return err
			}
		}
	}
	return nil
}

// enter returns nil for an estimator that does not apply, or that only approximates.
func (h *Host) enter(ctx context.Context, c *contest, name string) (*candidate, error) {
	job, err := h.newJob(ctx, c.question, name)
	if err != nil {
		return nil, err
	}
	assessment, err := job.assess(ctx, c.question)
	if err == nil && assessment.Approximate {
		err = &NotApplicableError{Estimator: name, Reason: "it is an approximation"}
	}
	if err != nil {
		return nil, c.note(err)
	}
	entrant := &candidate{Job: job, setUp: assessment.Work, exact: assessment.Exact, forecast: math.Inf(1), lacking: math.Inf(1)}
	if entrant.exact {
		entrant.forecast = assessment.Work / exactBonus
	}
	c.entered = append(c.entered, entrant)
	return entrant, nil
}

// note keeps a refusal for the message, and returns any other error.
func (c *contest) note(err error) error {
	if refusal := (*NotApplicableError)(nil); errors.As(err, &refusal) {
		c.refused = append(c.refused, refusal.Estimator+": "+refusal.Reason)
		return nil
	}
	return err
}

// pilot samples until the candidate has done this much work in all. The winner goes
// on from there, so it gives the digits that it would have given alone.
func (c *contest) pilot(ctx context.Context, e *candidate, work float64) error {
	if e.Problem == nil {
		if err := e.prepare(ctx, c.question); err != nil {
			c.entered = slices.DeleteFunc(c.entered, func(other *candidate) bool { return other == e })
			return c.note(err)
		}
	}
	trial := *e.Job
	trial.Settings.Samples, trial.Settings.Work = 0, max(work, c.loadWork()/2)
	trial.Settings.RelError = cmp.Or(trial.Settings.RelError, nominalError)
	outcome, err := RunJob(ctx, &trial)
	if err != nil {
		return err
	}
	excess := outcome.WorstRelError() / trial.Settings.RelError
	e.forecast = max(0, outcome.Work*(excess*excess-1))
	if outcome.Stopped == engine.StopApproximation || math.IsNaN(e.forecast) {
		e.forecast = math.Inf(1)
	}
	e.lacking = lacking(outcome)
	c.rare = c.rare || slices.ContainsFunc(outcome.Estimates, func(e engine.Estimate) bool { return e.High < rareBlocking })
	return ctx.Err()
}

// lacking ranks pilots of which none could make a forecast: by the calls with no
// estimate, then by those with no hit.
func lacking(outcome *engine.Outcome) (score float64) {
	for _, e := range outcome.Estimates {
		if e.Kind == engine.Unknown {
			score += 2
		} else {
			score += min(1, e.RelError())
		}
	}
	return score
}

func (c *contest) best() *candidate {
	if len(c.entered) == 0 {
		return nil
	}
	return slices.MinFunc(c.entered, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(a.forecast, b.forecast), cmp.Compare(a.lacking, b.lacking))
	})
}

func (c *contest) bestForecast() float64 {
	if best := c.best(); best != nil {
		return best.forecast
	}
	return math.Inf(1)
}

func (c *contest) explain(winner *candidate) string {
	if winner.exact && winner.setUp <= cheapExact {
		return "the exact answer is cheap"
	}
	var forecasts []string
	for _, e := range c.entered {
		name := e.Estimator.Name()
		switch {
		case e.exact:
			forecasts = append(forecasts, fmt.Sprintf("%s %.2g s", name, e.setUp/1e9))
		case e.Problem == nil:
			forecasts = append(forecasts, fmt.Sprintf("%s %.2g s to start", name, e.setUp/1e9))
		case math.IsInf(e.forecast, 1):
			forecasts = append(forecasts, name+" no estimate")
		case e.forecast == 0:
			forecasts = append(forecasts, name+" done in its pilot")
		default:
			forecasts = append(forecasts, fmt.Sprintf("%s %.2g s", name, e.forecast/1e9))
		}
	}
	for _, refusal := range c.refused {
		name, _, _ := strings.Cut(refusal, ":")
		forecasts = append(forecasts, name+" does not apply")
	}
	return "best forecast of the work left (" + strings.Join(forecasts, ", ") + ")"
}
