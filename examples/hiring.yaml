# Made-up candidates. p is the chance that an offer is accepted, and weight is what the hire is worth.
elements: candidates.csv
inner: # limits on those who accept
  - {type: cardinality, limit: 8}
  - {type: partition, by: team, limit: 3}
  - {type: knapsack, size: salary, capacity: 720}
outer: # limits on the offers made
  - {type: cardinality, limit: 16}
