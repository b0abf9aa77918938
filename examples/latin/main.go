// Command lossim-estimator-latin is a worked example of an estimator: Latin
// hypercube sampling (McKay, Beckman and Conover, 1979).
package main

import (
	"context"
	"math/rand/v2"

	"github.com/lossim/lossim/sdk"
)

func main() { sdk.Serve(latin{}) }

// latin draws states in batches. Within a batch each source takes one value from
// each of as many equally likely slices of its distribution, in random order.
type latin struct {
	Batch int `json:"batch" help:"states in one hypercube" default:"50" min:"1" max:"10000"`
}

func (latin) Info() sdk.Info {
	return sdk.Info{Name: "latin", Version: "1.0.0", Summary: "Latin hypercube sampling over the sources"}
}

func (l latin) Prepare(_ context.Context, job sdk.Job) (*sdk.Plan, error) {
	network, err := newNetwork(job.System)
	if err != nil {
		return nil, err
	}
	stratum := sdk.Stratum{Name: "hypercubes", MinSamples: 4 * l.Batch}
	for c := range job.System.Calls {
		stratum.Terms = append(stratum.Terms, sdk.Term{Call: c, Num: 1, Den: 1})
	}
	stratum.Sample = func(ctx context.Context, rng *rand.Rand, n int, tally *sdk.Tally) error {
		// The states of a batch depend on each other, so a batch is one observation.
		size := min(l.Batch, n)
		tally.Observations = (n + size - 1) / size
		states := network.newBatch(size)
		for i := 0; i < tally.Observations && ctx.Err() == nil; i++ {
			states.clear()
			for k := range job.System.Sources {
				for state, slice := range rng.Perm(size) {
					states.set(state, k, (float64(slice)+rng.Float64())/float64(size))
				}
			}
			for c := range tally.Terms {
				tally.Terms[c].Add(states.shares(c))
			}
		}
		return ctx.Err()
	}
	return &sdk.Plan{Method: "Latin hypercube sampling", Strata: []sdk.Stratum{stratum}}, nil
}
