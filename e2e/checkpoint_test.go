//go:build linux

package e2e

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestCheckpoint(t *testing.T) {
	t.Parallel()
	together(t, map[string]func(*lab){
		"killed again and again": checkpointSurvivesKills,
		"interrupted and locked": checkpointSurvivesAnInterrupt,
		"finished work":          checkpointKeepsFinishedWork,
		"tighter target":         checkpointBuildsOnSamples,
		"auto":                   checkpointKeepsAutosChoice,
		"time limit":             checkpointGoesOnAfterTheTimeLimit,
		"refusals":               checkpointRefusesByName,
		"full disk":              checkpointReportsAFullDisk,
	}, func(t *testing.T, _ string, test func(*lab)) { test(newLab(t)) })
}

var drawnField = regexp.MustCompile(`"drawn":(\d+)`)

// drawn returns the samples of the last record in the file ck.
func drawn(l *lab) (n int) {
	for _, match := range drawnField.FindAllStringSubmatch(l.read("ck"), -1) {
		n, _ = strconv.Atoi(match[1])
	}
	return n
}

func checkpointSurvivesKills(l *lab) {
	const line = "sweep $CASES/star-moderate.yaml --estimator ic --scale-load 0.9:1.1:0.04 --rel-error 0.002"
	rng := rand.New(rand.NewPCG(1, 2))
	for range 3 {
		before, p := l.read("ck"), l.start(line+" --checkpoint ck --workers 1")
		l.until("more is kept", func() bool { return l.read("ck") != before || procStat(p.Process.Pid) == nil })
		time.Sleep(time.Duration(rng.IntN(50)) * time.Millisecond)
		p.kill()
	}
	want := l.run(line)
	l.start(line + " --checkpoint ck --workers 2").ends(0).gives(want)
	whole := l.read("ck")
	l.write("ck", whole[:len(whole)-7])
	l.start(line+" --checkpoint ck").ends(0, "torn").gives(want)
	if hidden, _ := filepath.Glob(l.path(".*")); len(hidden) > 0 {
		l.t.Errorf("left beside the checkpoint: %v", hidden)
	}
}

func checkpointSurvivesAnInterrupt(l *lab) {
	stalls, stalled := l.stall(70) // within a round
	first := l.start(stalls + "run s.yaml --checkpoint ck --workers 1")
	stalled()
	l.start("run s.yaml --checkpoint ck").ends(2, "ck is in use by another lossim")
	if first.signal(syscall.SIGINT).ends(130); samplesOf(first) <= int64(drawn(l)) || drawn(l) == 0 {
		l.t.Errorf("%d samples are kept of %d; want only the whole rounds", drawn(l), samplesOf(first))
	}
	l.start("run s.yaml --checkpoint ck").ends(0).gives(l.run("run s.yaml"))
}

func checkpointKeepsFinishedWork(l *lab) {
	// The loose point must not take the samples of the tight one.
	const line = "sweep s.yaml --vary run.rel_error=0.01,0.05 --vary run.seed=1,2"
	want := l.run(line)
	l.start(line + " --checkpoint ck").ends(0).gives(want)
	l.start("COIN_FAILS=1 " + line + " --checkpoint ck").ends(0).gives(want) // nothing is even prepared

	const exact = "run $CASES/star-light.yaml --details --checkpoint exact"
	l.start(exact).ends(0).gives(l.run(exact))
}

func checkpointBuildsOnSamples(l *lab) {
	loose := samplesOf(l.start("run s.yaml --checkpoint ck").ends(0))
	fresh := l.start("run s.yaml --rel-error 0.008").ends(0)
	stalls, _ := l.stall(int(samplesOf(fresh)-loose) / 100) // no more units than are lacking
	l.start(stalls + "run s.yaml --rel-error 0.008 --checkpoint ck --time-limit 20s").ends(0).gives(fresh.digits())
	l.start("run s.yaml --rel-error 0.05 --checkpoint ck").ends(0).gives(fresh.digits())
	l.start("COIN_METHOD=! run s.yaml --rel-error 0.005 --checkpoint ck").ends(2, "another build of coin 1")
}

func checkpointKeepsAutosChoice(l *lab) {
	// For a loose target the coin is done in its pilot. For a tight one mc is far cheaper.
	l.write("s.yaml", strings.Replace(twoCircuits, "{name: coin}", "{name: auto, candidates: [coin, mc]}", 1))
	const coin = `"estimator": "coin"`
	if fresh := l.run("run s.yaml"); strings.Contains(fresh, coin) {
		l.t.Fatalf("the test needs auto to prefer mc:\n%s", fresh)
	}
	for _, target := range []string{"0.5", "0.01"} {
		if got := l.run("run s.yaml --checkpoint ck --rel-error " + target); !strings.Contains(got, coin) {
			l.t.Errorf("at %s, auto left the coin:\n%s", target, got)
		}
	}
}

func checkpointGoesOnAfterTheTimeLimit(l *lab) {
	const line = "run s.yaml --checkpoint ck --time-limit 3s"
	stalls, _ := l.stall(70)
	l.start(stalls + line).ends(4)
	stalls, _ = l.stall(100) // fewer than a whole run needs
	l.start(stalls + line).ends(0).gives(l.run("run s.yaml"))
}

func checkpointRefusesByName(l *lab) {
	want := l.run("run s.yaml --checkpoint ck")
	kept := l.read("ck")
	for line, words := range map[string]string{
		"run s.yaml --seed 2":                       "ck belongs to seed 1, not 2",
		"run s.yaml --set model.links.l.capacity=3": "another scenario (s.yaml): model.links.l.capacity was 2, and is now 3",
		"run s.yaml --estimator mc":                 "estimator.name was coin, and is now mc",
		"run s.yaml --calls c":                      "other calls",
		"COIN_PATCH=.1 run s.yaml":                  "version 1 of the estimator plugin coin, and version 1.1 is installed",
		"run s.yaml -o ./ck":                        "both name",
		"run /dev/null":                             "save it in a file",
	} {
		l.start(line+" --checkpoint ck").ends(2, words)
	}
	l.start("run s.yaml --checkpoint s.yaml").ends(2, "s.yaml is not a checkpoint")
	l.start("run s.yaml --checkpoint missing/ck").ends(2, "a folder that exists")
	if l.read("ck") != kept || l.read("s.yaml") != twoCircuits {
		l.t.Error("a refused file was changed")
	}
	l.write("renamed.yaml", "# the same\n"+strings.Replace(twoCircuits, "load: 1,", "load: 1.0,", 1))
	l.start("COIN_FAILS=1 run renamed.yaml --checkpoint ck --workers 3 --time-limit 1h").ends(0).gives(want)

	// A mistake must not bind a new checkpoint to itself.
	l.start("run s.yaml --checkpoint new --set model.links.l.capacity=-1").ends(2, "capacity")
	if _, err := os.Stat(l.path("new")); err == nil {
		l.t.Error("a run that never started left a checkpoint")
	}
}

func checkpointReportsAFullDisk(l *lab) {
	want := l.run("run s.yaml")
	cmd := l.command("run s.yaml --checkpoint ck")
	// There is room for the header, and for a part of a record.
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `ulimit -f 1; exec "$@"`, "sh"}, cmd.Args...)
	l.launch(cmd).ends(1, "the checkpoint ck lacks the latest work", "file too large").gives(want)
	l.start("run s.yaml --checkpoint ck").ends(0).gives(want)
}
