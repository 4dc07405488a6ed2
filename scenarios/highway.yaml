# Twenty cells along a road, with calls handed from one to the next. A dropped call is worse than a blocked one,
# so the guard refuses new calls while there is still room for hand-offs. All numbers are assumed.
#
# Try: dcasim sweep highway --vary admission.guard=0,1,2,3
network:
  hex: {rows: 1, cols: 20, rings: 2}   # one row: a channel is reused three cells further on
  channels: 30

traffic:
  erlangs: 7.5
  holding: 2min
  handoff: {dwell: 1min}               # 2 km cells at 120 km/h; each hand-off goes either way with equal odds

admission:
  guard: 1

policy: csa

run: {duration: 6h, warmup: 15min, seed: 1}
