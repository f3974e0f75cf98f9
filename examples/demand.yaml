# From climate and crops to the flow at each outlet:
#
#     qanat run examples/demand.yaml --out out
#
# The weather, the farm and its figures are synthetic. The same keys, under
# "irrigation", give a network sizing its loadings.
name: Synthetic farm

demand:
  climate:
    # Daily or monthly weather. The design ETo is the mean of the month in which
    # that mean is highest.
    weather: demand/weather.csv
    method: penman_monteith # or hargreaves, blaney_criddle, or published for the table's own ETo
    latitude_deg: 30.6
    elevation_m: 15
    wind_height_m: 2
    # Downloads from CIMIS, AZMET, NASA POWER, SIAR and CLIMWAT are read as they are.
    # To name other headings, and to go on where days are missing:
    #   columns: {tmax_f: "TX", wind_km_per_day: "Run"}
    #   allow_gaps: true
    # With daily weather, or several years, to design for more than the mean:
    #   percentile: 80
    # If you know the design ETo, give only:
    #   peak_eto_mm_per_day: 8

  # For every crop that does not give its own. Shares are fractions.
  defaults:
    water_salinity_ds_per_m: 0.6
    conveyance_loss: 0.02

  # Outlets come in a table, in this file, or both. A turn may pass midnight, and
  # an outlet may have several.
  outlet_table: demand/outlets.csv
  outlets:
    - node: H6
      area_feddans: 20
      crop: {name: grapes, kc: 0.85, canopy: 0.7, efficiency: 0.9, leaching_fraction: 0.1}
      turns: ["10:00-16:00"]
    # An outlet may give its volume, or its flow, in place of an area.
    - node: POND
      volume_m3_per_day: 150
      turns: ["18:00-20:00"]

  # For a rotation, give each outlet "shifts: [A]" in place of its turns, and:
  #   shifts: [{name: A, hours: 10}, {name: B, hours: 8}]

  # The water saved is reckoned against surface irrigation at this efficiency.
  surface_efficiency: 0.5
