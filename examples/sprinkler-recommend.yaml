# The trials of sprinkler-fit.yaml peak near 3 atm, which a power law cannot show.
# This job fits the form that can, checks it on each trial in turn, and finds the
# widest spacing that gives a CU of 85 %.
#
#     qanat run examples/sprinkler-recommend.yaml --out out
name: Gorgan trials, with a best pressure

sprinkler_fit:
  trials: sprinkler/gorgan.csv
  form: best_pressure
  cross_validation: {leave_one_out: true} # or {folds: 5}
  recommend:
    min_christiansen_uniformity: 0.85 # leave it out for the highest CU
    # What is not listed may be anything in the range of the trials.
    pressure_atm: {max: 3.5}
    sprinkler_spacing_m: {values: [9, 12, 15]}
    lateral_spacing_m: {values: [12, 15, 18]}
seed: 1
