//go:build linux

package e2e

import (
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestInterruptedSweepPrintsItsFinishedPoints(t *testing.T) {
	const model = "model: {name: multiservice, links: [{name: l, capacity: 2}], classes: [{name: c, load: 1, route: [l]}]}"
	r := scenarioTrial(t, "sweep", model, "--estimator", "mc", "--workers", "1", "--vary", "run.rel_error=0.1,1e-9,0.2")
	r.startAsJob()
	r.await("-estimator-mc", 200*time.Millisecond) // only the second point takes so long
	r.leavesNothing(syscall.SIGINT)
	r.ends(130, "2 of its 3 points left")
	if out := r.stdout.String(); strings.Count(out, `"call":"c"`) != 1 || !strings.Contains(out, `{"point":1,"run.rel_error":0.1,`) {
		t.Errorf("the first point alone should be printed:\n%s", out)
	}
}
