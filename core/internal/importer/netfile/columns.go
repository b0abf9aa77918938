package netfile

import (
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/lossim/lossim/core/internal/lazy"
	"github.com/lossim/lossim/internal/suggest"
)

// column is what a table's column holds, by its usual heading.
type column string

const (
	nameColumn      column = "name"
	fromColumn      column = "source"
	toColumn        column = "target"
	capacityColumn  column = "capacity"
	lengthColumn    column = "length"
	loadColumn      column = "load"
	volumeColumn    column = "demand"
	bandwidthColumn column = "bandwidth"
	routeColumn     column = "route"
)

// headings are in lower case, with only their letters and digits.
var headings = func() map[string]column {
	known := map[string]column{}
	for c, words := range map[column]string{
		nameColumn:      "name id link linkid linkname class classname demandid demandname",
		fromColumn:      "source from src origin a nodea node1 fromnode sourcenode",
		toColumn:        "target to dst dest destination b z nodeb nodez node2 tonode targetnode",
		capacityColumn:  "capacity circuits",
		lengthColumn:    "length distance km weight metric",
		loadColumn:      "load erlang erlangs offeredload",
		volumeColumn:    "demand traffic volume value demandvalue",
		bandwidthColumn: "bandwidth",
		routeColumn:     "route path",
	} {
		for word := range strings.FieldsSeq(words) {
			known[word] = c
		}
	}
	return known
}()

var (
	bracketed = lazy.Regexp(`[(\[].*`)
	inErlangs = lazy.Regexp(`(?i)[(\[]\s*(e|erl|erlangs?)\.?\s*[)\]]`)
)

// plainHeading drops letter case, punctuation and a unit in brackets.
func plainHeading(cell string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, bracketed().ReplaceAllString(cell, ""))
}

// columnOf returns "" for a heading that means nothing here.
func columnOf(cell string) column {
	c := headings[plainHeading(cell)]
	if c == volumeColumn && inErlangs().MatchString(cell) {
		return loadColumn
	}
	return c
}

// isHeader tells a table's first row from a title, and from a row about nodes named A and B.
func isHeader(cells []string, first bool) bool {
	found := map[column]bool{}
	for _, cell := range cells {
		if withPoint().MatchString(cell) || withComma().MatchString(cell) {
			return false
		}
		if first || len(cell) > 1 {
			found[columnOf(cell)] = true
		}
	}
	return found[fromColumn] && found[toColumn] || found[nameColumn] && found[capacityColumn] ||
		found[routeColumn] && (found[loadColumn] || found[volumeColumn])
}

// readHeader returns each known column's position, and the other headings.
func readHeader(header row) (at map[column]int, ignored []string, err error) {
	at = map[column]int{}
	for i, cell := range header.cells {
		c := columnOf(cell)
		if first, ok := at[c]; ok {
			return nil, nil, header.Errorf("the columns %s and %s both give the %s; remove or rename one", Quote(header.cells[first]), Quote(cell), c)
		}
		if c != "" {
			at[c] = i
		} else if cell != "" {
			ignored = append(ignored, cell)
		}
	}
	_, hasLoad := at[loadColumn]
	_, hasName := at[nameColumn]
	if i, hasVolume := at[volumeColumn]; hasLoad && hasVolume {
		if hasName || plainHeading(header.cells[i]) != "demand" {
			return nil, nil, header.Errorf("the columns %s and %s both give the traffic; remove or rename one", Quote(header.cells[at[loadColumn]]), Quote(header.cells[i]))
		}
		at[nameColumn] = i
		delete(at, volumeColumn)
	}
	return at, ignored, checkSpelling(header, at, ignored)
}

// checkSpelling refuses a heading that is one slip from that of a missing column, which would else be ignored.
func checkSpelling(header row, at map[column]int, ignored []string) error {
	var missing []string
	for _, word := range slices.Sorted(maps.Keys(headings)) {
		if _, has := at[headings[word]]; !has && (word == string(headings[word]) || word == "erlangs") && len(word) > 4 {
			missing = append(missing, word)
		}
	}
	for _, cell := range ignored {
		if word, ok := suggest.Nearest(plainHeading(cell), missing); ok {
			return header.Errorf("no column is named %s; write %q if you mean that, or else a name less like it", Quote(cell), word)
		}
	}
	return nil
}
