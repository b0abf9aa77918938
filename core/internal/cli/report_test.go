package cli

import (
	"testing"

	"github.com/spf13/cobra"
)

func TestRepeatedCommandHoldsNoPassword(t *testing.T) {
	t.Setenv("LOSSIM_CLUSTER", "nats://me:secret@127.0.0.1")
	t.Setenv("LOSSIM_SEED", "5")
	t.Setenv("LOSSIM_REL_ERROR", "0.1")
	cmd := &cobra.Command{Use: "run"}
	addStudyFlags(cmd)
	cmd.Flags().String("cluster", "", "")
	err := cmd.ParseFlags([]string{"it's.yaml", "--cluster", "nats://me:secret@127.0.0.1", "--calls", "$(x) *", "--set", "run.rel_error=0.2"})
	want := `run 'it'\''s.yaml' --calls '$(x) *' --seed 5 --set run.rel_error=0.2`
	if got := repeatCommand(cmd); err != nil || got != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}
