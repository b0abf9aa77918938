//go:build unix

package main

import (
	"fmt"
	"os"
	"runtime"
	"syscall"
)

// peakMemory is the largest resident size among a process and the plugins that it ran.
func peakMemory(state *os.ProcessState) string {
	size := float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	if runtime.GOOS == "darwin" { // which counts bytes, not kilobytes
		size /= 1024
	}
	return fmt.Sprintf("%.0f", size)
}
