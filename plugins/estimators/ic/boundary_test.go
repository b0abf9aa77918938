package main

import (
	"path/filepath"
	"testing"

	"github.com/lossim/lossim/internal/bridge"
	"github.com/lossim/lossim/internal/engine"
	"github.com/lossim/lossim/internal/launch"
	"github.com/lossim/lossim/internal/pb"
	"github.com/lossim/lossim/internal/testbin"
	"github.com/lossim/lossim/plugins/internal/cases"
)

// BenchmarkBoundary draws the same samples, about a second's worth, in this
// process and through the plugin binary.
func BenchmarkBoundary(b *testing.B) {
	system, _ := cases.Load(b, "star-heavy")
	e := estimator("", engine.Settings{Samples: 40_000_000, Confidence: 0.95})
	problem, pool, err := e.Prepare(b.Context(), system)
	if err != nil {
		b.Fatal(err)
	}
	plugin, err := launch.Start(b.Context(), bridge.Estimator, "ic", filepath.Join(testbin.Dir(b), "lossim-estimator-ic"))
	if err != nil {
		b.Fatal(err)
	}
	defer plugin.Close()
	encoded, _ := system.MarshalBinary()
	session, err := plugin.Prepare(b.Context(), &pb.Job{System: encoded})
	if err != nil {
		b.Fatal(err)
	}
	for i, executor := range []engine.Pool{pool, {Workers: 1, Sample: session.Sample}} {
		b.Run("kernel="+[]string{"in-process", "plugin"}[i], func(b *testing.B) {
			for b.Loop() {
				if _, err := problem.Run(b.Context(), engine.NewState(problem.Plan), e.Settings, executor, nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
