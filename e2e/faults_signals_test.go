//go:build linux

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// procStat returns the fields after a process's name, or nil if it has ended.
func procStat(pid int) []string {
	data, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	_, rest, _ := strings.Cut(string(data), ") ")
	if fields := strings.Fields(rest); len(fields) > 12 && fields[0] != "Z" {
		return fields
	}
	return nil
}

func descendants(pid int) (all []int) {
	paths, _ := filepath.Glob("/proc/[0-9]*")
	for _, path := range paths {
		child, _ := strconv.Atoi(filepath.Base(path))
		if stat := procStat(child); stat != nil && stat[1] == strconv.Itoa(pid) {
			all = append(append(all, child), descendants(child)...)
		}
	}
	return all
}

// await returns a process below the host with this word in its command line, once it has worked for so long.
func (r *trial) await(word string, work time.Duration) int {
	r.t.Helper()
	for procStat(r.Process.Pid) != nil {
		for _, pid := range descendants(r.Process.Pid) {
			line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
			if stat := procStat(pid); stat != nil && strings.Contains(string(line), word) {
				if ticks, _ := strconv.Atoi(stat[11]); time.Duration(ticks)*10*time.Millisecond >= work {
					return pid
				}
			}
		}
		time.Sleep(10 * time.Millisecond)
	}
	_ = r.Wait()
	r.t.Fatalf("lossim ended before %s had run: %s", word, &r.stderr)
	return 0
}

func (r *trial) signal(pid int, signal syscall.Signal) {
	if err := syscall.Kill(pid, signal); err != nil {
		r.t.Fatal(err)
	}
}

// leavesNothing signals the host's process group as a terminal does, and expects all below it to end.
func (r *trial) leavesNothing(signal syscall.Signal) {
	r.t.Helper()
	all := append(descendants(r.Process.Pid), r.Process.Pid)
	r.signal(-r.Process.Pid, signal)
	for deadline := time.Now().Add(2 * time.Second); len(all) > 0; time.Sleep(10 * time.Millisecond) {
		late := time.Now().After(deadline)
		if all = slices.DeleteFunc(all, func(pid int) bool { return procStat(pid) == nil }); late {
			for _, pid := range all {
				r.t.Errorf("process %d is left", pid)
				r.signal(pid, syscall.SIGKILL)
			}
			break
		}
	}
}

func (r *trial) startAsJob() {
	r.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	r.start()
}

var hostSignals = map[string]syscall.Signal{"INT": syscall.SIGINT, "TERM": syscall.SIGTERM, "KILL": syscall.SIGKILL}

func statusAfter(signal syscall.Signal) int {
	if signal == syscall.SIGKILL {
		return -1
	}
	return 130
}

func TestSignalEndsAPluginThatIgnoresCancellation(t *testing.T) {
	together(t, hostSignals, func(t *testing.T, _ string, signal syscall.Signal) {
		r, _ := misfitTrial(t, "estimator", "spins-later", "--rel-error", "1e-9", "--workers", "1")
		r.startAsJob()
		r.await("-misfit-", 100*time.Millisecond)
		r.leavesNothing(signal)
		if r.ends(statusAfter(signal)); signal != syscall.SIGKILL {
			r.digits()
		}
	})
}

func TestSignalEndsAForeignPluginThatIsStarting(t *testing.T) {
	together(t, hostSignals, func(t *testing.T, _ string, signal syscall.Signal) {
		r := erlangTrial(t, "--estimator", "wrapper")
		r.script("wrapper", "#!/bin/sh\ntrap '' INT TERM HUP IO\nsleep 100\nexit 1")
		r.startAsJob()
		r.await("sleep", 0)
		r.leavesNothing(signal)
		if signal == syscall.SIGKILL {
			r.temp = t.TempDir() // a host that is killed during a start leaves an empty folder
		}
		r.ends(statusAfter(signal))
	})
}

func TestKilledPluginGivesTheSameDigits(t *testing.T) {
	flags := []string{"--estimator", "mc", "--samples", "1e8", "--workers", "1"}
	r := erlangTrial(t, flags...)
	r.start()
	r.signal(r.await("lossim-estimator-mc", 30*time.Millisecond), syscall.SIGKILL)
	if got, want := r.ends(0, "was started again").digits(), erlangTrial(t, flags...).ends(0).digits(); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestStoppedPluginIsAFault(t *testing.T) {
	t.Parallel()
	r := erlangTrial(t, "--estimator", "mc", "--rel-error", "1e-9").patience("1s")
	r.start()
	plugin := r.await("lossim-estimator-mc", 30*time.Millisecond)
	r.signal(plugin, syscall.SIGSTOP)
	if r.ends(1, "it hangs", "lossim-estimator-mc"); procStat(plugin) != nil {
		t.Error("the plugin is left")
	}
}

func TestSleepOfTheMachineIsNoFault(t *testing.T) {
	t.Parallel()
	r, _ := misfitTrial(t, "estimator", "toils-start")
	r.patience("1s").start()
	plugin := r.await("-misfit-", 30*time.Millisecond)
	r.signal(r.Process.Pid, syscall.SIGSTOP)
	r.signal(plugin, syscall.SIGSTOP)
	time.Sleep(3200 * time.Millisecond) // longer than a start may take
	r.signal(r.Process.Pid, syscall.SIGCONT)
	r.signal(plugin, syscall.SIGCONT)
	r.ends(0)
}
