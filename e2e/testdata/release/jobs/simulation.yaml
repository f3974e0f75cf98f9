# Solve a network as it stands, for its heads and flows at time zero:
#
#     qanat run examples/simulation.yaml --out out
#
# The farm is synthetic. For an EPANET file, "qanat simulate" does the same with no
# job file.
name: Synthetic farm, as it stands

network_simulation:
  network:
    inp: farm/network.inp
    # Or, in place of inp, two tables, with a diameter_mm for every pipe:
    #   node_table: nodes.csv
    #   pipe_table: pipes.csv
