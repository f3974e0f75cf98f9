package client

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

// columnsKey may stand wherever a user would look for it. Its entries all end up in File.columns.
const columnsKey = "columns"

// naming is one such key. It stands in a file's own entry, or beside the keys of a message.
type naming struct {
	at      *yaml.Node
	file    string
	beside  proto.Message
	columns map[string]string
}

// keysAmong returns the keys that a message may have.
func keysAmong(fields protoreflect.FieldDescriptors) []string {
	for i := range fields.Len() {
		if namesFile(fields.Get(i)) {
			return append(fieldNames(fields), columnsKey)
		}
	}
	return fieldNames(fields)
}

func (f *jobFile) readColumns(node *yaml.Node) map[string]string {
	const form = `columns takes names and their headings, such as {tmax_c: "T2M_MAX"}`
	if node = withoutAlias(node); node.Kind != yaml.MappingNode {
		f.fault(node, form)
		return nil
	}
	columns := map[string]string{}
	for entry := range slices.Chunk(node.Content, 2) {
		name, heading := entry[0], withoutAlias(entry[1])
		switch _, seen := columns[name.Value]; {
		case seen:
			f.fault(name, fmt.Sprintf("%s is given twice; keep one of them", name.Value))
		case heading.Kind != yaml.ScalarNode:
			f.fault(heading, form+"; quote a heading that has brackets, and end the name in its unit")
		case isNull(heading):
			f.fault(name, fmt.Sprintf(`%s has no heading; give one, in quotes if it has a comma, or "" to leave the column unread`, name.Value))
		}
		columns[name.Value] = heading.Value
	}
	return columns
}

// respellFileEntry reads "{file: pipes.csv, columns: {...}}" as the file's name.
func (f *jobFile) respellFileEntry(node *yaml.Node, field protoreflect.FieldDescriptor) *yaml.Node {
	var name *yaml.Node
	own := naming{at: node}
	for entry := range slices.Chunk(node.Content, 2) {
		switch key, value := entry[0], withoutAlias(entry[1]); {
		case key.Value == columnsKey && own.columns == nil:
			own.columns = f.readColumns(value)
		case slices.Contains([]string{"file", "name", "path"}, key.Value) && name == nil && value.Kind == yaml.ScalarNode:
			name = value
		default:
			f.fault(key, fmt.Sprintf("%s takes a file's name, or the keys file and columns, each once", field.Name()))
			return nil
		}
	}
	if name == nil {
		f.fault(node, fmt.Sprintf("%s does not name its file; add the key file", field.Name()))
		return nil
	}
	own.file = name.Value
	f.namings = append(f.namings, own)
	return f.respell(name, field)
}

// nameColumns gives each file the entries that are meant for it. Those that stand nearer to it prevail.
func (f *jobFile) nameColumns(spec *qanatv1.JobSpec) {
	for _, n := range slices.Backward(f.namings) { // a message is read before what it holds
		files := n.files()
		if len(files) == 0 {
			f.fault(n.at, "columns stands where no table is named; put it beside the key that names the table")
		}
		for _, name := range files {
			if len(n.columns) > 0 {
				file, merged := fileEntry(spec, name), maps.Clone(n.columns)
				maps.Copy(merged, file.GetColumns())
				file.Columns = merged
			}
		}
	}
}

// files returns those that are named beside the key or, if none is, all that are named below it.
func (n naming) files() []string {
	if n.beside == nil {
		return []string{n.file}
	}
	var beside, below []string
	for _, file := range namedFiles(n.beside) {
		if strings.Contains(file.field, ".") {
			below = append(below, file.name)
		} else {
			beside = append(beside, file.name)
		}
	}
	if len(beside) > 0 {
		return beside
	}
	return below
}
