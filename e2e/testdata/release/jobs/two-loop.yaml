# The two-loop network: 8 pipes and 14 sizes. The best design known costs 419,000.
#
# The figures are those of Alperovits and Shamir (1977), as collected in
# github.com/WaterFutures/WaterBenchmarkHub.
name: Two-loop network

network_sizing:
  network:
    inp: two-loop/network.inp
  catalog: two-loop/catalog.csv
  limits:
    min_pressure_m: 30
