package report

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/lossim/lossim/core/internal/figure"
	"github.com/lossim/lossim/core/internal/host"
	"github.com/lossim/lossim/core/internal/output"
	"github.com/lossim/lossim/core/internal/scenario"
	"github.com/lossim/lossim/internal/engine"
)

// Run reports one result. Targets, if any, go with its calls; 0 is no target.
// Callers may add headlines and sections of their own.
func Run(result *host.Result, targets []float64) *Page {
	run := output.NewRun(result)
	p := newStudyPage(result.Study)
	p.Subtitle, p.Warnings = strings.Split(run.Summary(), "\n")[0], run.Warnings
	top := worst(run.Results)
	p.Headlines = []Fact{headline("Highest blocking", top, top.Call)}
	p.Plot = []*figure.Figure{Blocking([]Answer{{Rows: run.Results}}, targets)}
	p.Sections = []Section{
		{Title: "Blocking", Text: intervalText(run.Confidence, run.Results), Figures: p.Plot},
		{Title: "Results", Text: output.Count(len(run.Results), "call") + ", worst first.", Table: resultsTable(run)},
	}
	p.addBottlenecks(findBottlenecks(run.Results), "")
	p.Headlines = append(p.Headlines, precisionOf(result), Fact{"Time", fmt.Sprintf("%.3g s", run.Seconds), samplesText(run.Samples)})
	p.Sections = append(p.Sections, convergence(result))
	p.Settings = append(p.Settings, Fact{Name: "Estimator", Value: run.Estimator + " " + run.EstimatorVersion})
	if run.Choice != "" {
		p.Settings = append(p.Settings, Fact{Name: "Chosen by auto", Value: run.Choice})
	}
	return p
}

func newStudyPage(study *host.Study) *Page {
	p, s := newPage(study.File), study.Settings
	var stops []string
	if s.RelError > 0 {
		stops = append(stops, fmt.Sprintf("±%.6g%% at %.6g%% confidence", 100*s.RelError, 100*s.Confidence))
	}
	if s.Samples > 0 {
		stops = append(stops, samplesText(s.Samples))
	}
	if s.TimeLimit > 0 {
		stops = append(stops, s.TimeLimit.String())
	}
	p.Settings = []Fact{
		seedFact(s.Seed),
		{Name: "Stop at", Value: strings.Join(stops, ", or ")},
		{Name: "Model", Value: study.Model.Name() + " " + study.Model.Description.Version},
	}
	return p
}

func newPage(file *scenario.File) *Page {
	text, err := file.YAML()
	if err != nil {
		text = []byte("# " + err.Error())
	}
	return &Page{Title: filepath.Base(file.Name), Scenario: string(text)}
}

func seedFact(seed uint64) Fact { return Fact{Name: "Seed", Value: strconv.FormatUint(seed, 10)} }

func samplesText(n int64) string {
	if n == 0 {
		return "no samples"
	}
	digits := strconv.FormatInt(n, 10)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits + " samples"
}

func resultsTable(run *output.Run) [][]string {
	rows := [][]string{{"Call", "Blocking", fmt.Sprintf("%.6g%% interval", 100*run.Confidence), "Precision", ""}}
	for _, row := range slices.SortedStableFunc(slices.Values(run.Results), output.WorstFirst) {
		blocking, interval, precision := row.Cells()
		if rows = append(rows, []string{row.Call, blocking, interval, precision, row.Bottleneck()}); len(row.Links) > 0 {
			rows[0][4] = "Bottleneck"
		}
	}
	return rows
}

func precisionOf(result *host.Result) Fact {
	f := Fact{Name: "Precision", Value: "not known", Remark: "some call has only a bound"}
	switch loosest := result.WorstRelError(); {
	case result.Stopped == engine.StopApproximation:
		f.Value, f.Remark = "unknown", "an approximation"
	case loosest == 0:
		f.Value, f.Remark = "exact", ""
	case !math.IsInf(loosest, 1):
		f.Value, f.Remark = fmt.Sprintf("±%.3g%%", 100*loosest), "or better, for every call"
	}
	return f
}

func convergence(result *host.Result) Section {
	s := Section{Title: "Convergence", Text: "Nothing was sampled, so there is nothing to converge."}
	if result.Samples == 0 || len(result.History) == 0 {
		return s
	}
	const mostCalls = 4
	estimates := &figure.Figure{Title: "Estimates", X: figure.Axis{Label: "samples", Log: true}, Y: figure.Axis{Label: blockingLabel, Log: true}}
	for c := range min(mostCalls, len(result.History[0].Estimates)) {
		series := figure.Series{Name: result.Study.System.Calls[c].Name}
		for _, at := range result.History {
			series.Points = append(series.Points, new(omissions).point(float64(at.Samples), output.NewRow("", at.Estimates[c])))
		}
		estimates.Series = append(estimates.Series, series)
	}
	s.Text = "Where the run stood after each round of sampling. A half-width should fall with the square root of the samples."
	if len(estimates.Series) < len(result.Estimates) {
		estimates.Title = fmt.Sprintf("Estimates of the first %d calls", len(estimates.Series))
	}
	s.Figures = []*figure.Figure{estimates, precisionFigure("samples", result.Study.Settings.RelError, precisionSeries(result, "", samplesOf))}
	return s
}

func samplesOf(at host.Point) float64 { return float64(at.Samples) }

func precisionSeries(result *host.Result, name string, x func(host.Point) float64) figure.Series {
	series := figure.Series{Name: name}
	for _, at := range result.History {
		series.Points = append(series.Points, figure.Point{X: x(at), Y: at.RelError})
	}
	return series
}

var precisionAxis = figure.Axis{Label: "half-width over estimate", Log: true, Percent: true}

func precisionFigure(against string, target float64, series ...figure.Series) *figure.Figure {
	if target > 0 {
		series = append(series, figure.Series{Name: "target", Style: figure.Rule, Points: []figure.Point{{Y: target}}})
	}
	return &figure.Figure{
		Title: "Precision of the least precise call", Series: series,
		X: figure.Axis{Label: against, Log: true}, Y: precisionAxis,
	}
}
