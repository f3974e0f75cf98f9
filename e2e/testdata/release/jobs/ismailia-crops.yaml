# The farm of ismailia.yaml, sized from its crops:
#
#     qanat run examples/ismailia-crops.yaml --out out
#
# The volumes come within 0.3 % of the paper's, and the optimum is 309,137.46.
# For the citrus the paper prints a coefficient of 0.545, but its volume needs 0.455.
name: Ismailia farm mains, from the crops

network_sizing:
  network:
    node_table: ismailia/nodes.csv
    pipe_table: ismailia/pipes.csv
    roughness: 150
  hazen_williams: {coefficient: 10.675, flow_exponent: 1.852, diameter_exponent: 4.87}
  catalog: ismailia/catalog.csv

  irrigation:
    climate: {peak_eto_mm_per_day: 8}
    # Each kc includes the share of the ground that the crop covers.
    outlets:
      - {node: c, area_feddans: 150, crop: {name: maize, kc: 0.84, efficiency: 0.95}, turns: ["0-12"]}
      - {node: f, area_feddans: 100, crop: {name: peanut, kc: 0.93, efficiency: 0.95}, turns: ["0-10"]}
      - {node: i, area_feddans: 125, crop: {name: mango, kc: 0.56, efficiency: 0.85}, turns: ["0-6"]}
      - {node: j, area_feddans: 125, crop: {name: citrus, kc: 0.455, efficiency: 0.85}, turns: ["6-12"]}

  limits:
    by_node: ismailia/limits.csv
  allow_split: true
  taper: true
