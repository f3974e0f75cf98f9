// Command protoc-gen-jobfile writes the job-file reference, docs/job-file.md,
// from JobSpec and the comments of every message that it can hold.
package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/compiler/protogen"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/pluginpb"
)

const (
	jobSpec  = "qanat.v1.JobSpec"
	duration = "google.protobuf.Duration"

	opening = `<!-- Generated from proto/qanat/v1 by scripts/generate. Edit the comments there. -->

# Job-file reference

Every key of a job file, starting from the top level, [JobSpec](#jobspec). Units are in the keys. See
[the command line](cli.md#job-files) for how a job file is written, and ` + "`qanat init`" + ` for commented samples.
The key ` + "`columns`" + ` may stand beside any table, to [name its columns](files.md#naming-columns).
A key that is marked as an older form keeps working; its entry names the key to prefer.`
)

func main() {
	protogen.Options{}.Run(func(plugin *protogen.Plugin) error {
		plugin.SupportedFeatures = uint64(pluginpb.CodeGeneratorResponse_FEATURE_PROTO3_OPTIONAL)
		for _, file := range plugin.Files {
			for _, message := range file.Messages {
				if message.Desc.FullName() == jobSpec {
					p := page{out: plugin.NewGeneratedFile("job-file.md", "")}
					p.out.P(opening)
					p.message(message)
					return nil
				}
			}
		}
		return errors.New("no proto defines " + jobSpec)
	})
}

// page has a section for each message and enum, where it is first needed.
type page struct {
	out     *protogen.GeneratedFile
	written []protoreflect.FullName
}

// begin opens a section, unless the page has it already.
func (p *page) begin(d protoreflect.Descriptor, comments protogen.CommentSet) bool {
	if d.FullName() == duration || slices.Contains(p.written, d.FullName()) {
		return false
	}
	p.written = append(p.written, d.FullName())
	p.out.P("\n## ", title(d), "\n\n", meaning(d, comments))
	return true
}

func (p *page) message(m *protogen.Message) {
	if !p.begin(m.Desc, m.Comments) || len(m.Fields) == 0 {
		return
	}
	p.out.P("\n| Key | Value | Meaning |\n|---|---|---|")
	for _, field := range m.Fields {
		value := append([]string{valueOf(field.Desc)}, rulesOf(field.Desc)...)
		p.out.P("| `", field.Desc.Name(), "` | ", strings.Join(value, ", "), " | ", meaning(field.Desc, field.Comments), " |")
	}
	for _, oneof := range m.Oneofs {
		if !oneof.Desc.IsSynthetic() {
			p.out.P("\n", choiceOf(oneof))
		}
	}
	for _, field := range m.Fields {
		switch {
		case field.Desc.IsMap():
		case field.Message != nil:
			p.message(field.Message)
		case field.Enum != nil:
			p.enum(field.Enum)
		}
	}
}

// enum lists values as a job file spells them: "ring" for TOPOLOGY_RING.
func (p *page) enum(e *protogen.Enum) {
	if !p.begin(e.Desc, e.Comments) {
		return
	}
	p.out.P("\n| Value | Meaning |\n|---|---|")
	prefix := strings.TrimSuffix(string(e.Values[0].Desc.Name()), "UNSPECIFIED")
	p.out.P("| Left out | ", prose(e.Values[0].Comments), " |")
	for _, value := range e.Values[1:] {
		name := strings.TrimPrefix(string(value.Desc.Name()), prefix)
		p.out.P("| `", strings.ToLower(name), "` | ", meaning(value.Desc, value.Comments), " |")
	}
}

func valueOf(field protoreflect.FieldDescriptor) string {
	if field.IsMap() {
		return "keys, each with " + typeOf(field.MapValue())
	}
	if field.IsList() {
		return "list of " + typeOf(field)
	}
	return typeOf(field)
}

func typeOf(field protoreflect.FieldDescriptor) string {
	switch field.Kind() {
	case protoreflect.MessageKind:
		if field.Message().FullName() == duration {
			return "time, such as `90s`"
		}
		return link(field.Message())
	case protoreflect.EnumKind:
		return link(field.Enum())
	case protoreflect.BoolKind:
		return "`true` or `false`"
	case protoreflect.StringKind:
		if namesFile(field) {
			return "file name"
		}
		return "text"
	case protoreflect.BytesKind:
		return "base64"
	case protoreflect.DoubleKind, protoreflect.FloatKind:
		return "number"
	default:
		return "whole number"
	}
}

func title(d protoreflect.Descriptor) string {
	return strings.TrimPrefix(string(d.FullName()), string(d.ParentFile().Package())+".")
}

func link(d protoreflect.Descriptor) string {
	return fmt.Sprintf("[%s](#%s)", title(d), strings.ToLower(strings.ReplaceAll(title(d), ".", "")))
}

// meaning is a comment, after a mark if what it describes is deprecated.
func meaning(d protoreflect.Descriptor, comments protogen.CommentSet) string {
	if options, ok := d.Options().(interface{ GetDeprecated() bool }); ok && options.GetDeprecated() {
		return "*Older form.* " + prose(comments)
	}
	return prose(comments)
}

// prose puts a comment on one line, with nothing that Markdown would take for markup.
func prose(comments protogen.CommentSet) string {
	text := strings.Join(strings.Fields(string(comments.Leading)), " ")
	return strings.NewReplacer("|", `\|`, "*", `\*`, "<", `\<`).Replace(text)
}
