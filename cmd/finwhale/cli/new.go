package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/spf13/cobra"
)

const behaviorTemplate = `"""Shows a rival of each of its leader blocks to one peer."""

param("victim", 0, "the peer that gets the rival", validators = True)

# propose runs when the validator's next block is due; draft is what an honest one
# would sign. The other hooks are send, accept, fetch and hear.
def propose(v, draft):
    if v.leader(draft.round) != v.id:
        return v.sign(draft)
    v.publish(v.sign(draft, variant = 1), to = v.params.victim)
    return v.publish(v.sign(draft), to = [p for p in v.peers if p != v.params.victim])
`

const scenarioTemplate = `name: %q
committee: {f: 1, p: 1}
link_delay: 25ms
duration: 3s
byzantine:
  - {node: 3, behavior: %q, params: {victim: 0}}
`

var behaviorName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$`)

func newCommand() *cobra.Command {
	var dir string
	behavior := &cobra.Command{
		Use:     "behavior NAME",
		Short:   "Write a working behavior, NAME.star, and its scenario, NAME.yaml",
		Example: "  finwhale new behavior two-faced\n  finwhale run two-faced.yaml --backend sim",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			name := args[0]
			if !behaviorName.MatchString(name) {
				return badInput(fmt.Errorf("%q is no name for a behavior: use up to 64 letters, digits, - and _", name))
			}
			script, scenario := filepath.Join(dir, name+".star"), filepath.Join(dir, name+".yaml")
			if err := writeNew(script, behaviorTemplate); err != nil {
				return badInput(err)
			}
			if err := writeNew(scenario, fmt.Sprintf(scenarioTemplate, name, name+".star")); err != nil {
				return badInput(errors.Join(err, os.Remove(script)))
			}
			fmt.Fprintf(cmd.OutOrStdout(), "wrote %s and %s\nrun it: finwhale run %s --backend sim\n", script, scenario, scenario)
			return nil
		},
	}
	behavior.Flags().StringVar(&dir, "dir", ".", "the `folder` to write in")
	cmd := &cobra.Command{
		Use: "new", Short: "Write files to start from", Example: behavior.Example, Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return badInput(errors.New("say what to write: finwhale new behavior NAME"))
		},
	}
	cmd.AddCommand(behavior)
	return cmd
}

func writeNew(path, text string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already, and nothing was written", path)
	} else if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Close())
}
