package coordinator

import (
	"cmp"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

// The limits that docs/coordinator.md states. Those on islands and population
// are in the schema, with SearchSettings.
const (
	// maxSpecBytes is half of what a request may hold, so that a spec somewhat
	// over it is still read, and refused in plain words.
	maxSpecBytes = 32 << 20

	maxUnendedJobs     = 10_000  // of one tenant
	maxTenantSpecBytes = 1 << 30 // of its unended and cancelled jobs

	// maxIslandGenes is 40 MB in a worker's slot, and keeps an island's state
	// within a request even at 9 bytes a gene.
	maxIslandGenes = 5_000_000
	// These two bound a stage whatever the coordinators' memory.
	maxStageGenes   = 200_000_000
	maxStageIslands = 500_000
)

func checkSpecSize(spec *qanatv1.JobSpec) error {
	size := proto.Size(spec)
	if size <= maxSpecBytes {
		return nil
	}
	remedy := "split it into smaller jobs"
	if files := spec.GetFiles(); len(files) > 0 {
		largest := slices.MaxFunc(files, func(a, b *qanatv1.File) int { return cmp.Compare(len(a.GetContent()), len(b.GetContent())) })
		remedy = fmt.Sprintf("trim %s, which has %.1f MiB, or split the job", largest.GetName(), mebibytes(len(largest.GetContent())))
	}
	return fmt.Errorf("the job with its files has %.1f MiB, and the limit is %d MiB; %s", mebibytes(size), maxSpecBytes>>20, remedy)
}

// checkKept refuses a spec for which the jobs that are kept leave no room.
func checkKept(m memory, kept int64, specBytes int) error {
	if kept+int64(specBytes) <= m.keptSubmits() {
		return nil
	}
	return fmt.Errorf("%w: with this job, specs and results would take %s, and %s; delete jobs that have ended, or raise that",
		jobs.ErrQueueFull, sizeText(kept+int64(specBytes)), m.allows(m.keptSubmits()))
}

func mebibytes(bytes int) float64 { return float64(bytes) / (1 << 20) }

// checkPlan refuses a stage too large to run. Only a worker can tell the size
// of a problem, so this follows the plan; but it comes before any epoch.
func checkPlan(plan *qanatv1.StagePlan) error {
	var islands, genes int64
	for _, search := range plan.GetSearches() {
		if search.GetIslandGenes() > maxIslandGenes {
			return fmt.Errorf("search.population: an island would hold %d genes (its members and migrants, times the problem's variables), "+
				"and the limit is %d; lower the population", search.GetIslandGenes(), maxIslandGenes)
		}
		n := int64(max(0, search.GetSettings().GetIslands()))
		islands, genes = islands+n, genes+n*search.GetIslandGenes()
	}
	if islands > maxStageIslands {
		return fmt.Errorf("search.islands: %d searches would have %d islands in all, and the limit is %d; lower the islands or split the job",
			len(plan.GetSearches()), islands, maxStageIslands)
	}
	if genes > maxStageGenes {
		return fmt.Errorf("search.islands: %d islands would hold %d genes in all (their members and migrants, times the problem's variables), "+
			"and the limit is %d; lower the islands or the population", islands, genes, maxStageGenes)
	}
	return nil
}
