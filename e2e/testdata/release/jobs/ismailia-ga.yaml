# The farm of ismailia.yaml, sized by a plain genetic algorithm with the paper's
# settings: 100 members, 200 generations, crossover 0.8 and mutation 0.01.
#
#     qanat run examples/ismailia-ga.yaml --out out
#
# A GA proves nothing, and its result depends on the seed. The optimum is 308,888.82.
name: Ismailia farm mains, by a plain GA

network_sizing:
  network:
    node_table: ismailia/nodes.csv
    pipe_table: ismailia/pipes.csv
    roughness: 150
  hazen_williams: {coefficient: 10.675, flow_exponent: 1.852, diameter_exponent: 4.87}
  catalog: ismailia/catalog.csv
  irrigation:
    outlets:
      - {node: c, volume_m3_per_day: 4453.5, turns: ["0-12"]}
      - {node: f, volume_m3_per_day: 3280.0, turns: ["0-10"]}
      - {node: i, volume_m3_per_day: 2767.0, turns: ["0-6"]}
      - {node: j, volume_m3_per_day: 2248.2, turns: ["6-12"]}
  limits:
    by_node: ismailia/limits.csv
  allow_split: true
  taper: true

search:
  islands: 1
  population: 100
  generations: 200
  algorithms:
    - ga: {crossover_rate: 0.8, mutation_rate: 0.01}
seed: 1
