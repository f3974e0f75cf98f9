package demand

import (
	"cmp"

	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/irrigation"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

const greatestLeaching = 0.8

// cropField is a figure of a crop, which is also a column of a table.
type cropField struct {
	name        string
	value       **float64
	least, most float64
	holds       string
}

func cropFields(c *qanatv1.Crop) []cropField {
	const salinity, depth = "a salinity in dS/m", "a depth in mm a day"
	return []cropField{
		{"kc", &c.Kc, 0.05, 2, "a crop coefficient"},
		{"canopy", &c.Canopy, 0.01, 1, aFraction},
		{"efficiency", &c.Efficiency, 0.05, 1, aFraction},
		{"leaching_fraction", &c.LeachingFraction, 0, greatestLeaching, aFraction},
		{"water_salinity_ds_per_m", &c.WaterSalinityDsPerM, 0, 30, salinity},
		{"tolerated_salinity_ds_per_m", &c.ToleratedSalinityDsPerM, 0.1, 40, salinity},
		{"rain_mm_per_day", &c.RainMmPerDay, 0, 20, depth},
		{"capillary_rise_mm_per_day", &c.CapillaryRiseMmPerDay, 0, 10, depth},
		{"conveyance_loss", &c.ConveyanceLoss, 0, 0.7, aFraction},
	}
}

func (f cropField) column() table.Column {
	return table.Column{Name: f.name, Numeric: true, Holds: f.holds}
}

func cropName() table.Column { return table.Column{Name: "crop", Aliases: []string{"crop_name"}} }

// CropColumns returns the columns in which a table gives a crop. None is required.
func CropColumns() []table.Column {
	columns := []table.Column{cropName()}
	for _, f := range cropFields(&qanatv1.Crop{}) {
		columns = append(columns, f.column())
	}
	return columns
}

// CropIn returns the crop in a row that was read with CropColumns.
func CropIn(row table.Row) *qanatv1.Crop {
	crop := &qanatv1.Crop{Name: row.Text(cropName())}
	for _, f := range cropFields(crop) {
		*f.value = row.Optional(f.column())
	}
	return crop
}

// checkCrop checks the figures that a crop gives. It may be nil.
func checkCrop(c *qanatv1.Crop, place formats.Place) error {
	if c == nil {
		return nil
	}
	for _, f := range cropFields(c) {
		if err := checkFigures(place, figure{f.name, *f.value, f.least, f.most, f.holds}); err != nil {
			return err
		}
	}
	if c.LeachingFraction != nil && givesSalinity(c) {
		return place.Errorf("both leaching_fraction and a salinity are given; keep the fraction or the two salinities")
	}
	return nil
}

func givesSalinity(c *qanatv1.Crop) bool {
	return c != nil && (c.WaterSalinityDsPerM != nil || c.ToleratedSalinityDsPerM != nil)
}

// CropOf completes the crop at a place from the defaults, and checks it. Either may be nil.
func CropOf(own, defaults *qanatv1.Crop, place formats.Place) (irrigation.Crop, error) {
	if err := cmp.Or(checkCrop(own, place), checkCrop(defaults, place)); err != nil {
		return irrigation.Crop{}, err
	}
	c := &qanatv1.Crop{}
	proto.Merge(c, defaults)
	proto.Merge(c, own)
	if givesSalinity(own) {
		c.LeachingFraction = nil
	}
	switch {
	case c.Kc == nil:
		return irrigation.Crop{}, place.Errorf("the crop has no kc; give its coefficient at the peak, here or in defaults")
	case c.Efficiency == nil:
		return irrigation.Crop{}, place.Errorf("the crop has no efficiency; give a fraction such as 0.85, here or in defaults")
	}
	leaching, err := leachingOf(c, place)
	return irrigation.Crop{
		Kc: c.GetKc(), Canopy: kind.ValueOr(c.Canopy, 1), Rain: c.GetRainMmPerDay(), CapillaryRise: c.GetCapillaryRiseMmPerDay(),
		Leaching: leaching, Efficiency: c.GetEfficiency(), ConveyanceLoss: c.GetConveyanceLoss(),
	}, err
}

func leachingOf(c *qanatv1.Crop, place formats.Place) (float64, error) {
	if c.LeachingFraction != nil || !givesSalinity(c) {
		return c.GetLeachingFraction(), nil
	}
	if c.WaterSalinityDsPerM == nil || c.ToleratedSalinityDsPerM == nil {
		return 0, place.Errorf("leaching needs both water_salinity_ds_per_m and tolerated_salinity_ds_per_m; give the other one, or a leaching_fraction")
	}
	water, tolerated := c.GetWaterSalinityDsPerM(), c.GetToleratedSalinityDsPerM()
	leaching := irrigation.LeachingFraction(water, tolerated)
	if leaching < 0 || leaching > greatestLeaching {
		return 0, place.Errorf("water of %v dS/m is too salty for a crop that tolerates %v, as over %v %% of it would have to drain; check the two figures, or choose another crop",
			water, tolerated, 100*greatestLeaching)
	}
	return leaching, nil
}
