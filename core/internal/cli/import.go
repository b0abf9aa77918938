package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lossim/lossim/core/internal/importer"
	"github.com/lossim/lossim/core/internal/output"
	"github.com/lossim/lossim/core/internal/safefile"
	"github.com/lossim/lossim/internal/limits"
)

func init() { register(newImport) }

func newImport() *cobra.Command {
	var options importer.Options
	cmd := &cobra.Command{
		Use:   "import NETWORK [DEMANDS...]",
		Short: "Turn a network in SNDlib's formats, GraphML, GML or CSV into a scenario",
		Long: `Turn a network in SNDlib's formats, GraphML, GML or CSV into a scenario.

A table of links has the columns source and target, and may have name, capacity and length.
A table of demands has source, target and load (Erlangs) or demand (in the capacities' unit),
and may have name, bandwidth and route. What had to be assumed is said on standard error,
and in a comment at the top of the scenario.`,
		Example: `  lossim import germany50.txt -o germany50.yaml
  lossim import links.csv demands.csv
  lossim import Geant2012.graphml --unit 10 --traffic 0.2
  lossim import Rediris.gml --root Nacional --channels 50`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("import takes the file of a network, and got none")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return importNetwork(cmd, args, options) },
	}
	flags := cmd.Flags()
	flags.StringP("output", "o", "", "write the scenario to this `file` instead of standard output")
	flags.Float64Var(&options.Unit, "unit", 0, "the `BANDWIDTH` of one circuit, in the file's unit; Mbit/s for link speeds (default: 1 for tables, else a power of ten)")
	flags.Float64Var(&options.Scale, "scale", 1, "multiply all traffic by this `FACTOR`")
	flags.Float64Var(&options.Traffic, "traffic", 0, "`ERLANGS` between each pair of nodes if there are no demands, or at each leaf with --root")
	flags.IntVar(&options.Capacity, "capacity", 0, "`CIRCUITS` on each link that has no capacity (default: by Erlang B for 1% blocking)")
	flags.StringVar(&options.Root, "root", "", "make a multicast tree of the shortest paths from this `NODE`")
	flags.IntVar(&options.Channels, "channels", 0, "with --root, the `NUMBER` of channels (default 12)")
	flags.BoolVar(&options.Hops, "fewest-hops", false, "route by the fewest hops, whatever paths and lengths the file has")
	flags.BoolVar(&options.TwoWay, "two-way", false, "have every link carry both directions, even in a directed graph")
	return cmd
}

func importNetwork(cmd *cobra.Command, paths []string, options importer.Options) error {
	if err := checkImportFlags(cmd, options); err != nil {
		return err
	}
	path := stringFlag(cmd, "output")
	if err := checkScenarioOutput(path, paths...); err != nil {
		return err
	}
	scenario, err := importer.Import(cmd.Context(), paths, options)
	if err != nil {
		return badInput("%w", err)
	}
	if err := writeScenario(cmd, path, scenario.YAML()); err != nil {
		return err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), output.Printable(scenario.Title))
	for _, note := range scenario.Notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", output.Printable(note))
	}
	return nil
}

func checkImportFlags(cmd *cobra.Command, o importer.Options) error {
	for _, flag := range []struct {
		name        string
		value, most float64
	}{
		{"unit", o.Unit, math.MaxFloat64}, {"scale", o.Scale, limits.Load}, {"traffic", o.Traffic, limits.Load},
		{"capacity", float64(o.Capacity), limits.Capacity}, {"channels", float64(o.Channels), 1e6},
	} {
		switch {
		case !cmd.Flags().Changed(flag.name):
		case !(flag.value > 0):
			return badInput("--%s: %g is not above 0; give a positive number, or leave the flag out", flag.name, flag.value)
		case flag.value > flag.most:
			return badInput("--%s: %g is too large; give at most %g", flag.name, flag.value, flag.most)
		}
	}
	if o.Root == "" && (o.Channels > 0 || cmd.Flags().Changed("root")) {
		return badInput("a multicast tree needs a root; name a node with --root")
	}
	return nil
}

// checkScenarioOutput checks the -o of a command that writes a scenario.
func checkScenarioOutput(path string, inputs ...string) error {
	if path == "" || path == "-" {
		return nil
	}
	if extension := strings.ToLower(filepath.Ext(path)); slices.Contains([]string{".json", ".toml", ".csv"}, extension) {
		return badInput("--output: the scenario is written as YAML, not as %s; name a file that ends in .yaml", extension)
	}
	return checkOutput("--output", path, inputs...)
}

func writeScenario(cmd *cobra.Command, path string, yaml []byte) error {
	write := func(w io.Writer) error {
		_, err := w.Write(yaml)
		return err
	}
	if path == "" || path == "-" {
		return printOut(cmd, write)
	}
	return safefile.Write(path, write)
}
