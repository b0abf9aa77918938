package output

import (
	"strings"
	"testing"
)

func TestEmptyLastCellKeepsTheColumns(t *testing.T) {
	var got strings.Builder
	err := WriteTable(&got, [][]string{{"CALL", "PRECISION", "LINK"}, {"a", "-", ""}, {"b", "-", "trunk"}})
	if want := "CALL  PRECISION  LINK\na     -\nb     -          trunk\n"; err != nil || got.String() != want {
		t.Errorf("got %v and\n%s", err, &got)
	}
}
