# A made-up network in the manner of the Topology Zoo.
graph [
  label "Zoo [small]"
  node [ id 0 label "NO" ]
  node [ id 1 label "Malm&ouml;" ]
  node [ id 2 label "None" hyperedge 1 ]
  node [ id 3 label "Hub" ]
  node [ id 4 label "Hub" ]
  edge [ source 0 target 1 LinkSpeedRaw 10000000000.0 ]
  edge [ source 0 target 2 LinkSpeedRaw 2500000000.0 ]
  edge [ source 2 target 3 LinkSpeedRaw 155000000.0 ]
  edge [ source 3 target 2 LinkSpeedRaw 155000000.0 ]
  edge [ source 2 target 4 ]
  edge [ source 4 target 4 ]
]
