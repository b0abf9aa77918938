package sdk

import "context"

// Analysis answers a question that is not about a System: its options go in, and
// named figures and tables come out.
type Analysis interface {
	Plugin
	Analyze(ctx context.Context, run Run) (*Findings, error)
}

// Run holds the settings of an analysis that belong to the host.
type Run struct {
	Seed uint64
	// Workers is how many threads Analyze may use. It must not change the findings.
	Workers int
}

// Findings are the results of an analysis.
type Findings struct {
	Figures  []Figure
	Tables   []Table
	Warnings []string
}

// Figure is one named result.
type Figure struct {
	Name, Help string
	// Value is a finite float64, an int, a bool or a string; or nil where the
	// figure does not exist for this input.
	Value any
}

// Table is a grid of numbers, in which NaN is an empty cell.
type Table struct {
	Name    string
	Columns []string
	Rows    [][]float64
	Charts  []Chart
}

// Chart is a way to draw a table, by the names of its columns: a line for each of
// Y against X or, if Region is set, the points (X, Y[0]) where Region is not zero.
type Chart struct {
	Title      string
	X          string
	Y          []string
	Region     string
	LogX, LogY bool
}
