package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

func listCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "list scenarios|behaviors",
		Short: "List the built-in scenarios or Byzantine behaviors",
		Example: `  finwhale list scenarios
  finwhale list behaviors --json`,
		ValidArgs: []string{"scenarios", "behaviors"},
		Args:      cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
		RunE: func(cmd *cobra.Command, args []string) error {
			list := listScenarios
			if args[0] == "behaviors" {
				list = listBehaviors
			}
			return unlessInterrupted(cmd.Context(), func() error { return list(cmd.OutOrStdout(), asJSON) })
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print an array of objects")
	return cmd
}

func builtInScenarios() ([]scenario.Scenario, error) {
	var all []scenario.Scenario
	for _, name := range scenario.Names() {
		s, err := scenario.Load(name)
		if err != nil {
			return nil, err
		}
		all = append(all, s)
	}
	return all, nil
}

func listScenarios(w io.Writer, asJSON bool) error {
	all, err := builtInScenarios()
	if err != nil {
		return err
	}
	type entry struct {
		Name        string               `json:"name"`
		Description string               `json:"description"`
		Labels      []string             `json:"labels"`
		Validators  int                  `json:"validators"`
		Expect      scenario.Expectation `json:"expect"`
		Needs       scenario.Needs       `json:"needs,omitempty"`
	}
	var entries []entry
	for _, s := range all {
		entries = append(entries, entry{s.Name, strings.TrimSpace(s.Description), append([]string{}, s.Labels...), s.Members().Size(), s.Expect, s.Needs})
	}
	if asJSON {
		return json.NewEncoder(w).Encode(entries)
	}
	if isTerminal(w) {
		var text strings.Builder
		for _, e := range entries {
			fmt.Fprintf(&text, "%s (%s)\n", e.Name, strings.Join(append([]string{fmt.Sprint("n=", e.Validators)}, e.Labels...), ", "))
			writeIndented(&text, "    ", e.Description)
		}
		_, err := io.WriteString(w, text.String())
		return err
	}
	// A pipe gets one line for each scenario, however long, for grep and awk.
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tN\tLABELS\tDESCRIPTION")
	for _, e := range entries {
		fmt.Fprintf(table, "%s\t%d\t%s\t%s\n", e.Name, e.Validators, strings.Join(e.Labels, ","), strings.Join(strings.Fields(e.Description), " "))
	}
	return table.Flush()
}

// writeIndented writes prose as one paragraph that fits a terminal.
func writeIndented(text *strings.Builder, indent, prose string) {
	fmt.Fprintln(text, result.Wrap(indent+strings.Join(strings.Fields(prose), " "), indent))
}

func listBehaviors(w io.Writer, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(byzantine.List())
	}
	var text strings.Builder
	for _, b := range byzantine.List() {
		fmt.Fprintf(&text, "%s (%s)\n", b.Name, b.Language)
		writeIndented(&text, "    ", b.Doc)
		for _, p := range b.Params {
			value, err := p.Default.MarshalJSON()
			if err != nil {
				return err
			}
			fmt.Fprintln(&text, result.Wrap(fmt.Sprintf("      %s = %s: %s", p.Name, value, p.Doc), "        "))
			if len(p.Choices) > 0 {
				writeIndented(&text, "        ", "one of "+strings.Join(p.Choices, ", "))
			}
		}
	}
	_, err := io.WriteString(w, text.String())
	return err
}
