package client

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"buf.build/go/protovalidate"
	"buf.build/go/protoyaml"
	"go.yaml.in/yaml/v3"
	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
)

// jobFile is the reading of one YAML job file.
type jobFile struct {
	path      string
	text      formats.Text
	fileNames []*yaml.Node // the values that name files
	namings   []naming
	faults    []*InputError
}

// parse turns a job file's bytes into a valid spec, with no content attached.
func (f *jobFile) parse(data []byte) (*qanatv1.JobSpec, error) {
	text, err := f.decode(data)
	if err != nil {
		return nil, err
	}
	if err := f.checkSyntax(text); err != nil {
		return nil, err
	}
	spec := &qanatv1.JobSpec{}
	f.adopt(protoyaml.UnmarshalOptions{CustomUnmarshaler: f, Validator: f}.Unmarshal(text, spec))
	if len(f.faults) > 0 {
		return nil, f.joinFaults()
	}
	if f.nameColumns(spec); len(f.faults) > 0 {
		return nil, f.joinFaults()
	}
	return spec, nil
}

// decode returns the text as UTF-8, with a line feed for each of YAML's line
// breaks: protoyaml counts no others.
func (f *jobFile) decode(data []byte) ([]byte, error) {
	text, err := formats.Decode(f.path, data)
	if fault, ok := errors.AsType[*formats.Error](err); ok {
		return nil, &InputError{File: f.path, Line: fault.Place.Line, Cause: fault.Cause}
	}
	f.text = text
	breaks := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u0085", "\n", "\u2028", "\n", "\u2029", "\n")
	return []byte(strings.TrimSuffix(breaks.Replace(text.Content), "\n") + "\n"), err
}

// checkSyntax makes sure that text is YAML and holds one document. protoyaml
// would take an empty file for a valid job, and drop a second document.
func (f *jobFile) checkSyntax(text []byte) error {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for count := 0; ; count++ {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF) && count == 0:
			return &InputError{File: f.path, Cause: "the job file is empty; it needs a kind of job, such as network_sizing"}
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return f.syntaxError(err)
		case count == 0 && document.Content[0].Kind != yaml.MappingNode:
			return &InputError{File: f.path, Line: document.Line, Cause: "this is not a job file, which is lines of \"key: value\" such as network_sizing and its keys"}
		case count > 0 && !isNull(document.Content[0]):
			return &InputError{File: f.path, Line: document.Line, Cause: "a second YAML document starts here; give each job its own file"}
		}
	}
}

// syntaxError restates the parser's "yaml: line 3: cause".
func (f *jobFile) syntaxError(err error) error {
	fault := &InputError{File: f.path}
	cause := strings.TrimPrefix(err.Error(), "yaml: ")
	if _, err := fmt.Sscanf(cause, "line %d:", &fault.Line); err == nil {
		_, cause, _ = strings.Cut(cause, ": ")
	}
	fault.Cause = "this is not valid YAML: " + cause + "; check the colons and quotes, and indent with spaces"
	return fault
}

// Validate implements protoyaml.Validator. It holds back while there are other
// faults, since a misspelt key would also be reported as a missing one.
func (f *jobFile) Validate(message proto.Message) error {
	if len(f.faults) > 0 {
		return nil
	}
	err := protovalidate.Validate(message)
	if invalid, ok := errors.AsType[*protovalidate.ValidationError](err); ok {
		for _, violation := range invalid.Violations {
			explainMissingChoice(violation, message)
		}
	}
	return err
}

// explainMissingChoice lists the kinds of job when none is given.
func explainMissingChoice(violation *protovalidate.Violation, message proto.Message) {
	path := protovalidate.FieldPathString(violation.Proto.GetField())
	for i, oneofs := 0, message.ProtoReflect().Descriptor().Oneofs(); i < oneofs.Len(); i++ {
		if oneof := oneofs.Get(i); string(oneof.Name()) == path {
			violation.Proto.SetMessage("give one of " + strings.Join(fieldNames(oneof.Fields()), ", "))
		}
	}
}

// adopt records protoyaml's errors, which are joined, and give their place only
// in their text.
func (f *jobFile) adopt(err error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, each := range joined.Unwrap() {
			f.adopt(each)
		}
		return
	}
	if err == nil {
		return
	}
	fault := &InputError{File: f.path, Cause: err.Error()}
	if _, scanErr := fmt.Sscanf(fault.Cause, ":%d:%d", &fault.Line, &fault.Column); scanErr == nil {
		fault.Cause = errors.Unwrap(err).Error()
	}
	f.faults = append(f.faults, fault)
}

// fault records what is wrong with a node.
func (f *jobFile) fault(node *yaml.Node, cause string) {
	f.faults = append(f.faults, &InputError{File: f.path, Line: node.Line, Column: node.Column, Cause: cause})
}

// faultInName returns an error placed where the job file names a file.
func (f *jobFile) faultInName(file namedFile, path string, err error) error {
	fault := &InputError{File: f.path, Cause: fmt.Sprintf("%s: cannot read %s: %v", file.field, path, err)}
	if i := slices.IndexFunc(f.fileNames, func(n *yaml.Node) bool { return n.Value == file.name }); i >= 0 {
		fault.Line, fault.Column = f.fileNames[i].Line, f.fileNames[i].Column
	}
	return fault
}

// joinFaults returns the faults in the order of the file.
func (f *jobFile) joinFaults() error {
	slices.SortStableFunc(f.faults, func(a, b *InputError) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	faults := make([]error, len(f.faults))
	for i, fault := range f.faults {
		faults[i] = fault
	}
	return errors.Join(faults...)
}
