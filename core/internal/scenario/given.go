package scenario

import (
	"strings"

	"github.com/spf13/pflag"
)

// Gives reports whether a flag, a variable or the file gives a key under `run`, so that it is not at its default.
func (f *File) Gives(key string, flags *pflag.FlagSet) bool {
	from, _ := f.source(key, lookup(flags, strings.ReplaceAll(key, "_", "-")))
	return from != fromDefault
}
