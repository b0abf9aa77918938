package importer

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/lossim/lossim/core/internal/lazy"
)

// YAML writes the scenario with a line for each link and class, below what was assumed.
func (s *Scenario) YAML() []byte {
	var out bytes.Buffer
	comment(&out, "# ", s.Title)
	for _, note := range s.Notes {
		comment(&out, "# - ", note)
	}
	model := "multiservice"
	if s.channels > 0 {
		model = fmt.Sprintf("multicast\n  channels: {count: %d, bandwidth: 1, zipf: 1}", s.channels)
	}
	fmt.Fprintf(&out, "version: 1\nmodel:\n  name: %s\n  links:\n", model)
	names := make([]string, len(s.links))
	for j, l := range s.links {
		names[j] = text(l.name)
		fmt.Fprintf(&out, "    - {name: %s", names[j])
		if l.parent != "" {
			fmt.Fprintf(&out, ", parent: %s", text(l.parent))
		}
		fmt.Fprintf(&out, ", capacity: %d", l.capacity)
		if l.load > 0 {
			fmt.Fprintf(&out, ", load: %s", number(l.load))
		}
		out.WriteString("}\n")
	}
	if len(s.classes) > 0 {
		out.WriteString("  classes:\n")
	}
	for _, c := range s.classes {
		fmt.Fprintf(&out, "    - {name: %s, load: %s", text(c.name), number(c.load))
		if c.bandwidth > 1 {
			fmt.Fprintf(&out, ", bandwidth: %d", c.bandwidth)
		}
		route := make([]string, len(c.route))
		for i, j := range c.route {
			route[i] = names[j]
		}
		fmt.Fprintf(&out, ", route: [%s]}\n", strings.Join(route, ", "))
	}
	return out.Bytes()
}

// comment wraps text, and keeps the line breaks in a name from ending the comment.
func comment(out *bytes.Buffer, lead, text string) {
	const width = 100
	line := lead
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }) {
		if len(line)+len(word) > width && len(line) > len(lead) {
			fmt.Fprintln(out, strings.TrimRight(line, " "))
			line = "#" + strings.Repeat(" ", len(lead)-1)
		}
		line += word + " "
	}
	fmt.Fprintln(out, strings.TrimRight(line, " "))
}

var (
	plainName = lazy.Regexp(`^\pL[\pL\pN_./-]*( [\pL\pN_./-]+)*$`)
	// keyword matches what some reader of YAML takes for other than text.
	keyword = lazy.Regexp(`(?i)^(y|n|yes|no|on|off|true|false|null)$`)
)

// text quotes a name unless it is plainly text. Go's escapes are all YAML's too.
func text(name string) string {
	if plainName().MatchString(name) && !keyword().MatchString(name) {
		return name
	}
	return strconv.Quote(name)
}

func number(x float64) string {
	if size := math.Abs(x); size == 0 || size >= 1e-6 && size < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'e', -1, 64)
}
