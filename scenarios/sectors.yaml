# A made-up network of 60 masts, 1.5 km apart, with three sectors each. Its weights come from a radio model.
network:
  sites: {file: sectors_sites.csv}
  radio:
    model: {exponent: 3.5}
    shadowing: 6
    protection: 9
    adjacent_rejection: 18
    resolution: 50m
  channels: 30
traffic: {erlangs: 3, holding: 3min}
admission: {max_interference: unlimited}
run: {duration: 3h, warmup: 15min}
