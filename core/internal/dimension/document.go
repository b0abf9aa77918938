package dimension

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/lossim/lossim/core/internal/output"
	"github.com/lossim/lossim/internal/engine"
)

// Document is the JSON document of a search.
type Document struct {
	Version   int    `json:"version"`
	Model     string `json:"model"`
	Confirmed bool   `json:"confirmed"`
	// Stopped is "done", "unconfirmed", "time_limit" or "interrupted".
	Stopped engine.Stop `json:"stopped"`
	// LoadFactor is left out where capacities were sought.
	LoadFactor     float64 `json:"load_factor,omitempty"`
	Circuits       int     `json:"circuits"`
	CircuitsBefore int     `json:"circuits_before"`
	Cost           float64 `json:"cost"`
	CostBefore     float64 `json:"cost_before"`
	Checks         int     `json:"checks"`
	// Estimator, Seed, Confidence and Samples are those of the run that gave Results.
	Estimator  string    `json:"estimator"`
	Seed       uint64    `json:"seed"`
	Confidence float64   `json:"confidence"`
	Samples    int64     `json:"samples"`
	Seconds    float64   `json:"seconds"`
	Warnings   []string  `json:"warnings"`
	Links      []LinkRow `json:"links"`
	Results    []CallRow `json:"results"`
}

// LinkRow is a link's capacity before and after, and the cost of the latter.
type LinkRow struct {
	Link     string  `json:"link"`
	Before   int     `json:"capacity_before"`
	Capacity int     `json:"capacity"`
	Cost     float64 `json:"cost"`
}

// CallRow is a call's blocking beside its target.
type CallRow struct {
	output.Row
	Target float64 `json:"target"`
}

// NewDocument returns a result's document.
func NewDocument(r *Result) *Document {
	d := &Document{
		Version: output.Version, Model: r.Study.Model.Name(), Confirmed: r.Confirmed, Stopped: cmp.Or(r.Stopped, "done"),
		LoadFactor: r.Factor, Checks: r.Checks, Confidence: r.Study.Settings.Confidence, Seconds: r.Seconds,
		Warnings: append([]string{}, r.Warnings...), Links: []LinkRow{}, Results: []CallRow{},
	}
	if r.Stopped == "" && !r.Confirmed {
		d.Stopped = "unconfirmed"
	}
	if r.Blocking == nil {
		return d
	}
	study := r.Blocking.Study
	d.Estimator, d.Seed, d.Samples = r.Blocking.Estimator, study.Settings.Seed, r.Blocking.Samples
	for j, link := range study.System.Links {
		before, price := r.Study.System.Links[j].Capacity, r.Links[j].Cost
		row := LinkRow{link.Name, before, link.Capacity, roundTo(price*float64(link.Capacity), 15)}
		d.Links, d.Circuits, d.CircuitsBefore = append(d.Links, row), d.Circuits+link.Capacity, d.CircuitsBefore+before
		d.Cost, d.CostBefore = roundTo(d.Cost+row.Cost, 15), roundTo(d.CostBefore+price*float64(before), 15)
	}
	for c, e := range r.Blocking.Estimates {
		d.Results = append(d.Results, CallRow{output.NewRow(study.System.Calls[c].Name, e), r.Targets[c]})
	}
	return d
}

// Write writes the document. Tables of more than mostRows show only the rows that matter most; 0 shows all.
func (d *Document) Write(w io.Writer, format output.Format, mostRows int) error {
	switch {
	case format == output.JSON:
		return output.WriteJSON(w, d)
	case format == output.CSV:
		return output.WriteCSV(w, d.csv())
	case len(d.Results) == 0:
		return nil
	}
	if d.LoadFactor == 0 {
		links := d.Links
		if mostRows > 0 && len(links) > mostRows {
			change := func(l LinkRow) int { return max(l.Capacity-l.Before, l.Before-l.Capacity) }
			links = slices.SortedStableFunc(slices.Values(links), func(a, b LinkRow) int { return change(b) - change(a) })
		}
		if err := writeFirst(w, d.linkTable(links), mostRows, "links that change most"); err != nil {
			return err
		}
	}
	if err := writeFirst(w, d.callTable(), mostRows/2, "calls nearest to their targets"); err != nil {
		return err
	}
	_, err := fmt.Fprintln(w, d.Summary())
	return err
}

func writeFirst(w io.Writer, table [][]string, most int, what string) error {
	rest := "\n"
	if most > 0 && len(table)-1 > most {
		rest, table = fmt.Sprintf("These are the %d %s, of %d. For the rest, add --all.\n\n", most, what, len(table)-1), table[:1+most]
	}
	for i, heading := range table[0] {
		table[0][i] = strings.ToUpper(heading)
	}
	if err := output.WriteTable(w, table); err != nil {
		return err
	}
	_, err := io.WriteString(w, rest)
	return err
}

// csv is the table that answers the question: of links, or of calls at the largest load.
func (d *Document) csv() [][]string {
	confirmed := strconv.FormatBool(d.Confirmed)
	if d.LoadFactor > 0 {
		rows := [][]string{slices.Concat(output.RowColumns, []string{"target", "load_factor", "confirmed"})}
		for _, r := range d.Results {
			rows = append(rows, append(r.CSV(), output.CSVNumber(&r.Target), output.CSVNumber(&d.LoadFactor), confirmed))
		}
		return rows
	}
	rows := [][]string{{"link", "capacity_before", "capacity", "cost", "confirmed"}}
	for _, l := range d.Links {
		rows = append(rows, []string{output.CSVText(l.Link), strconv.Itoa(l.Before), strconv.Itoa(l.Capacity), amount(l.Cost), confirmed})
	}
	return rows
}

func (d *Document) hasCosts() bool {
	return slices.ContainsFunc(d.Links, func(l LinkRow) bool { return l.Cost != float64(l.Capacity) })
}

func (d *Document) linkTable(links []LinkRow) [][]string {
	rows, priced := [][]string{{"Link", "Before", "Capacity", "Change", ""}}, d.hasCosts()
	for _, l := range links {
		row := []string{l.Link, strconv.Itoa(l.Before), strconv.Itoa(l.Capacity), fmt.Sprintf("%+d", l.Capacity-l.Before), ""}
		if l.Capacity == l.Before {
			row[3] = "0"
		}
		if rows = append(rows, row); priced {
			rows[0][4], row[4] = "Cost", amount(l.Cost)
		}
	}
	return rows
}

// callTable starts with the calls that are nearest to their targets.
func (d *Document) callTable() [][]string {
	nearness := func(r CallRow) float64 { return *cmp.Or(r.High, r.Blocking) / r.Target }
	rows := [][]string{{"Call", "Target", "Blocking", fmt.Sprintf("%.6g%% interval", 100*d.Confidence), ""}}
	for _, r := range slices.SortedStableFunc(slices.Values(d.Results), func(a, b CallRow) int { return cmp.Compare(nearness(b), nearness(a)) }) {
		blocking, interval, _ := r.Cells()
		if rows = append(rows, []string{r.Call, output.Digits(&r.Target, 6), blocking, interval, r.Bottleneck()}); len(r.Links) > 0 {
			rows[0][4] = "Bottleneck"
		}
	}
	return rows
}

// Summary gives the answer, how it was confirmed, and the time, in a line each.
func (d *Document) Summary() string {
	ending := map[engine.Stop]string{engine.StopTimeLimit: "; stopped by the time limit", engine.StopInterrupted: "; interrupted"}[d.Stopped]
	return fmt.Sprintf("%s\n%s\n%s in %.3g s%s", d.answer(), d.evidence(), output.Count(d.Checks, "check"), d.Seconds, ending)
}

func (d *Document) answer() string {
	if d.LoadFactor > 0 {
		return fmt.Sprintf("the capacities carry %g times the present load", d.LoadFactor)
	}
	text := fmt.Sprintf("%s on %s, from %d", output.Count(d.Circuits, "circuit"), output.Count(len(d.Links), "link"), d.CircuitsBefore)
	if d.hasCosts() {
		text += fmt.Sprintf("; a cost of %s, from %s", amount(d.Cost), amount(d.CostBefore))
	}
	return text
}

func (d *Document) evidence() string {
	switch {
	case !d.Confirmed:
		return "not confirmed: only an approximation says that the targets are met"
	case d.Samples == 0:
		return "confirmed: every call's exact blocking meets its target"
	}
	return fmt.Sprintf("confirmed by a fresh run of %s with seed %d: every call's %.6g%% interval lies below its target",
		output.Printable(d.Estimator), d.Seed, 100*d.Confidence)
}

func amount(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
