title: Tests of the bundled rules, on two feeders with a tie of limited capacity

types:
  line: {failure_rate: 0.1/yr, repair_time: 5 h, switching_time: 1 h}

network:
  sources: [{id: GRID, bus: S}]
  branches:
    - {id: L1, from: S, to: A, type: line, rating: 6 MW}
    - {id: L2, from: A, to: B, type: line, rating: 6 MW}
    - {id: L3, from: S, to: C, type: line, rating: 6 MW}
  switches:
    - {id: Q1, kind: breaker, branch: L1, at: S}
    - {id: D1, kind: switch, branch: L1, at: A}
    - {id: D2, kind: switch, branch: L2, at: A}
    - {id: Q3, kind: breaker, branch: L3, at: S}
    - {id: D3, kind: switch, branch: L3, at: C}
    - {id: TIE, kind: switch, from: B, to: C, normal: open}
  loads:
    - {id: village, bus: A, power: 2 MW, customers: 900, category: 2}
    - {id: hospital, bus: B, power: 1 MW, customers: 1, category: 1}
    - {id: town, bus: C, power: 2 MW, customers: 1500, category: 2}

tests:
  - name: all quiet
    given: {}
    expect: []
  - name: the tie brings a vital load back, and no reserve is left
    given: {failed: [L1]}
    expect: [builtin/vital-load-lost, builtin/vital-load-on-one-supply, builtin/load-on-one-supply]
    says: [The vital load hospital has lost its supply, "5,000 kW of load is left"]
  - name: a vital load is inside the isolated section
    given: {failed: [L2]}
    expect: [builtin/vital-load-stays-dark, builtin/load-stays-dark, builtin/load-on-one-supply]
    says: ["a generator of 1,000 kW", "leaves 1,000 kW without supply (loads: 1, customers: 1)"]
  - name: the generator is sized by what is measured
    given: {failed: [L2], measured: {hospital: 1.4 MW}}
    expect: [builtin/vital-load-stays-dark, builtin/load-stays-dark, builtin/load-on-one-supply]
    says: ["a generator of 1,400 kW"]
  - name: work that has not begun has cut nothing off
    given: {maintenance: [L1]}
    expect: [builtin/vital-load-fed-through-work, builtin/vital-load-on-one-supply, builtin/load-on-one-supply]
  - name: work that has begun has
    given: {maintenance: [L1], open: [Q1, D1]}
    expect: [builtin/vital-load-lost, builtin/vital-load-on-one-supply, builtin/load-on-one-supply]
  - name: a load has grown past its feeder's rating
    given: {measured: {village: 5.5 MW}}
    expect: [builtin/overload]
    says: ["Relieve L1", "108.3% of its rating"]
