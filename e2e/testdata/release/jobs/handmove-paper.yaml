# A schedule that is given is assessed, with no search.
#
# These are the six stations of "Optimizing a Handmove Sprinkler System" (2006
# Mathematical Contest in Modeling, team 728), which reports CU 74.39 %.
name: MCM 2006, the paper's six stations
handmove:
  field: {length_m: 80, width_m: 30}
  pipe: {length_m: 20, diameter_mm: 100}
  source: {pressure_kpa: 420, flow_lps: 2.5}
  nozzles: [{name: 6 mm, flow_lps: 0.5795, throw_m: 22.673}]
  min_depth_mm: 20
  period_days: 4
  max_rate_mm_per_h: 7.5
  plan:
    head_positions_m: [0, 20]
    # The middle of the pipe, and its direction. With no set_hours, the sets are
    # equal and just long enough. The paper's are 8 hours.
    stations:
      - {x_m: 0, y_m: 15, angle_deg: 90}
      - {x_m: 16, y_m: 15, angle_deg: 90}
      - {x_m: 32, y_m: 15, angle_deg: 90}
      - {x_m: 48, y_m: 15, angle_deg: 90}
      - {x_m: 64, y_m: 15, angle_deg: 90}
      - {x_m: 80, y_m: 15, angle_deg: 90}
