package netfile

import (
	"slices"
	"strings"
)

// readMatrix reads a square table of volumes, with the same nodes along its top
// and down its side. It returns nil if the rows hold none.
func readMatrix(rows []row, separator rune) (*Network, error) {
	start := slices.IndexFunc(rows, func(r row) bool { return len(r.cells) > 2 })
	if start < 0 || !isMatrix(rows[start], rows[start+1:]) {
		return nil, nil
	}
	top, rows := rows[start], rows[start+1:]
	var numbers []string
	for _, r := range rows {
		numbers = append(numbers, r.cells[1:]...)
	}
	n, usual := &Network{}, usualMark(numbers, separator)
	for _, r := range rows {
		if len(r.cells) > len(top.cells) {
			return nil, tooManyCells(r, top)
		}
		for i, cell := range r.cells {
			if i == 0 || strings.Trim(cell, "-–—") == "" || r.cells[0] == top.cells[i] {
				continue
			}
			volume, err := parseAmount(r.Place, "column "+Quote(top.cells[i]), cell, usual)
			if err != nil {
				return nil, err
			}
			if volume > 0 {
				n.Demands = append(n.Demands, Demand{Place: r.Place, From: r.cells[0], To: top.cells[i], Amount: volume})
			}
		}
	}
	return n, nil
}

// isMatrix reports whether most rows start with a name from the top, each with another.
func isMatrix(top row, rows []row) bool {
	unseen, seen := map[string]bool{}, 0
	for _, name := range top.cells[1:] {
		unseen[strings.ToLower(name)] = name != ""
	}
	for _, r := range rows {
		if name := strings.ToLower(r.cells[0]); unseen[name] {
			unseen[name], seen = false, seen+1
		}
	}
	return seen > 1 && 2*seen > len(rows)
}
