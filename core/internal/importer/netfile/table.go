package netfile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lossim/lossim/core/internal/lazy"
)

// table is a header with its rows.
type table struct {
	header row
	at     map[column]int
	rows   []row
	usual  mark
}

// readTables returns nil if the rows hold no header. What stands above the first is a title.
func readTables(rows []row, separator rune) (*Network, error) {
	var n *Network
	for start := 0; start < len(rows); {
		if !isHeader(rows[start].cells, n == nil) {
			start++
			continue
		}
		end := start + 1
		for end < len(rows) && !isHeader(rows[end].cells, false) {
			end++
		}
		t := &table{header: rows[start], rows: rows[start+1 : end]}
		if last := len(t.rows) - 1; end < len(rows) && last >= 0 && len(t.rows[last].cells) == 1 {
			t.rows = t.rows[:last] // the next table's title
		}
		if n == nil {
			n = &Network{Counted: true}
		}
		if err := t.addTo(n, separator); err != nil {
			return nil, err
		}
		start = end
	}
	return n, nil
}

func (t *table) addTo(n *Network, separator rune) error {
	at, ignored, err := readHeader(t.header)
	if err != nil {
		return err
	}
	t.at = at
	t.rows = slices.DeleteFunc(slices.Clone(t.rows), func(r row) bool { return len(r.cells) == 1 && strings.HasPrefix(r.cells[0], "#") })
	var numbers []string
	for _, r := range t.rows {
		if len(r.cells) > len(t.header.cells) {
			return tooManyCells(r, t.header)
		}
		for _, c := range []column{capacityColumn, lengthColumn, loadColumn, volumeColumn, bandwidthColumn} {
			numbers = append(numbers, t.text(r, c))
		}
	}
	t.usual = usualMark(numbers, separator)
	add, err := t.kind()
	if err != nil {
		return err
	}
	for _, heading := range ignored {
		n.Ignored = append(n.Ignored, Quote(heading))
	}
	for _, r := range t.rows {
		if err := add(n, r); err != nil {
			return err
		}
	}
	return nil
}

// kind returns the reader of the table's rows.
func (t *table) kind() (func(*Network, row) error, error) {
	switch traffic := t.has(loadColumn) || t.has(volumeColumn); {
	case traffic && t.has(capacityColumn):
		return nil, t.header.Errorf("this table has both capacities and traffic; keep one table of links and one of demands")
	case traffic:
		return t.addDemand, nil
	case t.has(bandwidthColumn) || t.has(routeColumn):
		return nil, t.header.Errorf("bandwidth and route are columns of demands, but no column gives the traffic; " +
			"add one named load, or if these are links, name the column capacity")
	}
	return t.addLink, nil
}

func (t *table) addLink(n *Network, r row) error {
	link := Link{Place: r.Place, Name: t.text(r, nameColumn), From: t.text(r, fromColumn), To: t.text(r, toColumn)}
	capacity, err1 := t.amount(r, capacityColumn)
	length, err2 := t.amount(r, lengthColumn)
	if link.Length = length; !isMissing(t.text(r, capacityColumn)) {
		link.Capacity = &capacity
	}
	n.Links = append(n.Links, link)
	if t.has(fromColumn) || t.has(toColumn) {
		return cmp.Or(t.need(r, fromColumn, toColumn), err1, err2)
	}
	return cmp.Or(t.need(r, nameColumn), err1, err2)
}

func (t *table) addDemand(n *Network, r row) error {
	d := Demand{Place: r.Place, Name: t.text(r, nameColumn), From: t.text(r, fromColumn), To: t.text(r, toColumn), Erlangs: t.has(loadColumn)}
	traffic := volumeColumn
	if d.Erlangs {
		traffic = loadColumn
	}
	var err1, err2 error
	d.Amount, err1 = t.amount(r, traffic)
	d.Bandwidth, err2 = t.amount(r, bandwidthColumn)
	if d.Route = splitRoute(t.text(r, routeColumn)); d.Route == nil && t.has(fromColumn) {
		err1 = cmp.Or(t.need(r, fromColumn, toColumn), err1)
	} else {
		err1 = cmp.Or(t.need(r, routeColumn), err1)
	}
	switch {
	case isMissing(t.text(r, traffic)):
		err2 = r.Errorf("this row has no %s; write a number, or 0 for none", traffic)
	case err2 == nil && d.Bandwidth == 0 && !isMissing(t.text(r, bandwidthColumn)):
		err2 = r.Errorf("a call cannot take a bandwidth of 0; write 1 or more, or leave the cell empty")
	}
	n.Demands = append(n.Demands, d)
	return cmp.Or(err1, err2)
}

var routeSteps = lazy.Regexp(`\s*(->|→|[>;,|])\s*`)

// splitRoute leaves spaces alone, since they may be part of a name.
func splitRoute(text string) []string {
	if text == "" {
		return nil
	}
	return routeSteps().Split(text, -1)
}

func (t *table) has(c column) bool {
	_, ok := t.at[c]
	return ok
}

func (t *table) text(r row, c column) string {
	if i, ok := t.at[c]; ok {
		return r.cell(i)
	}
	return ""
}

// amount is 0 for an empty cell.
func (t *table) amount(r row, c column) (float64, error) {
	if isMissing(t.text(r, c)) {
		return 0, nil
	}
	return parseAmount(r.Place, string(c), t.text(r, c), t.usual)
}

func (t *table) need(r row, columns ...column) error {
	for _, c := range columns {
		if t.text(r, c) == "" {
			return r.Errorf("this row has no %s; fill it in, or remove the row if it is a note or a total", c)
		}
	}
	return nil
}
