package scenario

import (
	"os"
	"strings"

	"github.com/spf13/pflag"
)

const envPrefix = "LOSSIM"

// AddFlags adds the flags that change a scenario. They all hold text, so that
// a value reads the same in a flag, a variable and a file.
func AddFlags(flags *pflag.FlagSet) {
	flags.String("estimator", "", "the estimator's `NAME` (default: the file's, else auto)")
	flags.StringArray("calls", nil, "calls to report, as `NAMES` or globs between commas (default: the file's, else all)")
	flags.StringArray("set", nil, "change the scenario by `PATH=VALUE`, as in model.links.trunk.capacity=180 (repeatable)")
	for _, s := range settings {
		flags.String(s.flag(), "", s.help)
	}
}

// Load reads a scenario and applies LOSSIM_ESTIMATOR, --estimator and --set, of the flags that exist.
func Load(path string, flags *pflag.FlagSet) (*File, error) {
	f, err := Read(path)
	if err != nil {
		return nil, err
	}
	if flag := lookup(flags, "estimator"); flag != nil {
		if flag.Changed {
			f.SetEstimator("--estimator", flag.Value.String())
		} else if name := os.Getenv(variable("estimator")); name != "" {
			f.SetEstimator(variable("estimator"), name)
		}
	}
	for _, assignment := range flagValues(flags, "set") {
		key, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return nil, &Error{Origin: "--set", Message: quote(assignment) + " has no value; write PATH=VALUE, as in model.links.trunk.capacity=180"}
		}
		if err := f.Set("--set", key, value); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func variable(key string) string { return envPrefix + "_" + strings.ToUpper(key) }

func lookup(flags *pflag.FlagSet, name string) *pflag.Flag {
	if flags == nil {
		return nil
	}
	return flags.Lookup(name)
}

// flagValues returns all that a repeatable flag was given.
func flagValues(flags *pflag.FlagSet, name string) []string {
	if flag := lookup(flags, name); flag != nil && flag.Changed {
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			return list.GetSlice()
		}
	}
	return nil
}
