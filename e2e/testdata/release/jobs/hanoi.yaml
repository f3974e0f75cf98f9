# The Hanoi trunk network: 34 pipes, 3 loops and 6 sizes. The best design known
# costs 6,081,151 with this catalogue and EPANET's constants.
#
# The figures are those of Fujiwara and Khang (1990), as collected in
# github.com/WaterFutures/WaterBenchmarkHub.
name: Hanoi trunk network

network_sizing:
  network:
    inp: hanoi/network.inp
  catalog: hanoi/catalog.csv
  limits:
    min_pressure_m: 30
