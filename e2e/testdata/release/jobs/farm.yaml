# Size the pipes of a farm:
#
#     qanat run examples/farm.yaml --out out
#
# The farm and its prices are synthetic. A pond on a hill feeds a main and 14
# submains by gravity, and 49 hydrants run at once. Four links close loops.
#
# Files are named relative to this one, and units are in the field names.
name: Synthetic farm

network_sizing:
  network:
    # An EPANET input file: layout, ground levels and demands.
    inp: farm/network.inp

  # The sizes on offer: a bore (diameter_mm) and a price (cost_per_m) for each.
  catalog: farm/catalog.csv

  limits:
    # Pressures hold at every junction, and the velocity in every pipe.
    min_pressure_m: 25
    max_pressure_m: 60
    max_velocity_mps: 2
    # Exceptions by node. Here the sprinkler blocks in the valley need 35 m, the
    # drip blocks on the knoll 20 m, and the filter 15 m.
    by_node: farm/limits.csv

  # Every pipe is sized unless a list says otherwise. An entry in a list is an
  # id, a range such as 101..121, or a pattern such as MAIN-*.
  # The intake is already in the ground: it keeps its diameter and costs nothing.
  existing_pipes: [INTAKE]

  # To size some pipes only:
  #   sized_pipes: [SUB-*, LINK-*]
  # To allow a new pipe beside one that exists:
  #   parallel_pipes: [INTAKE]
  # To let the search also start from the diameters in the file:
  #   start_from_file: true

# The job and its seed fix the result, on any number of threads or workers.
seed: 1

# With no budget the search stops when it stops improving. To set one:
#   budget:
#     evaluations: 2000000
#     time_limit: 60s
