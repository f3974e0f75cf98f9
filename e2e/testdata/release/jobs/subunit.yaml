# The drip subunit of Wang and Xu (2010), "Hydraulic Design of Micro-irrigation
# Subunit Based on Genetic Algorithm": 3,840 emitters on 8 pairs of laterals.
# The paper finds an inlet head of 11.6768 m and a uniformity of 0.9656.
name: Wang and Xu (2010)
subunit:
  # Find the inlet head that gives this mean flow. To find the flows at a known
  # head, give inlet_head_m instead.
  design_flow_lph: 2.2

  # q = k·h^x, in L/h and m. The paper prints x as 0.59, but its table needs 0.594.
  emitter: {k_lph: 0.592, x: 0.594}

  # A slope is the rise along the flow. Add reaches to a list for a change of
  # slope, bore, spacing or emitter.
  submain:
    - {outlets: 8, spacing_m: 1.4, diameter_mm: 28.8, slope: -0.005}
  left:
    - {emitters: 220, spacing_m: 0.3, diameter_mm: 16, slope: 0.01}
  right:
    - {emitters: 260, spacing_m: 0.3, diameter_mm: 16, slope: -0.01}

  # The paper does not print these; they are recovered from its table.
  friction:
    power_law: {f: 0.505, m: 1.75, b: 4.75}
    local_loss_factor: 1.1

  # To use the paper's genetic algorithm in place of root finding:
  # ga: {population: 30, generations: 15, runs: 100}
