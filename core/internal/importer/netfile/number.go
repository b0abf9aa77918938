package netfile

import (
	"strconv"
	"strings"

	"github.com/lossim/lossim/core/internal/lazy"
)

// mark is the character that sets off decimals.
type mark rune

const (
	// unknownMark reads 1.500 with a decimal point, and refuses 1,500.
	unknownMark mark = iota
	// doubtfulMark refuses both.
	doubtfulMark
	pointMark
	commaMark
)

// largest is far beyond any network, and keeps sums and products finite.
const largest = 1e30

var (
	withPoint  = lazy.Regexp(`^[-+]?((\d+|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?$`)
	withComma  = lazy.Regexp(`^[-+]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?|,\d+)([eE][-+]?\d+)?$`)
	typography = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")
	fromPoint  = strings.NewReplacer(",", "", " ", "", "'", "")
	fromComma  = strings.NewReplacer(".", "", " ", "", "'", "", ",", ".")
)

// markOf returns the only mark with which text is a number, or unknownMark.
func markOf(text string) mark {
	text = typography.Replace(text)
	switch point, comma := withPoint().MatchString(text), withComma().MatchString(text); {
	case point && !comma:
		return pointMark
	case comma && !point:
		return commaMark
	}
	return unknownMark
}

// parseAmount reads a number of 0 or more. The usual mark settles 1,500 and 1.500.
func parseAmount(p Place, what, written string, usual mark) (float64, error) {
	text := typography.Replace(written)
	asPoint, asComma := fromPoint.Replace(text), fromComma.Replace(text)
	switch own := markOf(text); {
	case own == commaMark:
		text = asComma
	case !withPoint().MatchString(text):
		return 0, p.Errorf("%s: %s is not a number; write one such as 10, 2.5 or 1e3, with no unit", what, Quote(written))
	case own == pointMark, asPoint == asComma, usual == pointMark, usual == unknownMark && !strings.Contains(text, ","):
		text = asPoint
	case usual == commaMark:
		text = asComma
	default:
		return 0, p.Errorf("%s: the mark in %s may set off decimals or thousands, and no other number tells which; write %s or %s0",
			what, text, strings.ReplaceAll(asPoint, ".", ""), text)
	}
	x, err := strconv.ParseFloat(text, 64)
	switch {
	case x < 0:
		return 0, p.Errorf("%s: %s is negative; write 0 or more", what, Quote(written))
	case err != nil || x > largest:
		return 0, p.Errorf("%s: %s is too large; check the exponent", what, Quote(written))
	}
	return max(0, x), nil
}
