package cluster

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func (r *rig) backup() []byte {
	r.t.Helper()
	var backup bytes.Buffer
	check(r.t, r.onLeader(func(n *Node) error { return n.Backup(r.t.Context(), &backup) }))
	return backup.Bytes()
}

func (r *rig) restore(backup []byte, name string, peers ...string) error {
	return RestoreFrom(r.config(name, peers...), "backup", io.NewSectionReader(bytes.NewReader(backup), 0, int64(len(backup))))
}

func TestRestoreBeginsANewClusterWithEveryJob(t *testing.T) {
	r := newTrio(t)
	backup, old := r.backup(), r.running[a].clusterID()
	for _, peers := range [][]string{{a, b, c}, nil} {
		r.wipe(a, b, c)
		r.acked = r.acked[:3]
		check(t, r.restore(backup, b, peers...))
		r.start(a, c, b)
		r.settle(a, b, c)
		r.stop(b)
		r.submit(1, 10)
		r.start(b)
		r.settle(a, b, c)
		if r.running[a].clusterID() == old {
			t.Error("the restored cluster has the old one's id")
		}
	}
}

func TestRescueOverwritesNothing(t *testing.T) {
	r := newRig(t)
	r.startWith(a)
	r.submit(2, 10)
	backup := r.backup()
	r.submit(1, 10)
	r.stop(a)
	wantError(t, r.restore(backup, a), "overwrites nothing")
	r.startWith(a)
	r.settle(a)

	altered := slices.Clone(backup)
	altered[len(altered)/2]++
	wantError(t, r.restore(altered, b), "checksum")
	wantError(t, r.restore(backup[:len(backup)-1], b), "checksum")
	wantError(t, r.restore(backup[:30], b), "checksum")
	wantError(t, r.restore(nil, b), "not a backup")
	wantError(t, r.restore(bytes.Replace(backup, []byte("format 1"), []byte("format 3"), 1), b), "upgrade")
	_, err := Recover(r.config(b))
	wantError(t, err, "nothing to recover")
	if _, err := os.Stat(r.dir(b)); err == nil {
		t.Error("a refusal made the directory")
	}
}

func TestWipeEmptiesOnlyAnIdleDirectoryOfOurOwn(t *testing.T) {
	r := newRig(t)
	r.startWith(a)
	r.submit(2, 10)
	backup, dir := r.backup(), r.dir(a)
	wantError(t, Wipe(dir), "another process is using it")
	r.stop(a)
	kept, err := Recover(r.config(a))
	check(t, err)
	r.startWith(a)
	check(t, Wipe(kept))
	wantError(t, Wipe(kept), "does not exist")
	r.stop(a)

	check(t, os.WriteFile(filepath.Join(dir, "thesis.tex"), nil, 0o600))
	wantError(t, Wipe(dir), "thesis.tex")
	r.startWith(a)
	r.settle(a)
	r.stop(a)

	check(t, os.Remove(filepath.Join(dir, "thesis.tex")))
	check(t, os.WriteFile(filepath.Join(dir, logFile), []byte("damaged"), 0o600))
	check(t, Wipe(dir))
	check(t, r.restore(backup, a))
	r.startWith(a)
	r.settle(a)
}

func FuzzBackup(f *testing.F) {
	n, err := Open(config(""))
	if err != nil {
		f.Fatal(err)
	}
	<-n.Leadership()
	var sound bytes.Buffer
	if err := n.Backup(f.Context(), &sound); err != nil || n.Close() != nil {
		f.Fatal(err)
	}
	f.Add(sound.Bytes())
	f.Add([]byte("qanat backup, format 1\n"))
	f.Fuzz(func(t *testing.T, backup []byte) {
		_, err := openBackup(io.NewSectionReader(bytes.NewReader(backup), 0, int64(len(backup))))
		if (err == nil) != bytes.Equal(backup, sound.Bytes()) {
			t.Errorf("%q gave %v", backup, err)
		}
	})
}
