package scenario

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/lossim/lossim/core/internal/lazy"
)

const longestNumber = 1000

var (
	decimal      = lazy.Regexp(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	decimalComma = lazy.Regexp(`^[-+]?\d+,\d+([eE][-+]?\d+)?$`)
	// In 1,500 and 1.500 the mark may set off decimals or thousands.
	eitherMark = lazy.Regexp(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	// Thousands are marked, with decimals after a point or after a comma.
	groupedPoint = lazy.Regexp(`^[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d+)?$`)
	groupedComma = lazy.Regexp(`^[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d+)?$`)
	underscored  = lazy.Regexp(`^[-+]?\d+([_.]\d+)+([eE][-+]?\d+)?$`)
	otherBase    = lazy.Regexp(`^0(x[[:xdigit:]_]+|o[0-7_]+|b[01_]+)$`)
	notFinite    = lazy.Regexp(`(?i)^[-+]?\.?(nan|inf|infinity)$`)

	typography = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")
	pointOnly  = strings.NewReplacer(",", "", " ", "", "'", "")
	commaOnly  = strings.NewReplacer(".", "", " ", "", "'", "", ",", ".")
)

// plainDecimal respells a number, as people write them, in the one way that strconv reads.
func plainDecimal(written string) (string, error) {
	if len(written) > longestNumber {
		return "", notANumber(written)
	}
	if decimal().MatchString(written) {
		return written, nil
	}
	text := strings.TrimSpace(typography.Replace(written))
	switch {
	case decimal().MatchString(text):
	case eitherMark().MatchString(text):
		return "", fmt.Errorf("the comma in %s may mark decimals or thousands; write %s or %s", text, commaOnly.Replace(text), pointOnly.Replace(text))
	case decimalComma().MatchString(text), groupedComma().MatchString(text):
		text = commaOnly.Replace(text)
	case groupedPoint().MatchString(text):
		text = pointOnly.Replace(text)
	case underscored().MatchString(text):
		text = strings.ReplaceAll(text, "_", "")
	case otherBase().MatchString(text):
		if n, ok := new(big.Int).SetString(text, 0); ok {
			text = n.String()
		}
	case notFinite().MatchString(text):
		return "", fmt.Errorf("%s is not a finite number; write one such as 10 or 2.5", text)
	}
	if !decimal().MatchString(text) {
		return "", notANumber(written)
	}
	return text, nil
}

func notANumber(text string) error {
	return fmt.Errorf("%s is not a number; write one such as 10, 2.5 or 1e-3, with no unit", quote(text))
}

func parseNumber(written string) (float64, error) {
	text, err := plainDecimal(written)
	if err != nil {
		return 0, err
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, fmt.Errorf("%s is too large; check the exponent", printable(written))
	}
	if x != 0 {
		return x, nil
	}
	if digits, _, _ := strings.Cut(strings.ToLower(text), "e"); strings.ContainsAny(digits, "123456789") {
		return 0, fmt.Errorf("%s is too small to tell from zero; write 0, or at least 1e-300", printable(written))
	}
	return 0, nil
}

// parseWhole reads an integer exactly, however it is spelled.
func parseWhole(written string) (*big.Int, error) {
	x, err := parseNumber(written)
	if err != nil {
		return nil, err
	}
	if x == 0 { // its exponent may be anything
		return new(big.Int), nil
	}
	if eitherMark().MatchString(written) {
		return nil, fmt.Errorf("the point in %s may mark decimals or thousands; write a whole number such as %d or %s",
			written, int(x), commaOnly.Replace(written))
	}
	text, _ := plainDecimal(written) // parseNumber has accepted it
	exact, ok := new(big.Rat).SetString(text)
	if !ok || !exact.IsInt() {
		return nil, fmt.Errorf("%s is not a whole number; write %s or %s", printable(written), formatNumber(math.Floor(x)), formatNumber(math.Floor(x)+1))
	}
	return exact.Num(), nil
}

func parseInteger(written string) (int64, error) {
	if n, err := strconv.ParseInt(written, 10, 64); err == nil {
		return n, nil
	}
	n, err := parseWhole(written)
	if err != nil {
		return 0, err
	}
	if !n.IsInt64() {
		return 0, fmt.Errorf("%s is too large for a whole number; write one of at most 18 digits", printable(written))
	}
	return n.Int64(), nil
}

// formatNumber is valid as JSON and as YAML, and reads back exactly.
func formatNumber(x float64) string {
	if size := math.Abs(x); size == 0 || size >= 1e-6 && size < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'e', -1, 64)
}

func parseBool(text string) (bool, error) {
	switch fold(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%s is neither true nor false; write one of the two", quote(text))
}
