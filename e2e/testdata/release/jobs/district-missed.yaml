# district.yaml, with a limit that cannot be met.
name: Synthetic district of 2 farms
seed: 1
budget: {evaluations: 600000}
district:
  network:
    node_table: district/nodes.csv
    pipe_table: district/pipes.csv
  catalog: catalog/pvc.csv
  more_catalogs: [catalog/pe100.csv]
  limits:
    min_pressure_m: 2
    max_velocity_mps: 2
    surge_allowance_m: 15
  sources:
    - node: PS1
      max_flow_lps: 20
      pump: {efficiency: 0.76, fixed_cost: 15000, cost_per_kw: 200}
  day: {hours: 18, shifts: 6, starts_at: "22:00"}
  economics:
    tariff_per_kwh: 0.16
    tariffs:
      - {hours: "22:00-06:00", per_kwh: 0.09}
    days_per_year: 120
    life_years: 20
    discount_rate: 0.07
  climate: {peak_eto_mm_per_day: 6.5}
  crops:
    - {name: citrus, kc: 0.65, efficiency: 0.9}
    - {name: almonds, kc: 0.9, efficiency: 0.9}
    - {name: olives, kc: 0.7, efficiency: 0.9}
    - {name: grapes, kc: 0.85, efficiency: 0.9}
    - {name: tomatoes, kc: 1.15, efficiency: 0.9}
    - {name: onions, kc: 1.05, efficiency: 0.9}
    - {name: potatoes, kc: 1.15, efficiency: 0.8}
    - {name: alfalfa, kc: 0.95, efficiency: 0.8}
    - {name: maize, kc: 1.2, efficiency: 0.8}
  systems:
    - name: row drip
      inlet_loss_m: 7
      cost_per_ha: 600
      drip:
        subunits: {lateral_catalog: district/tubes.csv, submain_catalog: catalog/pvc.csv}
        flow_lph: 2
        pressure_m: 10
        emitter_spacing_m: 0.5
        lateral_spacing_m: 1.4
        cost_each: 0.0225
        max_pressure_m: 25
    - name: row drip on slopes
      inlet_loss_m: 7
      cost_per_ha: 600
      drip:
        subunits: {lateral_catalog: district/tubes.csv, submain_catalog: catalog/pvc.csv}
        flow_lph: 2
        pressure_m: 5
        exponent: 0
        emitter_spacing_m: 0.5
        lateral_spacing_m: 1.4
        cost_each: 0.0675
        max_pressure_m: 40
    - name: orchard drip
      inlet_loss_m: 7
      cost_per_ha: 600
      drip:
        subunits: {lateral_catalog: district/tubes.csv, submain_catalog: catalog/pvc.csv}
        flow_lph: 4
        pressure_m: 5
        exponent: 0
        emitter_spacing_m: 0.75
        lateral_spacing_m: 2.25
        cost_each: 0.0675
        max_pressure_m: 40
    - name: vine drip
      inlet_loss_m: 7
      cost_per_ha: 600
      drip:
        subunits: {lateral_catalog: district/tubes.csv, submain_catalog: catalog/pvc.csv}
        flow_lph: 2
        pressure_m: 5
        exponent: 0
        emitter_spacing_m: 0.5
        lateral_spacing_m: 2.8
        cost_each: 0.0675
        max_pressure_m: 40
    - name: sprinklers
      inlet_loss_m: 4
      cost_per_ha: 350
      sprinkler:
        subunits: {lateral_catalog: catalog/pe100.csv, submain_catalog: catalog/pvc.csv, max_area_ha: 1}
        flow_lph: 750
        pressure_m: 30
        throw_m: 12
        min_uniformity: 0.85
        cost_each: 12
    - name: pivot
      inlet_loss_m: 3
      cost_per_ha: 100
      pivot: {span_catalog: district/spans.csv, end_pressure_m: 15, height_m: 4}
    - name: greenhouse
      hydrant: {pressure_m: 25}
  farm_table: district/farms.csv
  block_table: district/blocks.csv
