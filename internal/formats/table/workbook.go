package table

import (
	"bytes"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/qanat-project/qanat/internal/formats"
)

// sheet is the lines of a worksheet, whose places are "farm.xlsx#Pipes:7".
type sheet struct {
	name  string
	lines []line
	notes []string
}

func splitWorkbook(name string, data []byte, known lexicon) (grid, error) {
	s, err := chooseSheet(name, data, func(lines []line) (int, bool) {
		_, score := known.findHeader(lines)
		return score.columns, known.isComplete(score)
	})
	if err != nil {
		return grid{}, err
	}
	g, _ := known.findHeader(s.lines)
	g.notes = s.notes
	return g, nil
}

// chooseSheet returns the sheet that the file's name chooses, or else the one
// visible sheet that fits. If none fits, the best scored can show what it lacks.
func chooseSheet(name string, data []byte, judge func([]line) (score int, fits bool)) (sheet, error) {
	sheets, err := readSheets(name, data)
	if err != nil {
		return sheet{}, err
	}
	var best sheet
	var fitting []string
	bestScore := -1
	for _, s := range sheets {
		score, fits := judge(s.lines)
		if fits {
			fitting = append(fitting, s.name)
		}
		if score > bestScore {
			best, bestScore = s, score
		}
	}
	switch place := (formats.Place{File: name}); {
	case len(sheets) == 0:
		return sheet{}, place.Errorf("there is nothing in it; give a header and a row for each entry")
	case len(fitting) > 1:
		return sheet{}, place.Errorf("the sheets %q could each be the table; name one, as %s#%s", fitting, name, fitting[0])
	case len(sheets) > 1:
		best.notes = append(best.notes, place.Notef("the table is read from the sheet %q", best.name))
	}
	return best, nil
}

// readSheets returns those that may be meant and are not empty.
func readSheets(name string, data []byte) (sheets []sheet, err error) {
	place := formats.Place{File: name}
	if err := formats.CheckSize(name, data); err != nil {
		return nil, err
	}
	if err := checkArchive(place, data); err != nil {
		return nil, err
	}
	defer func() { // the library trusts the indexes in a file
		if recover() != nil {
			sheets, err = nil, damaged(place)
		}
	}()
	// With equal limits, nothing is unpacked to disk.
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnpackedBytes, UnzipXMLSizeLimit: maxUnpackedBytes})
	if err != nil {
		return nil, damaged(place)
	}
	defer book.Close()
	file, choice := formats.SplitName(name)
	names := slices.DeleteFunc(book.GetSheetList(), func(sheet string) bool {
		if choice != "" {
			return !strings.EqualFold(strings.TrimSpace(sheet), strings.TrimSpace(choice))
		}
		visible, _ := book.GetSheetVisible(sheet)
		return !visible
	})
	if len(names) == 0 && choice != "" {
		return nil, place.Errorf("there is no sheet %q; name one of %q", choice, book.GetSheetList())
	}
	for _, name := range names {
		s, err := newSheetReader(book, file, name).read()
		if err != nil {
			return nil, err
		}
		if len(s.lines) > 0 {
			sheets = append(sheets, s)
		}
	}
	return sheets, nil
}
