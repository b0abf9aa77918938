package scenario

import (
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Text that was pasted from a page has no-break spaces in its indentation and after its marks.
var pastedSpaces = regexp.MustCompile(`(?m)(?:^|[:,-])[ \x{a0}]*\x{a0}`)

func parseYAML(text string) (*yaml.Node, *problem) {
	if strings.Contains(text, "\u00a0") {
		text = pastedSpaces.ReplaceAllStringFunc(text, func(s string) string { return strings.ReplaceAll(s, "\u00a0", " ") })
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var found *yaml.Node
	for {
		document := new(yaml.Node)
		err := decoder.Decode(document)
		switch {
		case errors.Is(err, io.EOF):
			return found, nil
		case err != nil:
			return nil, yamlProblem(text, err)
		case len(document.Content) == 0 || isNull(document.Content[0]):
		case found != nil:
			return nil, problemAt(document.Line, "a second document starts here; remove the `---`, or keep one scenario in each file")
		default:
			found = document
		}
	}
}

var (
	yamlMessage   = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)
	unknownAnchor = regexp.MustCompile(`unknown anchor '(.*)' referenced`)
)

var yamlMends = []struct{ symptom, mend string }{
	{"tab character", "indent with spaces, not tabs"},
	{"cannot start any token", "indent with spaces, not tabs, and put quotes round a value that starts with @, % or `"},
	{"alphabetic or numeric", "put quotes round a value that starts with * or &"},
	{"unknown anchor", "define the anchor above, or put quotes round a value that starts with *"},
	{"mapping values", "check the indentation and the colons here and on the line above, and put quotes round a value that holds \": \""},
	{"expected ':'", "write a colon and a space after the key, and start a comment with #"},
	{"',' or", "close the bracket, or put quotes round a value that holds , : [ ] { or }"},
	{"end of stream", "close the quotes"},
	{"escape", "write a value that holds a backslash in single quotes"},
}

func yamlProblem(text string, err error) *problem {
	parts := yamlMessage.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1])
	symptom := parts[2]
	if anchor := unknownAnchor.FindStringSubmatch(symptom); anchor != nil {
		before, _, _ := strings.Cut(text, "*"+anchor[1])
		line = strings.Count(before, "\n") + 1
	}
	line = max(line, 1)
	if strings.Contains(symptom, "max depth") {
		return tooDeep(line)
	}
	mend := "check the indentation, the brackets and the quotes"
	for _, known := range yamlMends {
		if strings.Contains(symptom, known.symptom) {
			mend = known.mend
			break
		}
	}
	return problemAt(line, "is not valid YAML (%s); %s", symptom, mend)
}
