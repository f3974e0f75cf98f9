package report

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/qanat-project/qanat/internal/problems/kind"
)

func onMap(table kind.Table) bool {
	return slices.ContainsFunc(table.Shapes, func(shape kind.Shape) bool { return len(shape) > 0 })
}

// writeGeoJSON writes a table as a layer, with a feature to a line and the
// properties in the order of the columns. A row that is not on the map has a null
// geometry (RFC 7946, 3.2).
func writeGeoJSON(w io.Writer, table kind.Table) error {
	out := bufio.NewWriter(w) // keeps its first error for Flush
	fmt.Fprintf(out, `{"type":"FeatureCollection","name":%s,"description":%s,"features":[`, quoted(table.Name), quoted(coordinateSystem(table.Shapes)))
	keys := make([]string, len(table.Columns))
	for i, column := range table.Columns {
		keys[i] = quoted(column.Name)
	}
	for i, row := range table.Rows {
		fmt.Fprintf(out, "%s\n"+`{"type":"Feature","geometry":%s,"properties":{`, comma(i), geometry(table.Shapes[i]))
		for j, cell := range row {
			fmt.Fprint(out, comma(j), keys[j], ":", property(cell, table.Columns[j].Decimals))
		}
		fmt.Fprint(out, "}}")
	}
	fmt.Fprint(out, "\n]}\n")
	return out.Flush()
}

// coordinateSystem says what is known of the coordinates. No input names their
// system, while readers of GeoJSON take it for WGS 84.
func coordinateSystem(shapes []kind.Shape) string {
	const unstated = "The coordinates are the input's, unchanged, and it names no coordinate system. "
	beyondDegrees := func(c kind.Coordinate) bool { return math.Abs(c.X) > 180 || math.Abs(c.Y) > 90 }
	if slices.ContainsFunc(shapes, func(shape kind.Shape) bool { return slices.ContainsFunc(shape, beyondDegrees) }) {
		return unstated + "They are not longitude and latitude: set the layer's CRS to that of your survey."
	}
	return unstated + "Unless they are WGS 84 longitude and latitude, set the layer's CRS to that of your survey."
}

func geometry(shape kind.Shape) string {
	switch len(shape) {
	case 0:
		return "null"
	case 1:
		return `{"type":"Point","coordinates":` + string(appendPosition(nil, shape[0])) + "}"
	}
	text := []byte(`{"type":"LineString","coordinates":[`)
	for i, c := range shape {
		text = appendPosition(append(text, comma(i)...), c)
	}
	return string(text) + "]}"
}

func appendPosition(text []byte, c kind.Coordinate) []byte {
	text = strconv.AppendFloat(append(text, '['), c.X, 'f', -1, 64)
	text = strconv.AppendFloat(append(text, ','), c.Y, 'f', -1, 64)
	return append(text, ']')
}

func property(cell kind.Cell, decimals int) string {
	switch {
	case cell.IsNumber && isFinite(cell.Number):
		return kind.Fixed(cell.Number, decimals)
	case cell.Text != "":
		return quoted(cell.Text)
	default:
		return "null"
	}
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func quoted(text string) string {
	encoded, _ := json.Marshal(text) // a string always has an encoding
	return string(encoded)
}

// comma returns what goes before the item of a list at an index.
func comma(index int) string {
	if index == 0 {
		return ""
	}
	return ","
}
