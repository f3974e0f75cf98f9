package table_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/qanat-project/qanat/internal/formats/table"
)

func isMM(text string) bool { return text == "mm" }

func TestReadMatrix(t *testing.T) {
	for text, want := range map[string]string{
		"a,b,c\n1,,0\n4,5\n":                             "[[1 NaN 0] [4 5 NaN]]",
		"1,5,2\n,,\n\n4,5,6\n,,\n":                       "[[1 5 2] [NaN NaN NaN] [4 5 6]]",
		"Test of May\r\n0,5;1,5\r\n2;3":                  "[[0.5 1.5] [2 3]]",
		"row\ta\tb\n1\t7\t8\n2\t9\t\n":                   "[[7 8] [9 NaN]]",
		",a,b\nx,1,2\ny,2,2\nz,3,2\n":                    "[[1 2] [2 2] [3 2]]",
		"a,b\n-,-\n1,2\n":                                "[[NaN NaN] [1 2]]",
		"%,b\n1,2\n":                                     "[[1 2]]",
		"a,b\n1,dry\n":                                   `cans.csv:2: column 2 is "dry"; give a catch or leave the cell empty`,
		"a,b\n1,2,5\n":                                   "cans.csv:2: the row has 3 values and the header 2",
		",-5,5,15\n3,1,4,2\n":                            "cans.csv:1: the row steps evenly",
		"n,a,b\n1,5,2\n2,7,3\n3,4,4\n":                   "cans.csv:2: the first column steps evenly",
		"0,5,2\n3,7,3\n6,4,4\n":                          "cans.csv:1: the first column steps evenly",
		"c1,c2\n0,5\n3,7\n6,4\n":                         "[[0 5] [3 7] [6 4]]",
		"row,1,2\n1,5,2\n2,7,3\n":                        "[[5 2] [7 3]]",
		"Distance (m),A,B\n0,5,2\n3,7,3\n":               "[[5 2] [7 3]]",
		",0,3,6\n0,5,2,1\n3,7,3,1\n6,4,4,2\n":            "[[5 2 1] [7 3 1] [4 4 2]]",
		"y/x,0,3\n0,5,2\n3,7,3\n":                        "[[5 2] [7 3]]",
		"Este;Norte;Agua\n0;0;10\n3;0;12\n0;3;9\n3;3;11": "cans.csv:2: the table seems to be a list",
		"A,5,2\nB,7,3\n":                                 "[[5 2] [7 3]]",
		"NA,NA\nNA,2\n7,n/a\n":                           "[[NaN NaN] [NaN 2] [7 NaN]]",
		"a,b\nmm,mm\n5 mm,2mm\n":                         "[[5 2]]",
		"0,0,8\n0,3,5\n0,6,1\n3,0,5\n3,3,3\n3,6,0\n":     "cans.csv:1: the table seems to be a list",
		"row,a,b\n1,5,2\n2,,\n":                          "[[5 2] [NaN NaN]]",
		"row,a,b\n1,5,2\nTested in May\n":                `cans.csv:3: "Tested in May" does not seem to be a row`,
		"row,a,b\n1,5,2\nMean,5,2\n":                     `cans.csv:3: "Mean" does not seem to be a row`,
		"a,b,row\n5,2,1\n":                               `cans.csv:1: column "row" does not seem`,
		"a,b,Total\n5,2,7\n":                             `cans.csv:1: column "Total" does not seem`,
		"row,a,b\n1,5,2\n,,\n2,3,4\n":                    "[[5 2] [3 4]]",
		"a,b\n":                                          "cans.csv: the file holds no numbers",
	} {
		m, err := table.ReadMatrix("cans.csv", []byte(text), "a catch", isMM)
		var values [][]float64
		for _, row := range cmp.Or(m, &table.Matrix{}).Rows {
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
		m, err := table.ReadMatrix("cans.csv", data, "a catch", isMM)
		if err != nil {
			return
		}
		for _, row := range m.Rows {
			if len(row.Values) == 0 || len(row.Values) != len(m.Rows[0].Values) {
				t.Fatalf("rows of %d and %d values", len(m.Rows[0].Values), len(row.Values))
			}
		}
	})
}
