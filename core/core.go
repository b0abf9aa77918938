// Package core is the lossim host: it reads scenarios, runs plugins and writes
// results. Plugin authors need only package sdk.
package core

import "github.com/lossim/lossim/core/internal/cli"

// Main runs the command line in os.Args, and returns the exit status.
func Main() int { return cli.Main() }
