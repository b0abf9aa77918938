package method

import (
	"github.com/lossim/lossim/plugins/internal/network"
	"github.com/lossim/lossim/plugins/internal/wide"
	"github.com/lossim/lossim/sdk"
)

// Weights returns numbers in proportion to the probabilities of a source's values.
func Weights(source *network.Source) []wide.Float {
	weights := make([]wide.Float, source.Most+1)
	if !source.Counts() {
		for v, p := range source.Weights {
			weights[v] = wide.Of(p)
		}
		return weights
	}
	weights[0] = wide.One()
	load := wide.Of(source.Load)
	for n := 1; n < len(weights); n++ {
		ways := 1.0
		if source.Family == sdk.Binomial {
			ways = float64(source.Population - n + 1)
		}
		weights[n] = weights[n-1].Mul(load).Scale(ways / float64(n))
	}
	return weights
}

// Pinned tells for each source whether a call holds it idle.
func Pinned(net *network.Network) []bool {
	pinned := make([]bool, len(net.Sources))
	for _, call := range net.Calls {
		if call.Pin != network.NoPin {
			pinned[call.Pin] = true
		}
	}
	return pinned
}
