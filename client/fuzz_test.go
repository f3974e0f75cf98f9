package client

import (
	"errors"
	"testing"

	"buf.build/go/protovalidate"
)

// FuzzJobFile stops short of attaching files, so that it opens no made-up path.
func FuzzJobFile(f *testing.F) {
	for _, seed := range []string{
		"network_simulation: {network: {inp: a.inp}}",
		"\ufeffseed: 1e3\r\nbudget:\r  time_limit: 5 min\u2028search:\n  topology: ring\n  algorithms: [de, {ga: {elites: 3}}]\n",
		"network_sizing: &a\n  network: *a\n  sized_pipes: 1..4\n  allow_split: yes\n  limits:\n    min_pressure_m:\n---\n",
		"files: [{name: a, content: YQ==}]\n? [x]\n",
		"\xff\xfea\x00:\x00",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		spec, err := (&jobFile{path: "job.yaml"}).parse(data)
		if err != nil {
			if fault, ok := errors.AsType[*InputError](err); !ok || fault.File != "job.yaml" || fault.Cause == "" {
				t.Errorf("error %q does not name the file and a cause", err)
			}
			return
		}
		if err := protovalidate.Validate(spec); err != nil {
			t.Errorf("an invalid spec was accepted: %v", err)
		}
	})
}
