package problems

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/island"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/solvers"
)

// resultVersion is Result.format_version.
const resultVersion = 2

// Job is a spec that has been read and found sound. Its methods are the tasks
// that workers run; they are pure and safe for concurrent use.
type Job struct {
	spec   *qanatv1.JobSpec
	model  kind.Model
	tables []*table.Table // in the order in which they were read

	mu       sync.Mutex
	follows  []*qanatv1.StageOutcome // the stages that searches follow
	searches []solvers.Problem       // of the stage last asked for
}

// Open reads and checks a spec, without simulating anything. Every error is bad
// input, and names its place and cause.
func Open(spec *qanatv1.JobSpec) (*Job, error) {
	seen := make(map[string]bool)
	for _, file := range spec.GetFiles() {
		if seen[file.GetName()] {
			return nil, fmt.Errorf("%s: two attached files have this name; attach it once", file.GetName())
		}
		seen[file.GetName()] = true
	}
	if err := island.Check(spec.GetSearch()); err != nil {
		return nil, err
	}
	model, tables, err := readModel(spec)
	if err != nil {
		return nil, err
	}
	if plain, ok := model.(kind.Plain); ok && plain.LacksLocalMoves() {
		if err := island.CheckWithoutMoves(spec.GetSearch()); err != nil {
			return nil, err
		}
	}
	return &Job{spec: spec, model: model, tables: tables}, nil
}

// Plan plans the stage that follows the earlier ones. With no searches left,
// the job is ready for Finish.
func (j *Job) Plan(ctx context.Context, earlier []*qanatv1.StageOutcome) ([]*qanatv1.SearchPlan, error) {
	searches, err := j.Searches(ctx, earlier)
	if err != nil {
		return nil, err
	}
	plans := make([]*qanatv1.SearchPlan, len(searches))
	for i, problem := range searches {
		if plans[i], err = island.Plan(problem, j.spec.GetSearch()); err != nil {
			return nil, err
		}
	}
	return plans, nil
}

// Epoch runs an epoch of a search of the stage that follows the earlier ones.
func (j *Job) Epoch(ctx context.Context, earlier []*qanatv1.StageOutcome, search int, in *qanatv1.EpochInput) (*qanatv1.EpochResult, error) {
	searches, err := j.Searches(ctx, earlier)
	if err != nil {
		return nil, err
	}
	if search < 0 || search >= len(searches) {
		return nil, fmt.Errorf("stage %d has no search %d", len(earlier), search)
	}
	return island.Epoch(ctx, searches[search], in)
}

// Finish checks the winners and returns the job's result.
func (j *Job) Finish(ctx context.Context, stages []*qanatv1.StageOutcome) (*qanatv1.Result, error) {
	winners, err := winnersOf(stages)
	if err != nil {
		return nil, err
	}
	result, err := j.model.Finish(ctx, winners)
	if err != nil {
		return nil, err
	}
	result.FormatVersion, result.EngineVersion = resultVersion, engineVersion
	result.Name = j.spec.GetName()
	result.Seed = j.spec.GetSeed()
	result.Stages = stages
	result.Digest = searchDigest(stages)
	if len(stages) == 0 {
		result.Digest = analysisDigest(Describe(result))
	}
	for _, stage := range stages {
		for _, search := range stage.GetSearches() {
			result.Evaluations += search.GetEvaluations()
		}
	}
	return result, nil
}

// Searches returns the problems of the stage that follows the earlier ones. It
// builds them once for all the stage's epochs.
func (j *Job) Searches(ctx context.Context, earlier []*qanatv1.StageOutcome) ([]solvers.Problem, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.searches != nil && slices.EqualFunc(j.follows, earlier, sameOutcome) {
		return j.searches, nil
	}
	winners, err := winnersOf(earlier)
	if err != nil {
		return nil, err
	}
	searches, err := j.model.Stage(ctx, winners)
	if err != nil {
		return nil, err
	}
	j.follows, j.searches = earlier, searches
	return searches, nil
}

// sameOutcome is quick for the usual case: every epoch of a stage is given the same messages.
func sameOutcome(a, b *qanatv1.StageOutcome) bool { return a == b || proto.Equal(a, b) }

func winnersOf(stages []*qanatv1.StageOutcome) ([]kind.Winners, error) {
	winners := make([]kind.Winners, len(stages))
	for i, stage := range stages {
		for _, search := range stage.GetSearches() {
			best, err := island.Unpack(search.GetBest())
			if err != nil {
				return nil, err
			}
			winners[i] = append(winners[i], kind.Winner{
				Candidate:   best,
				Proven:      search.GetStopReason() == qanatv1.StopReason_STOP_REASON_PROVEN_OPTIMAL,
				LowerBound:  search.LowerBound,
				Evaluations: search.GetEvaluations(),
				Stop:        search.GetStopReason(),
			})
		}
	}
	return winners, nil
}
