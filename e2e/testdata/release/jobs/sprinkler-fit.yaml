# Fits CU = k1 · P^k2 · RH^k3 · Sl^k4 · Sm^k5 to 42 field trials by differential evolution.
#
#     qanat run examples/sprinkler-fit.yaml --out out
#
# The model is from Mansouri, Torabi and Mirshahi (2014), "Differential evolution
# algorithm (DE) to estimate the coefficients of uniformity of water distribution
# in sprinkler irrigation", and the trials at Gorgan are by Hezarjaribi et al.
# The paper's SSE is 189.766; the least possible is 189.620.
name: Gorgan trials, power law

sprinkler_fit:
  trials: sprinkler/gorgan.csv
  form: power_law

  # To fit 70 % of the trials and check on the rest, as the paper did:
  # split: {training_fraction: 0.7}

  # To rate the paper's own coefficients in place of a fit:
  # coefficients: [111.61, 0.1483, 0.0411, -0.0925, -0.1443]
seed: 1
