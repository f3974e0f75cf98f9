package client_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestColumnsReachTheirFiles(t *testing.T) {
	const catalog, columns, named = "catalog: tables/pipes.csv", `columns: {diameter_in: "Luz"}`, "tables/pipes.csv catalogue map[diameter_in:Luz]"
	for job, want := range map[string]string{
		edited(catalog, catalog+"\n  "+columns):                               named + "; net.inp network map[]",
		edited(catalog, "catalog: {file: tables/pipes.csv, "+columns+"}"):     named + "; net.inp network map[]",
		plainJob + "files: [{name: tables/pipes.csv, " + columns + "}]":       named + "; net.inp network map[]",
		edited(catalog, catalog+"\n  "+columns) + "columns: {diameter_in: X}": named + "; net.inp network map[diameter_in:X]",
		edited(catalog, catalog+"\n  columns: [a, b]"):                        "job.yaml:11:12: columns takes names and their headings",
		edited(catalog, catalog+"\n  colums: {}"):                             `did you mean "columns"?`,
		edited(catalog, catalog+"\n  columns: {cost_per_m: Price, laid}"):     "laid has no heading",
		edited(catalog, "catalog: {"+columns+"}"):                             "catalog does not name its file",
		edited("topology: TOPOLOGY_FULL", columns):                            "job.yaml:6:3: columns stands where no table is named",
	} {
		spec, got := load(t, job)
		for _, file := range spec.GetFiles() {
			got += fmt.Sprintf("%s %s %v; ", file.GetName(), file.GetContent(), file.GetColumns())
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s\n got %s\nwant %s", job, got, want)
		}
	}
}
