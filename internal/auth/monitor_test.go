package auth_test

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/qanat-project/qanat/internal/auth"
)

// gauges returns the metrics by their names, each followed by its labels' values.
func gauges(t *testing.T, registry *prometheus.Registry) map[string]int64 {
	families, err := registry.Gather()
	must(t, err)
	values := map[string]int64{}
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			name := family.GetName()
			for _, label := range metric.GetLabel() {
				name += " " + label.GetValue()
			}
			values[name] = int64(metric.GetGauge().GetValue())
		}
	}
	return values
}

// journal is a log that may be read while it is written.
type journal struct {
	mu   sync.Mutex
	text strings.Builder
}

func (j *journal) Write(line []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.Write(line)
}

func (j *journal) count(text string) int {
	j.mu.Lock()
	defer j.mu.Unlock()
	return strings.Count(j.text.String(), text)
}

func TestExpiryIsMeasuredAndLogged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const day, expiry = 24 * time.Hour, "qanat_certificate_expiry_timestamp_seconds "
		k, registry, log := issueKit(t, "127.0.0.1", time.Now().AddDate(-2, 0, 2)), prometheus.NewRegistry(), &journal{}
		cfg := k.config()
		cfg.Logger = slog.New(slog.NewTextHandler(log, nil))
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		must(t, cfg.Monitor(ctx, auth.Coordinator, registry))
		expires := k.pair(t, "coordinator").Leaf.NotAfter
		if got := gauges(t, registry); got[expiry+"own"] != expires.Unix() || got[expiry+"authority"] < expires.AddDate(7, 0, 0).Unix() {
			t.Errorf("the metrics are %v, and the certificate expires at %d", got, expires.Unix())
		}

		time.Sleep(time.Until(expires) + day/2)
		if soon, over := log.count(`WARN msg="the certificate expires soon`), log.count(`ERROR msg="the certificate has expired`); soon < 2 || soon > 3 || over != 1 {
			t.Errorf("there were %d warnings in its last two days, and then %d errors", soon, over)
		}

		renewed := newKit(t)
		k.write(t, "coordinator.pem", renewed.read(t, "coordinator.pem"))
		if got := gauges(t, registry); got["qanat_credentials_unusable"] != 1 || got[expiry+"own"] != expires.Unix() {
			t.Errorf("with a certificate but not its key, the metrics are %v", got)
		}
		k.write(t, "coordinator-key.pem", renewed.read(t, "coordinator-key.pem"))
		k.write(t, "ca.pem", renewed.read(t, "ca.pem"))
		time.Sleep(time.Hour)
		if got := gauges(t, registry); got["qanat_credentials_unusable"] != 0 || got[expiry+"own"] < expires.AddDate(1, 0, 0).Unix() || log.count("is valid") != 1 {
			t.Errorf("once it is renewed, the metrics are %v", got)
		}

		k.write(t, "tokens.txt", "a slip of the editor")
		if gauges(t, registry)["qanat_credentials_unusable"] != 1 {
			t.Error("a bad token file goes unremarked")
		}
	})
}
