//go:build unix

package testbed

import (
	"bytes"
	"fmt"
	"strings"

	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

// OnGrid returns a copy of a job whose EPANET file is a synthetic square grid of
// junctions, fed at a corner, with some more lines of pipes.
func OnGrid(spec *qanatv1.JobSpec, side int, more string) *qanatv1.JobSpec {
	nodes, pipes := bytes.NewBufferString("[RESERVOIRS]\nR 100\n[JUNCTIONS]\n"), bytes.NewBufferString("[PIPES]\nP R 0 100 1000 130\n")
	for i := range side * side {
		fmt.Fprintf(nodes, "%d 0 0.001\n", i)
		if i%side > 0 {
			fmt.Fprintf(pipes, "H%d %d %[1]d 100 300 130\n", i, i-1)
		}
		if i >= side {
			fmt.Fprintf(pipes, "V%d %d %[1]d 100 300 130\n", i, i-side)
		}
	}
	spec = proto.CloneOf(spec)
	for _, file := range spec.GetFiles() {
		if strings.HasSuffix(file.GetName(), ".inp") {
			file.Content = fmt.Appendf(nodes.Bytes(), "%s%s[OPTIONS]\nUnits LPS\n", pipes, more)
		}
	}
	return spec
}
