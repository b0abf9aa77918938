package scenario

import (
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"
)

// Settings say what a run estimates and when it stops. A RelError, Samples or TimeLimit of 0 is none.
type Settings struct {
	RelError, Confidence float64
	Samples              int64
	Seed                 uint64
	TimeLimit            time.Duration
	Workers              int
	// Calls are names and globs; none means all.
	Calls []string

	// callsOrigin is the flag or variable that gave Calls, if one did.
	callsOrigin string
}

// A setting is a key under `run`, with its flag and its variable.
type setting struct {
	key, help string
	parse     func(into *Settings, text string) error
}

func (s setting) flag() string { return strings.ReplaceAll(s.key, "_", "-") }

var settings = []setting{
	{"rel_error", "stop when every interval's half-width is this `FRACTION` of its estimate (default 0.01)", parseRelError},
	{"confidence", "the intervals' confidence `LEVEL` (default 0.95)", parseConfidence},
	{"samples", "stop after `N` samples in all, instead of at the default precision", parseSamples},
	{"time_limit", "stop after this `TIME`, such as 30s or 5m; 0 is no limit (default 60s)", parseTimeLimit},
	{"seed", "the seed `N` of the random streams (default 1)", parseSeed},
	{"workers", "use `N` threads (default: all cores)", parseWorkers},
}

// rank orders the sources of a setting.
type rank int

const (
	fromDefault rank = iota
	fromFile
	fromVariable
	fromFlag // --set too
)

// Settings merges the flags, the LOSSIM_* variables, the file and the defaults, in that order of rank.
func (f *File) Settings(flags *pflag.FlagSet) (Settings, error) {
	var s Settings
	values, err := f.layers(flags)
	if err != nil {
		return s, err
	}
	ranks := map[string]rank{}
	for _, setting := range settings {
		var origin string
		ranks[setting.key], origin = f.source(setting.key, lookup(flags, setting.flag()))
		if !values.IsSet(setting.key) {
			continue
		}
		if err := setting.parse(&s, values.GetString(setting.key)); err != nil {
			return s, &Error{Origin: origin, Message: err.Error()}
		}
	}
	if ranks["samples"] > ranks["rel_error"] {
		s.RelError = 0
	}
	if s.RelError == 0 && s.Samples == 0 && s.TimeLimit == 0 {
		return s, f.Errorf("run", "nothing would stop the run; give a rel_error, samples or a time_limit above 0")
	}
	s.Calls, s.callsOrigin, err = f.askedCalls(flags)
	return s, err
}

// layers hands viper only text, because its conversions would take 2.7 for 2 and 010 for 8.
func (f *File) layers(flags *pflag.FlagSet) (*viper.Viper, error) {
	if p := checkRun(valueOf(f.root, "run")); p != nil {
		return nil, f.report(p.within("run"))
	}
	values := viper.New()
	values.SetEnvPrefix(envPrefix)
	values.AutomaticEnv()
	values.SetDefault("rel_error", "0.01")
	values.SetDefault("confidence", "0.95")
	values.SetDefault("time_limit", "60s")
	values.SetDefault("seed", "1")
	values.SetDefault("workers", strconv.Itoa(min(runtime.GOMAXPROCS(0), maxWorkers)))
	inFile := map[string]any{}
	for _, setting := range settings {
		node, flag := f.runValue(setting.key), lookup(flags, setting.flag())
		flagged := flag != nil && flag.Changed
		if flagged {
			if err := values.BindPFlag(setting.key, flag); err != nil {
				return nil, err
			}
		}
		switch {
		case node == nil:
		case node.Line >= 0:
			inFile[setting.key] = node.Value
		case flagged && flag.Value.String() != node.Value:
			return nil, f.Errorf("run."+setting.key, "is also given by --%s; drop one of the two", flag.Name)
		default:
			values.Set(setting.key, node.Value)
		}
	}
	return values, values.MergeConfigMap(inFile)
}

func (f *File) runValue(key string) *yaml.Node { return valueOf(valueOf(f.root, "run"), key) }

// source tells which layer viper took a setting from, and names it if it is outside the scenario.
func (f *File) source(key string, flag *pflag.Flag) (rank, string) {
	node := f.runValue(key)
	switch {
	case flag != nil && flag.Changed:
		return fromFlag, "--" + flag.Name
	case node != nil && node.Line < 0:
		return fromFlag, ""
	case os.Getenv(variable(key)) != "":
		return fromVariable, variable(key)
	case node != nil:
		return fromFile, ""
	}
	return fromDefault, ""
}

// checkRun checks every value, also one that a flag hides today.
func checkRun(run *yaml.Node) *problem {
	if run == nil {
		return nil
	}
	if run.Kind != yaml.MappingNode {
		return problemAt(run.Line, "%s does not fit here; write keys such as {rel_error: 0.01, seed: 1}", describe(run))
	}
	var keys []string
	for _, setting := range settings {
		keys = append(keys, setting.key)
	}
	if p := checkKeys(run, keys); p != nil {
		return p
	}
	for _, setting := range settings {
		node := valueOf(run, setting.key)
		if node == nil {
			continue
		}
		if node.Kind != yaml.ScalarNode {
			return problemAt(node.Line, "%s does not fit here; write one value", describe(node)).within(setting.key)
		}
		if err := setting.parse(new(Settings), node.Value); err != nil {
			return problemAt(node.Line, "%v", err).within(setting.key)
		}
	}
	return nil
}
