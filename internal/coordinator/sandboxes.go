package coordinator

import (
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems"
	"github.com/qanat-project/qanat/internal/report"
	"github.com/qanat-project/qanat/internal/sandbox"
)

// The labels of the calls to a sandbox. That of a rendering ends in the file's name.
const (
	checkCall  = "check"
	listCall   = "list"
	renderCall = "render "

	checkTimeout  = 20 * time.Second
	renderTimeout = 5 * time.Minute
)

// sandboxes do the work whose memory depends on what users' files say.
type sandboxes struct{ smallChecks, largeChecks, renders *sandbox.Box }

func newSandboxes(cfg Config) sandboxes {
	if m := memory(cfg.Memory); cfg.Sandbox {
		return sandboxes{sandbox.New(m.check(), checkTimeout), sandbox.New(m.check(), checkTimeout), sandbox.New(m.render(), renderTimeout)}
	}
	handler := sandboxHandler(cfg.Check)
	return sandboxes{sandbox.Local(handler), sandbox.Local(handler), sandbox.Local(handler)}
}

func (s sandboxes) close() {
	s.smallChecks.Close()
	s.largeChecks.Close()
	s.renders.Close()
}

// ServeIfSandbox must begin a program that sets Config.Sandbox. It does not return
// in the child processes that such a coordinator starts.
func ServeIfSandbox() { sandbox.ServeIfChild(sandboxHandler(openSpec)) }

func openSpec(spec *qanatv1.JobSpec) error {
	_, err := problems.Open(spec)
	return err
}

func sandboxHandler(check func(*qanatv1.JobSpec) error) sandbox.Handler {
	return func(call sandbox.Message) (sandbox.Message, error) {
		if call.Label == checkCall {
			spec := &qanatv1.JobSpec{}
			err := proto.Unmarshal(call.Body, spec)
			if err == nil {
				err = check(spec)
			}
			return sandbox.Message{}, badInput(err)
		}
		result := &qanatv1.Result{}
		if err := proto.Unmarshal(call.Body, result); err != nil {
			return sandbox.Message{}, status.Errorf(codes.DataLoss, "the result is damaged: %v", err)
		}
		if name, ok := strings.CutPrefix(call.Label, renderCall); ok {
			return renderOutput(report.Of(result).Outputs(), name)
		}
		return listOutputs(report.Of(result).Outputs())
	}
}

// listOutputs returns an encoded ListResultFilesResponse.
func listOutputs(outputs []report.Output) (sandbox.Message, error) {
	response := &qanatv1.ListResultFilesResponse{}
	for _, output := range outputs {
		response.Files = append(response.Files, &qanatv1.ResultFile{Name: output.Name, MediaType: output.MediaType()})
	}
	encoded, err := proto.Marshal(response)
	return sandbox.Message{Body: encoded}, err
}

// renderOutput returns a file, labelled with its media type.
func renderOutput(outputs []report.Output, name string) (sandbox.Message, error) {
	i := slices.IndexFunc(outputs, func(output report.Output) bool { return output.Name == name })
	if i < 0 {
		return sandbox.Message{}, status.Errorf(codes.NotFound, "the job's result has no file %q; ListResultFiles gives their names", name)
	}
	content, err := outputs[i].Render()
	if err != nil {
		return sandbox.Message{}, status.Error(codes.Internal, err.Error())
	}
	return sandbox.Message{Label: outputs[i].MediaType(), Body: content}, nil
}
