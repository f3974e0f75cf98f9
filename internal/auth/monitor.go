package auth

import (
	"context"
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

const (
	// notice is how long before its expiry a certificate is warned of, each
	// reminderInterval. One with a short life gets a quarter of that life.
	notice           = 30 * 24 * time.Hour
	reminderInterval = 24 * time.Hour
	expiryInterval   = time.Minute
)

// Monitor watches the credentials of a Coordinator or a Worker until ctx ends.
// It logs when the certificate expires, and registers metrics of that and of
// changed files that cannot be used.
func (cfg Config) Monitor(ctx context.Context, role Role, registry prometheus.Registerer) error {
	// These copies are silent, as those in use log every change.
	var usable []func() bool
	if cfg.Tokens != "" {
		tokens, err := loadGrants(cfg.Tokens, nil)
		if err != nil {
			return err
		}
		usable = append(usable, tokens.usable)
	}
	gauge := func(name, help string, labels prometheus.Labels, read func() float64) {
		promauto.With(registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels}, read)
	}
	if cfg.TLS.given() {
		files, err := cfg.TLS.load(role, nil)
		if err != nil {
			return err
		}
		usable = append(usable, files.usable)
		const name, help = "qanat_certificate_expiry_timestamp_seconds", "When this server's own certificate expires, and its authority's."
		gauge(name, help, prometheus.Labels{"certificate": "own"}, func() float64 { return float64(files.get().own.Leaf.NotAfter.Unix()) })
		gauge(name, help, prometheus.Labels{"certificate": "authority"}, func() float64 { return float64(files.get().authorityExpiry.Unix()) })
		go cfg.logExpiry(ctx, files)
	}
	gauge("qanat_credentials_unusable", "1 if a changed certificate or token file is unusable, so that the earlier one is in force.", nil, func() float64 {
		for _, inForce := range usable {
			if !inForce() {
				return 1
			}
		}
		return 0
	})
	return nil
}

// expiryNews is a line of the log.
type expiryNews struct {
	level         slog.Level
	message, file string
	expires       int64 // in Unix time
}

// logExpiry logs the expiry at the start, at each change, and daily once it is near.
func (cfg Config) logExpiry(ctx context.Context, files *reloading[material]) {
	var last expiryNews
	for logged := time.Now(); ; {
		news := cfg.TLS.newsOf(files.get())
		if news != last || news.level > slog.LevelInfo && time.Since(logged) >= reminderInterval {
			last, logged = news, time.Now()
			orSilent(cfg.Logger).Log(ctx, news.level, news.message, "file", news.file, "expires", time.Unix(news.expires, 0).UTC())
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(expiryInterval):
		}
	}
}

// newsOf tells of the certificate or its authority, whichever expires first.
func (f Files) newsOf(m material) expiryNews {
	file, expires := f.Cert, m.own.Leaf.NotAfter
	if m.authorityExpiry.Before(expires) {
		file, expires = f.CA, m.authorityExpiry
	}
	switch left := time.Until(expires); {
	case left < 0:
		return expiryNews{slog.LevelError, "the certificate has expired, so every new connection fails; renew it", file, expires.Unix()}
	case left < min(notice, m.own.Leaf.NotAfter.Sub(m.own.Leaf.NotBefore)/4):
		return expiryNews{slog.LevelWarn, "the certificate expires soon; renew it", file, expires.Unix()}
	}
	return expiryNews{slog.LevelInfo, "the certificate is valid", file, expires.Unix()}
}
