"""`debond paper`: the computations of Roubíček, Panagiotopoulos and Mantič, made afresh."""
