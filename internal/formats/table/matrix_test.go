package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/qanat-project/qanat/internal/formats/table"
)

func TestReadMatrix(t *testing.T) {
	for text, want := range map[string]string{
		"a,b,c\n1,,0\n4,5\n":              "[[1 NaN 0] [4 5 NaN]]",
		"1,5,2\n,,\n\n4,5,6\n,,\n":        "[[1 5 2] [NaN NaN NaN] [4 5 6]]",
		"Test of May\r\n0,5;1,5\r\n2;3":   "[[0.5 1.5] [2 3]]",
		"row\ta\tb\n1\t7\t8\n2\t9\t\n":    "[[7 8] [9 NaN]]",
		",a,b\nx,1,2\ny,2,2\nz,3,2\n":     "[[1 2] [2 2] [3 2]]",
		"a,b\n-,-\n1,2\n":                 "[[NaN NaN] [1 2]]",
		"%,b\n1,2\n":                      "[[1 2]]",
		"a,b\n1,dry\n":                    `cans.csv:2: column 2 is "dry"; give a catch or leave the cell empty`,
		"a,b\n1,2,5\n":                    "cans.csv:2: the row has 3 values and the header 2",
		",-5,5,15\n3,1,4,2\n":             "cans.csv:1: the row steps evenly",
		"n,a,b\n1,5,2\n2,7,3\n3,4,4\n":    "cans.csv:2: the first column counts the rows",
		"row,a,b\n1,5,2\n2,,\n":           "[[5 2] [NaN NaN]]",
		"row,a,b\n1,5,2\nTested in May\n": `cans.csv:3: "Tested in May" does not seem to be a row`,
		"row,a,b\n1,5,2\nMean,5,2\n":      `cans.csv:3: "Mean" does not seem to be a row`,
		"a,b,row\n5,2,1\n":                `cans.csv:1: column "row" does not seem`,
		"a,b,Total\n5,2,7\n":              `cans.csv:1: column "Total" does not seem`,
		"row,a,b\n1,5,2\n,,\n2,3,4\n":     "[[5 2] [3 4]]",
		"a,b\n":                           "cans.csv: the file holds no numbers",
	} {
		rows, err := table.ReadMatrix("cans.csv", []byte(text), "a catch")
		var values [][]float64
		for _, row := range rows {
			values = append(values, row.Values)
		}
		got := fmt.Sprint(values)
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%q gave %s, want %s", text, got, want)
		}
	}
}

func FuzzReadMatrix(f *testing.F) {
	f.Add([]byte("row,a,b\n1,,0\n,,\n2,\"4\",5\n"))
	f.Add([]byte("0,5;1\r2;3"))
	f.Fuzz(func(t *testing.T, data []byte) {
		rows, err := table.ReadMatrix("cans.csv", data, "a catch")
		for _, row := range rows {
			if err == nil && (len(row.Values) == 0 || len(row.Values) != len(rows[0].Values)) {
				t.Fatalf("rows of %d and %d values", len(rows[0].Values), len(row.Values))
			}
		}
	})
}
