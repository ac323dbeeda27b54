# Made-up buyers of five like machines. Each gets one take-it-or-leave-it offer at most.
buyers:
  - {id: mill, values: [300, 450, 700], probabilities: [0.5, 0.3, 0.2], region: north}
  - {id: yard, distribution: {name: uniform, loc: 100, scale: 500}, region: north}
  - {id: plant, distribution: {name: lognorm, s: 0.6, scale: 320}, region: south}
  - id: shop # shop-1 ... shop-15, alike and independent
    count: 15
    region: south
    samples: {table: auction-bids.csv, column: bid, where: {item: lathe}}
inner: # limits on the buyers served
  - {type: cardinality, limit: 5}
  - {type: partition, by: region, limit: {south: 4}}
