package auth

import (
	"bytes"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync"
)

// reloading is a value made from files, and made again when they change. It
// compares their contents, which no rename, link or coarse clock can fool.
type reloading[T any] struct {
	paths []string
	parse func(contents [][]byte) (T, error)
	log   *slog.Logger

	mu       sync.Mutex
	contents [][]byte // those that value was made from
	value    T
	fault    string // the last one logged
}

// load makes the first value. The log may be nil.
func load[T any](log *slog.Logger, parse func([][]byte) (T, error), paths ...string) (*reloading[T], error) {
	r := &reloading[T]{paths: paths, parse: parse, log: orSilent(log)}
	if _, err := r.refresh(); err != nil {
		return nil, err
	}
	return r, nil
}

// get returns the value of the files as they are now. While they are missing or
// wrong, as between the writing of a certificate and its key, the last stands.
func (r *reloading[T]) get() T {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch changed, err := r.refresh(); {
	case err == nil:
		r.fault = ""
		if changed {
			r.log.Info("credentials reloaded", "files", strings.Join(r.paths, ","))
		}
	case err.Error() != r.fault:
		r.fault = err.Error()
		r.log.Error("changed credentials are unusable, so the earlier ones stay in force", "error", err)
	}
	return r.value
}

// usable reports whether the value is that of the files as they are now.
func (r *reloading[T]) usable() bool {
	r.get()
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.fault == ""
}

func (r *reloading[T]) refresh() (changed bool, err error) {
	contents := make([][]byte, len(r.paths))
	for i, path := range r.paths {
		if contents[i], err = os.ReadFile(path); err != nil {
			return false, fmt.Errorf("reading credentials: %w", err)
		}
	}
	if slices.EqualFunc(contents, r.contents, bytes.Equal) {
		return false, nil
	}
	value, err := r.parse(contents)
	if err != nil {
		return false, err
	}
	r.contents, r.value = contents, value
	return true, nil
}

func orSilent(log *slog.Logger) *slog.Logger {
	if log == nil {
		return slog.New(slog.DiscardHandler)
	}
	return log
}
