# Overlaps the catch cans round one sprinkler in eight layouts, and finds the widest
# that gives a CU of 85 %. The catches are synthetic, with a light wind and a lost can.
#
#     qanat run examples/sprinkler-cans.yaml --out out
name: Catch cans round a sprinkler

sprinkler_overlap:
  catch_cans:
    grid: sprinkler/cans.csv # as the cans stood; a blank is a missing can, and a dry one is 0
    test: sprinkler          # or lateral, if a whole lateral ran, or solid_set, if all did
    can_spacing_m: 3
    unit: ml
    can_diameter_mm: 80
    duration_h: 2
  arrangements: [rectangular, triangular]
  # Spacings fall on whole cans. Leave these out to try them all.
  sprinkler_spacing_m: [12, 18]
  lateral_spacing_m: [18, 21]
  min_christiansen_uniformity: 0.85
