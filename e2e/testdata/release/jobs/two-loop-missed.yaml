# two-loop.yaml, with a limit that cannot be met.
name: Two-loop network
network_sizing:
  network:
    inp: two-loop/network.inp
  catalog: two-loop/catalog.csv
  limits:
    min_pressure_m: 50
