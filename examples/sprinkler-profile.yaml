# Finds the widest spacing that gives a CU of 85 %, from one sprinkler's radial
# profile. The profile is synthetic.
#
#     qanat run examples/sprinkler-profile.yaml --out out
name: Spacing from a radial profile

sprinkler_overlap:
  profile:
    readings: # or table: profile.csv, with the same two columns
      - {distance_m: 0, rate_mm_per_h: 6.0}
      - {distance_m: 3, rate_mm_per_h: 4.2}
      - {distance_m: 6, rate_mm_per_h: 3.3}
      - {distance_m: 9, rate_mm_per_h: 2.8}
      - {distance_m: 12, rate_mm_per_h: 1.7}
      - {distance_m: 15, rate_mm_per_h: 0}
  arrangements: [rectangular, triangular]
  # Leave these out to try every half metre.
  sprinkler_spacing_m: [12, 15, 18]
  lateral_spacing_m: [15, 18, 21]
  min_christiansen_uniformity: 0.85 # leave it out for the most even layout
