// Command lossim tells how often a network turns a call away.
package main

import (
	"os"

	"github.com/lossim/lossim/core"
)

func main() { os.Exit(core.Main()) }
