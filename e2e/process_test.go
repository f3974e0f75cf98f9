//go:build unix

package e2e

import (
	"bufio"
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protojson"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

// hangLimit ends a process that hangs. No test asserts how long anything takes.
const hangLimit = 2 * time.Minute

// process is a running binary. It is killed when its test ends.
type process struct {
	t      *testing.T
	cmd    *exec.Cmd
	stdout bytes.Buffer
	lines  *bufio.Scanner  // of stderr
	stderr strings.Builder // as far as it has been read
}

// start runs a command line, which may begin with a NAME=value for its environment.
func start(t *testing.T, args ...string) *process {
	t.Helper()
	env := os.Environ()
	if strings.Contains(args[0], "=") {
		env, args = append(env, args[0]), args[1:]
	}
	ctx, cancel := context.WithTimeout(t.Context(), hangLimit)
	p := &process{t: t, cmd: exec.CommandContext(ctx, args[0], args[1:]...)}
	p.cmd.Env, p.cmd.Stdout = env, &p.stdout
	stderr, err := p.cmd.StderrPipe()
	must(t, err)
	p.lines = bufio.NewScanner(stderr)
	must(t, p.cmd.Start())
	t.Cleanup(func() {
		cancel()
		p.wait()
	})
	return p
}

// await reads stderr up to a line that matches pattern, and returns the
// pattern's last group.
func (p *process) await(pattern string) string {
	p.t.Helper()
	wanted := regexp.MustCompile(pattern)
	for p.scan() {
		if match := wanted.FindStringSubmatch(p.lines.Text()); match != nil {
			return match[len(match)-1]
		}
	}
	p.t.Fatalf("%s ended without printing %q:\n%s", p.cmd, pattern, &p.stderr)
	return ""
}

func (p *process) scan() bool {
	more := p.lines.Scan()
	p.stderr.WriteString(p.lines.Text() + "\n")
	return more
}

// wait returns the exit code, or -1 if a signal ended the process.
func (p *process) wait() int {
	if p.cmd.ProcessState == nil {
		for p.scan() {
		}
		_ = p.cmd.Wait() // ProcessState tells all that the error does.
	}
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) wantExit(code int) {
	p.t.Helper()
	if got := p.wait(); got != code {
		p.t.Fatalf("%s exited with %d, want %d:\n%s", p.cmd, got, code, &p.stderr)
	}
}

func (p *process) signal(signal os.Signal) {
	p.t.Helper()
	must(p.t, p.cmd.Process.Signal(signal))
}

func (p *process) kill() {
	p.t.Helper()
	p.signal(os.Kill)
	p.wantExit(-1)
}

// result waits for a qanat command to succeed, and reads its result.json.
func (p *process) result() *qanatv1.Result {
	p.t.Helper()
	p.wantExit(0)
	return readResult(p.t, p.cmd.Args[slices.Index(p.cmd.Args, "--out")+1])
}

func readResult(t *testing.T, dir string) *qanatv1.Result {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, "result.json"))
	must(t, err)
	result := &qanatv1.Result{}
	must(t, protojson.Unmarshal(text, result))
	return result
}

// startCoordinator returns a coordinator that is listening, and its address.
func startCoordinator(t *testing.T, dataDir, listen string) (*process, string) {
	t.Helper()
	p := start(t, "coordinator", "--data-dir", dataDir, "--listen", listen)
	return p, p.await(`listening.*(127\.0\.0\.1:\d+)`)
}
