package kind

import (
	"reflect"
	"strings"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

func TestATableKeepsEachCellUnderItsColumn(t *testing.T) {
	type node = *qanatv1.NodeResult
	got := NewTable("nodes", []node{{Id: "7", HeadM: new(12.5)}, {Id: "8"}},
		OrdinalColumn[node]("row"),
		TextColumn("loading", node.GetLoading).IfAny(),
		TextColumn("id", node.GetId),
		OptionalColumn("head_m", 2, func(n node) *float64 { return n.HeadM }).IfAny(),
	)
	want := Table{
		Name: "nodes", Columns: []Column{{"row", 0}, {"id", 0}, {"head_m", 2}},
		Rows: [][]Cell{{Number(1), Text("7"), Number(12.5)}, {Number(2), Text("8"), {}}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestEveryKindOfLimitIsWorded(t *testing.T) {
	for number, name := range qanatv1.LimitKind_name {
		text := DescribeMiss(AtMost(qanatv1.LimitKind(number), "a", 1, 2))
		if number > 0 && (text == "" || strings.ContainsAny(text, "{}")) {
			t.Errorf("%s reads %q", name, text)
		}
	}
}

func TestANearMissDoesNotReadAsItsLimit(t *testing.T) {
	miss := AtLeast(qanatv1.LimitKind_LIMIT_KIND_MIN_PRESSURE, "J1", 30, 29.9999)
	miss.Part, miss.Loading, miss.Advice = "farm F", "2", "raise the head"
	const want = "farm F: node J1 has 29.9999 m, 0.0001 m short of the minimum pressure of 30 m, in shift 2; raise the head"
	if got := DescribeMiss(miss); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
