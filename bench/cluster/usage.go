//go:build linux

package main

import (
	"context"
	"errors"
	"time"

	"github.com/prometheus/procfs"

	"github.com/qanat-project/qanat/e2e/testbed"
)

const (
	sampleInterval = time.Second
	megabyte       = 1e6
)

// usage is what a coordinator takes of its machine.
type usage struct {
	cpuSeconds, writtenMB float64 // these add up
	memoryMB, diskMB      float64 // and these rise and fall
}

func (u usage) most(v usage) usage {
	return usage{max(u.cpuSeconds, v.cpuSeconds), max(u.writtenMB, v.writtenMB), max(u.memoryMB, v.memoryMB), max(u.diskMB, v.diskMB)}
}

// observe returns each node's totals and peaks over a window of time.
func observe(ctx context.Context, nodes []*testbed.Node, window time.Duration) ([]usage, error) {
	first, used := make([]usage, len(nodes)), make([]usage, len(nodes))
	for end, samples := time.Now().Add(window), 0; ; samples++ {
		for i, n := range nodes {
			now, err := sample(ctx, n)
			if err != nil {
				return nil, err
			}
			if samples == 0 {
				first[i] = now
			}
			now.cpuSeconds -= first[i].cpuSeconds
			now.writtenMB -= first[i].writtenMB
			used[i] = used[i].most(now)
		}
		if time.Now().After(end) || !testbed.Pause(ctx, min(sampleInterval, time.Until(end))) {
			return used, ctx.Err()
		}
	}
}

func sample(ctx context.Context, n *testbed.Node) (usage, error) {
	pid, err := n.PID(ctx)
	if err != nil {
		return usage{}, err
	}
	process, err := procfs.NewProc(pid)
	if err != nil {
		return usage{}, err
	}
	stat, statErr := process.Stat()
	io, ioErr := process.IO()
	disk, diskErr := n.DataBytes()
	return usage{
		cpuSeconds: stat.CPUTime(), writtenMB: float64(io.WriteBytes) / megabyte,
		memoryMB: float64(stat.ResidentMemory()) / megabyte, diskMB: float64(disk) / megabyte,
	}, errors.Join(statErr, ioErr, diskErr)
}
