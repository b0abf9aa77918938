package cli

import (
	"github.com/spf13/cobra"

	"github.com/lossim/lossim/core/internal/host"
)

// action is the body of a command that needs plugins.
type action = func(cmd *cobra.Command, h *host.Host, args []string) error

// addLongRunFlags adds the flags of commands whose sampling can be resumed or spread.
func addLongRunFlags(*cobra.Command) {}

// withLongRun has the host sample as those flags say.
func withLongRun(run action) action { return run }
