# handmove.yaml, with a limit that cannot be met.
name: MCM 2006, 80 x 30 m
budget: {evaluations: 300000}          # for each search; without it, each runs until it stops improving
handmove:
  field: {length_m: 80, width_m: 30}   # or corners: [{x_m: 0, y_m: 0}, ...]
  pipe: {length_m: 20, diameter_mm: 100}
  source: {pressure_kpa: 420, flow_lps: 2.5}
  nozzles:                             # list several to have one chosen
    - name: 6 mm
      flow_lps: 0.5795                 # or diameter_mm, for the orifice law
      throw_m: 22.673                  # or throws, the maker's table
      profile: {exponent: 0.6, shoulder: 0.7}   # or table: a measured one
  min_depth_mm: 200
  period_days: 4
  max_rate_mm_per_h: 7.5
  stations: {min: 2, max: 2}           # one search for each number
