# Size a network whose farmers open their hydrants when they please:
#
#     qanat run examples/on-demand.yaml --out out
#
# The sector is synthetic, and the prices are illustrative. A tank on a hill feeds
# 24 hydrants by gravity. Each pipe is sized for Clément's flow, and the design is
# then tried on random sets of open hydrants.
name: Synthetic on-demand sector

network_sizing:
  network:
    node_table: on-demand/nodes.csv
    pipe_table: on-demand/pipes.csv
  catalog: catalog/pvc.csv

  on_demand:
    # Each hydrant's junction, flow and area.
    hydrant_table: on-demand/hydrants.csv
    # What the crops need in the peak period, as a flow that runs day and night.
    specific_flow_lps_per_ha: 0.55
    # The network is in use for 18 hours a day.
    use_coefficient: 0.75
    # The chance that a pipe's design flow is enough, and the number of hydrants
    # that it can always feed. Raise them for a more reliable, dearer network.
    operation_quality: 0.95
    min_open_hydrants: 4
    sets: 1000

  limits:
    min_pressure_m: 30 # at an open hydrant
    max_velocity_mps: 2
    surge_allowance_m: 10
  taper: true
