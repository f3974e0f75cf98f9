# One pipe, carried by hand over a field: how evenly can it water with how few moves?
#
# Problem A of the 2006 Mathematical Contest in Modeling, with the nozzle of team
# 728's paper, "Optimizing a Handmove Sprinkler System". The paper keeps the pipe
# parallel to the short side, and reaches CU 74.4 % with 6 stations and 84.7 % with 7.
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

  # Every point gets at least 20 mm in 4 days, and at most 7.5 mm in any hour.
  min_depth_mm: 20
  period_days: 4
  max_rate_mm_per_h: 7.5

  stations: {min: 2, max: 7}           # one search for each number
  # layout: staggered                  # or uniform: the paper's layouts
  # move_hours: [{from_h: 6, to_h: 20}]
  # wind_drift: {x_m: 2, y_m: 0}
