# A made-up GSM network of six masts with three sectors each. Its weights stand for measured interference.
network:
  sites: {file: valley_sites.csv, separation: {100m: 2}, cosite: 2}   # hard
  interference: valley_interference.csv
  first_channel: 762
  channels: 24
  barred:
    all: [773-774]                # another operator's
    Harbour-1: [762-766]          # a border agreement
    Harbour-2: [762-766, 785]
traffic: {erlangs: demand, load: 0.8, holding: 2min}
admission: {max_interference: unlimited}
run: {duration: 4h, warmup: 15min}
