# subunit-design.yaml, with a limit that cannot be met.
name: Vineyard block
subunit:
  design_flow_lph: 2
  emitter: {k_lph: 0.632, x: 0.5, cv: 0.04, loss_k: 0.3}
  emitters_per_plant: 2
  friction: {darcy_weisbach_roughness_mm: 0.0015}
  submain:
    - {outlets: 10, spacing_m: 3, slope: -0.01}
    - {outlets: 8, spacing_m: 3, slope: -0.025}
  left:
    - {emitters: 100, spacing_m: 0.75, slope: 0.02}
  right:
    - {emitters: 60, spacing_m: 0.75, slope: -0.02}
    - {emitters: 40, spacing_m: 0.75, slope: -0.005}
  limits:
    min_emission_uniformity: 0.9
    max_flow_variation: 0.01
    max_inlet_head_m: 20
  design:
    laterals:
      - {name: PE 12, diameter_mm: 10.4, cost_per_m: 0.17}
      - {name: PE 16, diameter_mm: 13.8, cost_per_m: 0.22}
      - {name: PE 20, diameter_mm: 17.4, cost_per_m: 0.33}
    submains:
      - {name: PE 32, diameter_mm: 28.0, cost_per_m: 0.8}
      - {name: PE 40, diameter_mm: 35.2, cost_per_m: 1.2}
      - {name: PE 50, diameter_mm: 44.0, cost_per_m: 1.9}
      - {name: PE 63, diameter_mm: 55.4, cost_per_m: 2.9}
    submain_parts: 3        # the submain may narrow twice
    cost_per_m_of_head: 20  # the energy for a metre of head over the subunit's life
