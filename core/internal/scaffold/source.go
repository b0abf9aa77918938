package scaffold

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"

	"github.com/lossim/lossim/core/internal/lazy"
)

const modulePath = "github.com/lossim/lossim"

var moduleLine = lazy.Regexp(`(?m)^module ` + regexp.QuoteMeta(modulePath) + `\r?$`)

// findSource returns the given folder, or else lossim's source: as installed with
// the program, around it, where it was built, or around the working directory.
func findSource(given string) (string, error) {
	if given != "" {
		if !isSource(given) {
			return "", fmt.Errorf("--source: %s is not the top folder of lossim's source, which has go.mod and sdk", given)
		}
		return filepath.Abs(given)
	}
	self, _ := os.Executable()
	self, _ = filepath.EvalSymlinks(self)
	_, built, _, _ := runtime.Caller(0)
	here, _ := os.Getwd()
	for _, dir := range []string{filepath.Join(filepath.Dir(self), "src"), built, here} {
		for ; filepath.IsAbs(dir) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
			if isSource(dir) {
				return dir, nil
			}
		}
	}
	return "", errors.New("lossim's source was not found; name a checkout with --source")
}

func isSource(dir string) bool {
	mod, _ := os.ReadFile(filepath.Join(dir, "go.mod"))
	_, err := os.Stat(filepath.Join(dir, "sdk"))
	return err == nil && moduleLine().Match(mod)
}

// moduleFiles take over lossim's own requirements and sums: a machine that has
// built lossim then needs no network.
func (m *Module) moduleFiles() (map[string]string, error) {
	mod, err := os.ReadFile(filepath.Join(m.Source, "go.mod"))
	if err != nil {
		return nil, err
	}
	sum, err := os.ReadFile(filepath.Join(m.Source, "go.sum"))
	head := fmt.Sprintf("module %s\n\nrequire %s v0.0.0\n\nreplace %[2]s => %q", m.Binary(), modulePath, filepath.ToSlash(m.Source))
	return map[string]string{"go.mod": moduleLine().ReplaceAllLiteralString(string(mod), head), "go.sum": string(sum)}, err
}
