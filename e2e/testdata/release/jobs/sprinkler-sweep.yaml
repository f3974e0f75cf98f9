# Compares settings of differential evolution on the fit of sprinkler-fit.yaml, as
# its paper did: 16 combinations, five runs each, on a random 70 % of the trials.
# Each run is a search of its own, so a cluster runs them side by side.
#
#     qanat run examples/sprinkler-sweep.yaml --out out
name: Gorgan trials, settings of DE

sprinkler_fit:
  trials: sprinkler/gorgan.csv
  split: {training_fraction: 0.7}
  sweep: # what is left out is as the paper chose: F 2, CR 0.5, 100 members, 1,000 generations
    f: [0.5, 2]
    cr: [0.5, 0.9]
    population: [25, 100]
    generations: [30, 300]
    runs: 5
seed: 1 # also decides the split
