package netfile

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"
)

// row is a record with trimmed cells, and no empty ones at its end.
type row struct {
	Place
	cells []string
}

func (r row) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

const (
	separators = ",;\t|"
	// headerWithin is the number of rows in which a table must start.
	headerWithin = 50
)

// parseTables reads a table of links, a table of demands, one after the other, or a matrix of demands.
func parseTables(name, text string) (*Network, error) {
	for _, read := range []func([]row, rune) (*Network, error){readTables, readMatrix} {
		for _, separator := range separators {
			head, _ := readRows(name, text, separator, headerWithin)
			if n, err := read(head, separator); n == nil && err == nil {
				continue
			}
			rows, err := readRows(name, text, separator, -1)
			if err != nil {
				return nil, err
			}
			if n, err := read(rows, separator); n != nil || err != nil {
				return n, err
			}
		}
	}
	first, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	return nil, Place{name, 1}.Errorf("is not in SNDlib's formats, GraphML or GML, and has no header of a table: it starts with %s; "+
		"head links with source,target,capacity and demands with source,target,load, or name the nodes along the top and down the side of a matrix", Quote(first))
}

// readRows returns the rows that are not empty. A reading of only the first few forgives stray quotes.
func readRows(name, text string, separator rune, most int) (rows []row, err error) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.TrimLeadingSpace = separator, -1, true, separator != '\t'
	for len(rows) != most {
		start := reader.InputOffset()
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return rows, Place{File: name}.Errorf("%v; save the table as CSV again", err)
		}
		line, _ := reader.FieldPos(0)
		r := row{Place: Place{name, line}}
		raw := strings.Trim(text[start:reader.InputOffset()], "\n")
		if most < 0 && swallows(raw, cells, separator) {
			return nil, r.Errorf("a quote here is not closed at the end of its cell; close it, and double any quote inside")
		}
		for _, cell := range cells {
			r.cells = append(r.cells, strings.TrimFunc(cell, isBlank))
		}
		for len(r.cells) > 0 && r.cells[len(r.cells)-1] == "" {
			r.cells = r.cells[:len(r.cells)-1]
		}
		if len(r.cells) > 0 {
			rows = append(rows, r)
		}
	}
	return rows, nil
}

// swallows reports whether a stray quote has made one cell of several cells or rows.
func swallows(raw string, cells []string, separator rune) bool {
	if !slices.ContainsFunc(cells, func(cell string) bool { return strings.ContainsAny(cell, "\n"+string(separator)) }) {
		return false
	}
	strict := csv.NewReader(strings.NewReader(raw))
	strict.Comma, strict.TrimLeadingSpace = separator, separator != '\t'
	_, err := strict.Read()
	return errors.Is(err, csv.ErrQuote)
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

// usualMark finds the decimal mark of a table from those of its numbers that can be read in only one way.
func usualMark(numbers []string, separator rune) mark {
	seen := map[mark]bool{}
	for _, number := range numbers {
		seen[markOf(number)] = true
	}
	switch {
	case seen[pointMark] && seen[commaMark]:
		return doubtfulMark
	case seen[pointMark]:
		return pointMark
	case seen[commaMark]:
		return commaMark
	case separator == ';':
		return doubtfulMark
	}
	return unknownMark
}

// isMissing reports whether a cell that should hold a number says that there is none.
func isMissing(cell string) bool {
	return slices.Contains([]string{"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}, strings.ToLower(cell))
}

func tooManyCells(r, header row) error {
	return r.Errorf("this row has %d cells, and the header on line %d has %d; put quotes round a cell that holds the separator, such as a decimal comma",
		len(r.cells), header.Line, len(header.cells))
}
