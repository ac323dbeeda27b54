# Made-up customers, who each want a line of some Mbit/s between two sites.
buyers:
  - {id: freight, count: 4, from: Harbour, to: Airport, mbps: 100, distribution: {name: uniform, scale: 900}}
  - {id: college, count: 3, from: Campus, to: Hub, mbps: 100, values: [200, 500], probabilities: [0.6, 0.4]}
  - {id: carrier, count: 3, from: North, to: South, mbps: 200, distribution: {name: expon, scale: 600}}
inner:
  - {type: tree_flow, edges: auction-network.gml, ends: [from, to], demand: mbps}
