package scenario

import (
	"strings"
	"testing"
)

// written returns a scenario's YAML, after checking that it reads back the same.
func written(t *testing.T, f *File) string {
	t.Helper()
	data, err := f.YAML()
	succeed(t, err)
	again, err := Parse("again.yaml", string(data))
	succeed(t, err)
	before, _ := f.Options("model", schema)
	if after, _ := again.Options("model", schema); string(before) != string(after) {
		t.Errorf("wrote %s, read %s", before, after)
	}
	return string(data)
}

func TestSet(t *testing.T) {
	const dotted = "model: {links: [{name: St, capacity: 1}, {name: St. Louis, capacity: 2}, {name: st, capacity: 3}, {name: st.capacity, capacity: 4}]}"
	for _, c := range []struct{ text, path, value, want string }{
		{networkYAML, "model.links.trunk.capacity", "180", `"trunk","capacity":180`},
		{networkTOML, "Model.Links.1.CAPACITY", "1e2", `"trunk","capacity":100`},
		{networkJSON, "model.links.*.capacity", "7", `7},{"name":"trunk","capacity":7}`},
		{networkYAML, "model.links.trunk", "{name: new, capacity: 3}", `{"name":"new","capacity":3}`},
		{networkYAML, "model.classes.voice.bandwidth", "[2, 1]", `"bandwidth":[2,1]`},
		{networkYAML, "model.classes.voice.route.0", "*x", `"route":["*x","trunk"]`},
		{networkYAML, "model.classes.voice.load", "3,5", `"load":3.5`},
		{networkYAML, "model.classes.voice.load", "", `"load":1,`},
		{"model: test", "model.channels.count", "4", `{"channels":{"count":4}}`},
		{"version: 1", "model.fast", "on", `{"fast":true}`},
		{dotted, "model.links.St. Louis.capacity", "9", `1},{"name":"St. Louis","capacity":9}`},
		{dotted, "model.links.st.capacity", "9", `2},{"name":"st","capacity":9}`},
		{dotted, "model.links.st.capacity.capacity", "9", `3},{"name":"st.capacity","capacity":9}`},
		{"model: {links: [{name: 1, capacity: 1}, {name: 2, capacity: 2}]}", "model.links.1.capacity", "9", `"1","capacity":9`},
	} {
		f := parse(t, c.text)
		succeed(t, f.Set("--set", c.path, c.value))
		wantOptions(t, f, c.want)
		written(t, f)
	}
}

func TestBadSetLeavesTheScenario(t *testing.T) {
	f := parse(t, networkYAML)
	for path, want := range map[string]string{
		"model.links.trnk.capacity":   `net: --set: model.links: has no item "trnk"; did you mean "trunk"?`,
		"model.links.2.capacity":      `has no item "2"`,
		"model.classes.voice.route.2": "use * or an index below 2",
		"model.classes.voice.load.x":  `model.classes.voice.load: is the single value "2.5"`,
		"moddel.fast":                 `net: --set: moddel: unknown key; did you mean "model"?`,
		"model.links.K\xf6ln":         "is not UTF-8",
		"version":                     "upgrade",
		"":                            "the path is empty",
		strings.Repeat("run.", 99):    "limit of 64 levels",
	} {
		wantError(t, f.Set("--set", path, "5"), want)
	}
	wantError(t, f.Set("--set", "calls", "[a"), "net: --set: calls: is not valid YAML")
	wantOptions(t, f, networkOptions)

	numbered := parse(t, "model: {links: [{name: 1, capacity: 1}]}")
	wantError(t, numbered.Set("--set", "model.links.0.capacity", "5"), `has no item "0"`)
}

func TestASetValueNamesItsOrigin(t *testing.T) {
	f := parse(t, networkYAML)
	succeed(t, f.Set("--set", "run.seed", "2"))
	succeed(t, f.Set("--vary", "model.links.trunk.capacity", "-1"))
	_, err := f.Options("model", schema)
	wantError(t, err, "net: --vary: model.links.trunk.capacity: -1 is negative")
}

const anchoredYAML = `model:
  links:
    - &link {name: a, capacity: &size 10}
    - {<<: *link, name: b}
    - {name: c, capacity: *size}
  classes:
    - {name: x, load: &load 27, route: &route [a, b]}
    - {name: y, load: *load, route: *route}
    - {name: z, route: *route}
`

func TestEditsSpareClonesAndOtherUsersOfAnAnchor(t *testing.T) {
	original := parse(t, anchoredYAML)
	f := original.Clone()
	succeed(t, f.SetCapacity("a", 11))
	succeed(t, f.Set("--set", "model.classes.x.route.0", "c"))
	wantOptions(t, f, `{"name":"a","capacity":11},{"name":"b","capacity":10},{"name":"c","capacity":10}`)
	wantOptions(t, f, `"route":["c","b"],"bandwidth":1},{"name":"y","load":27,"route":["a","b"]`)
	if out := written(t, f); !strings.Contains(out, "{name: z, route: *route}") {
		t.Errorf("the alias is gone:\n%s", out)
	}
	f.Drop("Model")
	wantOptions(t, f, "{}")
	wantOptions(t, original, `{"name":"a","capacity":10}`)
	wantError(t, original.SetCapacity("A", 1), `has no link "A"; did you mean "a"?`)
}

func TestScaleLoad(t *testing.T) {
	f := parse(t, anchoredYAML+"  shares: [[1, 2], [0]]\n")
	succeed(t, f.ScaleLoad(schema, 1.1))
	for _, want := range []string{`"x","load":29.7,`, `"y","load":29.7,`, `"z","load":1.1,`, `"shares":[[1.1,2.2],[0]]`, `"c","capacity":10`} {
		wantOptions(t, f, want)
	}
	written(t, f)
	wantError(t, f.ScaleLoad(schema, -1), "use a factor of 0 or more")
	wantError(t, parse(t, "model: {fast: true}").ScaleLoad(schema, 2), "has no offered load")
	wantError(t, parse(t, "model: {shares: [x]}").ScaleLoad(schema, 2), `net:1: model.shares.0: "x" is not a number`)
}

func TestYAMLKeepsComments(t *testing.T) {
	f := parse(t, networkYAML)
	succeed(t, f.SetCapacity("trunk", 25))
	if got, want := written(t, f), strings.Replace(networkYAML, "20", "25", 1); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got := written(t, parse(t, networkTOML)); !strings.HasPrefix(got, "# The head.\n") || !strings.Contains(got, "capacity: 20 # leased") {
		t.Errorf("from TOML:\n%s", got)
	}
}

func TestYAMLKeepsAwkwardNames(t *testing.T) {
	f := parse(t, `{"model": {"classes": [{"name": "null", "route": ["NO", "010", "a: b", "*", "<<", "", " x", "a,b", "\ud83d\ude00", "#", "a,\u00a0b"]}]}}`)
	written(t, f)
	wantOptions(t, f, `"name":"null"`)
}
