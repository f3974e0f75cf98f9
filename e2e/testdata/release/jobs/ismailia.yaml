# Size the mains of a farm whose outlets run by a timetable:
#
#     qanat run examples/ismailia.yaml --out out
#
# Half of a 1,000-feddan farm near Ismailia, Egypt, from El-Zahaby, El-Nashar and
# Abd El-Rahman, "Optimization of Developed Irrigation System Network Using Genetic
# Algorithms", Mansoura Engineering Journal 39(1). Prices are in Egyptian pounds.
# The paper's manual design costs 525,900 and its GA's 308,970. The optimum is
# 308,888.82, or 310,200 without allow_split.
#
# The paper's required heads are not used here. Each outlet may instead lose what
# it loses in the paper's GA design, rounded up: c 47.2, f 53.3, i 44.7 and j 36.0 m.
# The ground is level, and the source's head of 80 m only serves as a datum for those.
name: Ismailia farm mains

network_sizing:
  network:
    node_table: ismailia/nodes.csv
    pipe_table: ismailia/pipes.csv
    roughness: 150
  # The paper's constants, in place of EPANET's.
  hazen_williams: {coefficient: 10.675, flow_exponent: 1.852, diameter_exponent: 4.87}
  catalog: ismailia/catalog.csv

  # Each outlet draws its daily volume in its turn. The design must serve every
  # set of them that runs together. ismailia-crops.yaml starts from the crops.
  irrigation:
    outlets:
      - {node: c, volume_m3_per_day: 4453.5, turns: ["0-12"]}
      - {node: f, volume_m3_per_day: 3280.0, turns: ["0-10"]}
      - {node: i, volume_m3_per_day: 2767.0, turns: ["0-6"]}
      - {node: j, volume_m3_per_day: 2248.2, turns: ["6-12"]}

  # An outlet needs its pressure while it runs. Elsewhere it must not be negative.
  limits:
    by_node: ismailia/limits.csv

  allow_split: true # a line may be laid in two sizes
  taper: true # no pipe is wider than the one that feeds it

  # A design to compare with. Add "check_only: true" to price and check it alone.
  given_design:
    table: ismailia/manual-design.csv
