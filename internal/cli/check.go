package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/problems"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/report"
)

func newCheck() *cobra.Command {
	var spec specFlags
	command := &cobra.Command{
		Use:   "check JOB.yaml | NETWORK.inp",
		Short: "Validate a job without running it, and say how it was understood",
		Long: `Read a job as run would, and say how it was understood: counts, units, and the columns
used and ignored. Nothing is searched or written, so a sound job may still prove infeasible.

It takes the flags of run that define a job. An EPANET file with none is read as simulate would.`,
		Example: `  qanat check job.yaml
  qanat check network.inp --catalog pipes.csv --min-pressure 20`,
		Args: oneArgument("a job file or an EPANET file"),
		RunE: func(command *cobra.Command, args []string) error {
			load := spec.load
			if len(spec.sizing.given()) == 0 && !isJobFile(args[0], true) {
				load = func(network string) (input, error) { return simulationInput(network, "") }
			}
			in, err := load(args[0])
			if err != nil {
				return err
			}
			understood, err := problems.Check(in.spec)
			if err != nil {
				return badInput(err)
			}
			_, err = io.WriteString(command.OutOrStdout(), understandingText(in.spec, understood))
			return err
		},
	}
	spec.register(command.Flags())
	return command
}

func understandingText(spec *qanatv1.JobSpec, u problems.Understanding) string {
	title := u.Title
	if spec.GetName() != "" {
		title += ": " + spec.GetName()
	}
	var facts [][]string
	for _, fact := range slices.Concat(u.Facts, budgetFacts(spec.GetBudget())) {
		facts = append(facts, []string{fact.Label, fact.Text})
	}
	sections := []string{section(title, facts)}
	notes := slices.Clone(u.Notes)
	for _, t := range u.Tables {
		heading := fmt.Sprintf("%s: %s below the header on line %d", t.Header.File, kind.Count(len(t.Rows), "row"), t.Header.Line)
		if t.Header.Line == 0 {
			heading = fmt.Sprintf("%s: %s with no header", t.Header.File, kind.Count(len(t.Rows), "row"))
		}
		sections = append(sections, section(heading, useRows(t)))
		notes = append(notes, t.Notes...)
	}
	if len(notes) > 0 {
		sections = append(sections, section("Notes", distinctRows(notes)))
	}
	return strings.Join(append(sections, "The input is sound. Nothing was run.\n"), "\n")
}

// section lays out rows of one or two cells under a heading.
func section(heading string, rows [][]string) string {
	return report.Columns("", [][]string{{heading}}, []bool{false}) + report.Columns("  ", rows, []bool{false, false})
}

func budgetFacts(budget *qanatv1.Budget) (facts []kind.Fact) {
	if n := budget.GetEvaluations(); n > 0 {
		facts = append(facts, kind.Fact{Label: "Budget", Text: report.Count(n) + " evaluations"})
	}
	if limit := budget.GetTimeLimit(); limit != nil {
		facts = append(facts, kind.Fact{Label: "Time limit", Text: limit.AsDuration().String()})
	}
	return facts
}

// useRows gives a row to each column that was renamed or converted, and one to all the others.
func useRows(t *table.Table) (rows [][]string) {
	var asWritten []string
	for _, use := range t.Uses() {
		meaning := "read as " + use.Name
		if use.Zero != 0 {
			meaning += fmt.Sprintf(", less %.6g", use.Zero)
		}
		if use.Scale != 1 {
			meaning += fmt.Sprintf(", times %.6g", use.Scale)
		}
		if meaning == "read as "+use.Heading {
			asWritten = append(asWritten, use.Heading)
		} else {
			rows = append(rows, []string{fmt.Sprintf("%q", use.Heading), meaning})
		}
	}
	if len(asWritten) > 0 {
		rows = append(rows, []string{"Read as headed", strings.Join(asWritten, ", ")})
	}
	return rows
}

func distinctRows(lines []string) (rows [][]string) {
	for i, line := range lines {
		if !slices.Contains(lines[:i], line) {
			rows = append(rows, []string{line})
		}
	}
	return rows
}
