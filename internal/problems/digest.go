package problems

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"strings"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/portable"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/solvers"
)

// engineVersion must rise with any change that alters the result of a task, so
// that workers of two builds never share a job.
const engineVersion = 2

// EngineVersion is the engine that this build's jobs and results record.
func EngineVersion() int32 { return engineVersion }

// NamesOlderEngine reports whether a text quotes the fingerprint of an older engine.
func NamesOlderEngine(text string) bool {
	for older := range engineVersion {
		if strings.Contains(text, fmt.Sprintf("engine-%d/", older)) {
			return true
		}
	}
	return false
}

// Fingerprint identifies this build's engine and this machine's arithmetic.
// Processes with the same fingerprint give the same results to the bit.
func Fingerprint() string {
	var sample []byte
	r := solvers.NewRand(engineVersion)
	for range 64 {
		x, y := r.LogBetween(1e-9, 1e9), r.Between(-5, 5)
		sample = fmt.Appendf(sample, "%x %x %x %x\n", portable.Pow(x, y), math.Sqrt(x), float64(x*y)+x/y, x*0x1p-1050)
	}
	return fmt.Sprintf("engine-%d/%s", engineVersion, hash(sample)[:16])
}

// searchDigest covers each search's winner and islands, through its own digest.
func searchDigest(stages []*qanatv1.StageOutcome) string {
	var text []byte
	for _, stage := range stages {
		for _, search := range stage.GetSearches() {
			text = append(append(text, search.GetDigest()...), ' ')
		}
		text = append(text, '\n')
	}
	return hash(text)
}

// analysisDigest covers the figures of a job that has no search.
func analysisDigest(d kind.Description) string {
	var text []byte
	for _, table := range d.Tables {
		for _, row := range table.Rows {
			for _, cell := range row {
				text = fmt.Appendf(text, "%q %x ", cell.Text, cell.Number)
			}
			text = append(text, '\n')
		}
	}
	return hash(text)
}

func hash(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}
