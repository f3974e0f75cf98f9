package coordinator

import (
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

// reissueCause says why a task was handed out again.
type reissueCause string

const (
	causeSlow       reissueCause = "slow"
	causeWorkerLeft reissueCause = "worker_left"
	causeDisplaced  reissueCause = "displaced"
)

// workMetrics are the metrics of jobs, tasks and workers. Only the leader moves
// them, so a sum over the coordinators is the cluster's figure.
type workMetrics struct {
	jobsSubmitted, jobsExpired prometheus.Counter
	jobsEnded                  *prometheus.CounterVec
	taskSeconds                *prometheus.HistogramVec
	tasksReissued              *prometheus.CounterVec
	evaluations                prometheus.Counter
	commitSeconds              prometheus.Histogram
	reportsDiffering           prometheus.Counter
	workersLost                prometheus.Counter
}

// newWorkMetrics registers the metrics, unless registry is nil.
func newWorkMetrics(registry prometheus.Registerer, load func() workload) *workMetrics {
	f := promauto.With(registry)
	counter := func(name, help string) prometheus.Counter {
		return f.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	m := &workMetrics{
		jobsSubmitted:    counter("qanat_jobs_submitted_total", "Jobs accepted."),
		jobsExpired:      counter("qanat_jobs_expired_total", "Ended jobs deleted because their retention was over."),
		evaluations:      counter("qanat_evaluations_total", "Evaluations in the epochs recorded."),
		reportsDiffering: counter("qanat_reports_differing_total", "Repeats of a task whose report differed from the first."),
		workersLost:      counter("qanat_workers_lost_total", "Workers that went without a word."),
		jobsEnded: f.NewCounterVec(prometheus.CounterOpts{
			Name: "qanat_jobs_ended_total", Help: "Jobs that ended, by how.",
		}, []string{"state"}),
		tasksReissued: f.NewCounterVec(prometheus.CounterOpts{
			Name: "qanat_tasks_reissued_total", Help: "Tasks handed out again, by cause.",
		}, []string{"cause"}),
		taskSeconds: f.NewHistogramVec(prometheus.HistogramOpts{
			Name: "qanat_task_seconds", Help: "Time from the start of a task to its report.", Buckets: prometheus.ExponentialBuckets(0.001, 4, 10),
		}, []string{"kind"}),
		commitSeconds: f.NewHistogram(prometheus.HistogramOpts{
			Name: "qanat_report_commit_seconds", Help: "Time taken to commit a report.", Buckets: prometheus.ExponentialBuckets(0.0005, 2, 14),
		}),
	}
	// A series that first appears at one hides that first increase from rate().
	for _, cause := range []reissueCause{causeSlow, causeWorkerLeft, causeDisplaced} {
		m.reissued(cause, 0)
	}
	for _, state := range []string{"succeeded", "cancelled", "failed"} {
		m.jobsEnded.WithLabelValues(state)
	}
	if registry != nil {
		registry.MustRegister(newLoadCollector(load))
	}
	return m
}

func (m *workMetrics) reissued(cause reissueCause, tasks int) {
	m.tasksReissued.WithLabelValues(string(cause)).Add(float64(tasks))
}

func (m *workMetrics) taskTook(kind qanatv1.TaskKind, took time.Duration) {
	m.taskSeconds.WithLabelValues(strings.ToLower(strings.TrimPrefix(kind.String(), "TASK_KIND_"))).Observe(took.Seconds())
}

func (m *workMetrics) jobEnded(state qanatv1.JobState) {
	m.jobsEnded.WithLabelValues(strings.ToLower(strings.TrimPrefix(state.String(), "JOB_STATE_"))).Inc()
}

// loadCollector reads all the gauges from one workload.
type loadCollector struct {
	load                        func() workload
	jobs, tasks, workers, slots *prometheus.Desc
	withoutRoom, memory         *prometheus.Desc
}

func newLoadCollector(load func() workload) loadCollector {
	state := []string{"state"}
	return loadCollector{
		load:    load,
		jobs:    prometheus.NewDesc("qanat_jobs", "Jobs that have not ended.", state, nil),
		tasks:   prometheus.NewDesc("qanat_tasks", "Tasks that may run now.", state, nil),
		workers: prometheus.NewDesc("qanat_workers", "Connected workers.", nil, nil),
		slots:   prometheus.NewDesc("qanat_slots", "Slots of the connected workers.", state, nil),

		withoutRoom: prometheus.NewDesc("qanat_jobs_waiting_for_memory", "Jobs whose next stage or result waits for room.", nil, nil),
		memory:      prometheus.NewDesc("qanat_jobs_memory_bytes", "Memory that is set aside for jobs.", []string{"use"}, nil),
	}
}

func (c loadCollector) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{c.jobs, c.tasks, c.workers, c.slots, c.withoutRoom, c.memory} {
		out <- desc
	}
}

func (c loadCollector) Collect(out chan<- prometheus.Metric) {
	gauge := func(desc *prometheus.Desc, value int, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, float64(value), labels...)
	}
	load := c.load()
	var busy, idle int
	for _, w := range load.Workers {
		busy, idle = busy+min(w.Leases, w.Slots), idle+max(0, w.Slots-w.Leases)
	}
	gauge(c.jobs, load.QueuedJobs, "queued")
	gauge(c.jobs, load.RunningJobs, "running")
	gauge(c.tasks, load.WaitingTasks, "waiting")
	gauge(c.tasks, load.LeasedTasks, "leased")
	gauge(c.workers, len(load.Workers))
	gauge(c.slots, busy, "busy")
	gauge(c.slots, idle, "idle")
	gauge(c.withoutRoom, load.JobsWithoutRoom)
	gauge(c.memory, int(load.Memory.Stages), "searches")
	gauge(c.memory, int(load.Memory.Checkpoints), "cancelled")
	gauge(c.memory, int(load.Memory.Kept), "kept")
}
