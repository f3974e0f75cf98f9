package solvers

import (
	"encoding/binary"
	"errors"
	"math"
)

// The encodings here are canonical: equal values give equal bytes, so digests
// can be taken of them. Counts are unsigned varints. A number that is whole and
// from 0 to 2³² is the varint of twice its value; any other is the byte 1 and
// its eight bytes, little-endian.

// ErrCorrupt is returned for bytes that no encoder here wrote.
var ErrCorrupt = errors.New("the search's saved state is damaged")

// PackGenes encodes genes.
func PackGenes(genes []float64) []byte { return appendGenes(nil, genes) }

// UnpackGenes decodes what PackGenes wrote.
func UnpackGenes(data []byte) ([]float64, error) {
	d := decoder{data: data}
	genes := d.genes()
	return genes, d.finish()
}

// Append appends the population's encoding to b.
func (p *Population) Append(b []byte) []byte {
	b = binary.AppendUvarint(b, uint64(len(p.Members)))
	for _, m := range p.Members {
		b = appendMember(b, m)
	}
	b = appendNumbers(appendCandidate(b, p.Best), float64(p.Steps), float64(p.Stalled))
	w := p.Walk
	if w == nil {
		return append(b, 0)
	}
	b = appendMember(appendGenes(append(b, 1), w.Genes), w.Best)
	return appendNumbers(b, w.Temperature, w.Cooling, w.Penalty, float64(w.Stretches))
}

// DecodePopulation decodes what Append wrote, and checks that it fits variables.
func DecodePopulation(data []byte, variables []Variable) (*Population, error) {
	d := decoder{data: data}
	p := &Population{}
	fits := true
	candidate := func() Candidate {
		c := Candidate{Genes: d.genes(), Score: Score{Cost: d.number(), Violation: d.number()}}
		fits = fits && Fits(c.Genes, variables)
		return c
	}
	member := func() Member {
		return Member{Candidate: candidate(), F: d.number(), CR: d.number(), Heat: d.number(), Penalty: d.number()}
	}
	for n := d.count(); n > 0 && fits; n-- {
		p.Members = append(p.Members, member())
	}
	p.Best, p.Steps, p.Stalled = candidate(), int64(d.number()), int64(d.number())
	if d.uvarint() == 1 {
		p.Walk = &Walk{
			Genes: d.genes(), Best: member(),
			Temperature: d.number(), Cooling: d.number(), Penalty: d.number(), Stretches: int64(d.number()),
		}
		fits = fits && Fits(p.Walk.Genes, variables)
	}
	if !fits {
		return nil, ErrCorrupt
	}
	return p, d.finish()
}

// MostMemberBytes bounds the encoding of a member, and so of a candidate.
func MostMemberBytes(variables []Variable) int64 {
	const fraction = 9 // bytes of a number that is not a small whole one
	size := binary.MaxVarintLen32 + 6*fraction
	for _, v := range variables {
		if v.Kind == Real || v.Min < 0 {
			size += fraction
		} else {
			size += len(appendNumbers(make([]byte, 0, fraction), math.Floor(v.Max)))
		}
	}
	return int64(size)
}

// Fits reports whether genes are a point of the space that variables describe.
func Fits(genes []float64, variables []Variable) bool {
	if len(genes) != len(variables) {
		return false
	}
	for i, v := range variables {
		if g := genes[i]; !(g >= v.Min && g <= v.Max) || v.Kind != Real && g != math.Floor(g) {
			return false
		}
	}
	return true
}

func appendMember(b []byte, m Member) []byte {
	return appendNumbers(appendCandidate(b, m.Candidate), m.F, m.CR, m.Heat, m.Penalty)
}

func appendCandidate(b []byte, c Candidate) []byte {
	return appendNumbers(appendGenes(b, c.Genes), c.Cost, c.Violation)
}

func appendGenes(b []byte, genes []float64) []byte {
	return appendNumbers(binary.AppendUvarint(b, uint64(len(genes))), genes...)
}

func appendNumbers(b []byte, numbers ...float64) []byte {
	for _, x := range numbers {
		if x >= 0 && x <= 1<<32 && x == float64(int64(x)) {
			b = binary.AppendUvarint(b, 2*uint64(x))
		} else {
			b = binary.LittleEndian.AppendUint64(append(b, 1), math.Float64bits(x))
		}
	}
	return b
}

// decoder reads zeros after its first failure, which finish reports.
type decoder struct {
	data   []byte
	failed bool
}

func (d *decoder) fail() { d.data, d.failed = nil, true }

func (d *decoder) finish() error {
	if d.failed || len(d.data) > 0 {
		return ErrCorrupt
	}
	return nil
}

func (d *decoder) uvarint() uint64 {
	x, n := binary.Uvarint(d.data)
	if n <= 0 {
		d.fail()
		return 0
	}
	d.data = d.data[n:]
	return x
}

// count reads the length of a list, each item of which takes at least a byte.
func (d *decoder) count() int {
	n := d.uvarint()
	if n > uint64(len(d.data)) {
		d.fail()
		return 0
	}
	return int(n)
}

func (d *decoder) number() float64 {
	tag := d.uvarint()
	if tag%2 == 0 {
		return float64(tag / 2)
	}
	if tag != 1 || len(d.data) < 8 {
		d.fail()
		return 0
	}
	x := math.Float64frombits(binary.LittleEndian.Uint64(d.data))
	d.data = d.data[8:]
	return x
}

func (d *decoder) genes() []float64 {
	genes := make([]float64, d.count())
	for i := range genes {
		genes[i] = d.number()
	}
	return genes
}
