package cli

import (
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// unrepeated flags say where work is done and where results go, not what they are.
// Some may hold passwords or private paths.
var unrepeated = []string{"cluster", "checkpoint", "plugin-dir", "shard", "workers", "output", "format", "all", "table", "report", "plot"}

// repeatCommand spells the command for a POSIX shell, with the flags that decide its results.
func repeatCommand(cmd *cobra.Command) string {
	words := slices.Concat(strings.Fields(cmd.CommandPath()), cmd.Flags().Args())
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		list, repeatable := flag.Value.(pflag.SliceValue)
		switch name := "--" + flag.Name; {
		case slices.ContainsFunc(unrepeated, func(prefix string) bool { return strings.HasPrefix(flag.Name+"-", prefix+"-") }):
		case repeatable:
			for _, value := range list.GetSlice() {
				words = append(words, name, value)
			}
		case flag.NoOptDefVal == "":
			words = append(words, name, flag.Value.String())
		case flag.NoOptDefVal == flag.Value.String():
			words = append(words, name)
		default:
			words = append(words, name+"="+flag.Value.String())
		}
	})
	for i, word := range words {
		if !plainWord.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}

var plainWord = regexp.MustCompile(`^[\w./:,%+-][\w./:,%+=-]*$`)
