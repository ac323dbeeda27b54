# A made-up network. Capacities are in Mbit/s.
graph [
  node [ id 0 label "Hub" ]
  node [ id 1 label "North" ]
  node [ id 2 label "South" ]
  node [ id 3 label "Harbour" ]
  node [ id 4 label "Airport" ]
  node [ id 5 label "Campus" ]
  edge [ source 0 target 1 capacity 400 ]
  edge [ source 0 target 2 capacity 400 ]
  edge [ source 1 target 3 capacity 200 ]
  edge [ source 2 target 4 capacity 300 ]
  edge [ source 2 target 5 capacity 200 ]
]
