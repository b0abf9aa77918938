package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lossim/lossim/core/internal/host"
	"github.com/lossim/lossim/core/internal/output"
	"github.com/lossim/lossim/core/internal/report"
	"github.com/lossim/lossim/core/internal/scenario"
)

func init() { register(newAnalyze) }

func newAnalyze() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "analyze FILE",
		Aliases: []string{"analyse"},
		Short:   "Run an analysis, which answers with figures and tables",
		Example: `  lossim analyze link.yaml --set analysis.rtt=200 --format json
  lossim analyze link.yaml --vary analysis.rtt=100:300:50 --report link.html`,
		Args:              oneFile,
		RunE:              withHost(analyze),
		ValidArgsFunction: cobra.FixedCompletions([]string{"yaml", "yml", "json", "toml"}, cobra.ShellCompDirectiveFilterFileExt),
	}
	scenarioFlags().VisitAll(func(flag *pflag.Flag) {
		if !slices.Contains(modelFlags, flag.Name) {
			cmd.Flags().AddFlag(flag)
		}
	})
	addSweepFlags(cmd)
	addOutputFlags(cmd)
	addReportFlags(cmd)
	return cmd
}

func analyze(cmd *cobra.Command, h *host.Host, args []string) error {
	file, err := scenario.Load(args[0], cmd.Flags())
	if err != nil {
		return err
	}
	if host.IsAnalysis(file) && (cmd.Flags().Changed("vary") || cmd.Flags().Changed("shard")) {
		return runSweep(cmd, h, file)
	}
	p, err := newPrinter(cmd)
	if err != nil {
		return err
	}
	r, err := newReporter(cmd)
	if err != nil {
		return err
	}
	analysis, err := h.CheckAnalysis(cmd.Context(), file, cmd.Flags())
	if err != nil {
		return err
	}
	bar := output.NewProgress(cmd.ErrOrStderr())
	bar.Set(0, analysis.Plugin.Name()+" is at work")
	findings, err := analysis.Run(cmd.Context())
	if bar.Close(); errors.Is(err, host.ErrAnalysisTimeLimit) {
		fmt.Fprintln(cmd.ErrOrStderr(), "lossim:", err)
		return exitStatus(statusUnfinished)
	} else if err != nil {
		return err
	}
	document := output.NewAnalysis(findings)
	table, tableErr := chosenTable(cmd, document.Tables)
	if err := p.print(document.Warnings, func(w io.Writer) error { return document.Write(w, p.format, table, p.mostRows) }); err != nil {
		return err
	}
	return errors.Join(tableErr, r.write(func() *report.Page { return report.Analysis(findings) }))
}
