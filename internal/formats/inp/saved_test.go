package inp

import (
	"reflect"
	"strings"
	"testing"
)

func TestDecimalCommas(t *testing.T) {
	points := strings.NewReplacer("A 10 5", "A 10.5 5.125", "300 150", "300.25 150").Replace(small) + " 1,5 R B 9 90 130 ;a,b\n[STATUS]\n 1,5 Open\n"
	f := mustRead(t, strings.ReplaceAll(points, ".", ","))
	if want := mustRead(t, points).Network; !reflect.DeepEqual(f.Network, want) {
		t.Errorf("got %+v, want %+v", f.Network, want)
	}
	if written, _ := f.Write(nil); string(written) != points {
		t.Errorf("wrote\n%s", written)
	}
	for _, pipe := range []string{" 3 R B 1,200 100 130", " 3 R B 1,200 99.5 130\n 4 R B 2,5 90 130", " 3 R B 1.200 99,5 130"} {
		if _, err := Read("net.inp", []byte(small+pipe)); err == nil || !strings.HasPrefix(err.Error(), `net.inp:11: the mark in "1`) {
			t.Errorf("%q: got %v", pipe, err)
		}
	}
}

// EPANET refuses a section that it does not know, but reads nothing after [END].
func TestUnknownSectionsAreKept(t *testing.T) {
	const unknown = "[HYDRANTS]\n A 1,200\n"
	for _, end := range []string{"", "[END]\n"} {
		f := mustRead(t, unknown+small+end)
		if written, _ := f.Write(nil); string(written) != small+"[END]\n"+unknown || !strings.Contains(f.Notes[0], "[HYDRANTS]") {
			t.Errorf("noted %q, and wrote\n%s", f.Notes, written)
		}
	}
	if _, err := Read("net.inp", []byte(small+"[DEMAND]\n A 9")); err == nil || !strings.Contains(err.Error(), "write [DEMANDS]") {
		t.Errorf("got %v", err)
	}
}

func TestIDsAreKept(t *testing.T) {
	for written, want := range map[string]string{
		"007": "007", "1-p": "1-p", "1e3": "1e3", "Pe\xF1a": "Peña", "\xCB\xAE\xD4\xB4": "水源",
	} {
		text := strings.ReplaceAll(small, " B ", " "+written+" ")
		f := mustRead(t, text)
		if content, _ := f.Write(nil); f.Network.Nodes[1].ID != want || string(content) != text {
			t.Errorf("%q is read as %q, and written in\n%s", want, f.Network.Nodes[1].ID, content)
		}
		if noted := len(f.Notes) > 0; noted != (want == "Peña" || want == "水源") {
			t.Errorf("%q: got notes %q", want, f.Notes)
		}
	}
}

func TestNamedCodePageIsReadBack(t *testing.T) {
	f, err := Read("net.inp#windows-1256", []byte(strings.ReplaceAll(small, " B ", " \xC8\xC6\xD1 ")))
	if err != nil {
		t.Fatal(err)
	}
	content, _ := f.Write(nil)
	if f, err = f.ReadBack("design.inp", content); err != nil || f.Network.Nodes[1].ID != "بئر" {
		t.Errorf("got %+v, %v", f, err)
	}
}
