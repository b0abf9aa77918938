package scenario

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lossim/lossim/sdk"
)

func selectCalls(t *testing.T, text string, words ...string) (string, error) {
	t.Helper()
	system := &sdk.System{}
	for _, name := range []string{"u2/1", "u1/2", "u1/1/3", "a*", "ab", "New York, NY", "x[1]"} {
		system.Calls = append(system.Calls, sdk.Call{Name: name})
	}
	f, settings, err := invoke(t, text, words...)
	succeed(t, err)
	selected, err := f.SelectCalls(system, settings)
	if err != nil {
		return "", err
	}
	if len(system.Calls) != 7 || system.Calls[0].Name != "u2/1" {
		t.Error("the system was changed")
	}
	var names []string
	for _, call := range selected.Calls {
		names = append(names, call.Name)
	}
	return strings.Join(names, "|"), nil
}

func TestSelectCalls(t *testing.T) {
	for _, c := range []struct {
		text, want string
		words      []string
	}{
		{"", "u2/1|u1/2|u1/1/3|a*|ab|New York, NY|x[1]", nil},
		{"calls: [ab, u1*, 'u?/?', ab]", "ab|u1/2|u1/1/3|u2/1", nil},
		{`calls: [a*, "x[1]", "u[2-9]/*"]`, "a*|x[1]|u2/1", nil},
		{"calls: New York, NY", "New York, NY", nil},
		{"calls: ab", "u1/1/3", []string{"LOSSIM_CALLS=*3"}},
		{"calls: ab", "u1/2", []string{"LOSSIM_CALLS=*3", "--set", "calls=*/2"}},
		{"calls: ab", "u1/2|New York, NY|ab", []string{"LOSSIM_CALLS=*3", "--calls", `u1/2, "New York, NY"`, "--calls", "ab"}},
	} {
		if got, err := selectCalls(t, c.text, c.words...); got != c.want || err != nil {
			t.Errorf("%s %q: got %s, %v; want %s", c.text, c.words, got, err, c.want)
		}
	}
}

func TestAPatternMustMatch(t *testing.T) {
	_, err := selectCalls(t, "calls:\n- ab\n- U1/2")
	wantError(t, err, `net.yaml:4: calls: no call matches "U1/2"; did you mean "u1/2"?`)
	_, err = selectCalls(t, "calls: ab", "--calls", "ab,z[")
	wantError(t, err, `--calls: no call matches "z["`)
}

func BenchmarkSelect200000Calls(b *testing.B) {
	system, settings := &sdk.System{}, Settings{}
	for leaf := range 2000 {
		settings.Calls = append(settings.Calls, fmt.Sprintf("u%d/*", leaf))
		for channel := range 100 {
			system.Calls = append(system.Calls, sdk.Call{Name: fmt.Sprintf("u%d/%d", leaf, channel)})
		}
	}
	f := parse(b, networkYAML)
	for b.Loop() {
		_, err := f.SelectCalls(system, settings)
		succeed(b, err)
	}
}
