# Packets against the fluid model, for the link of tcpred.yaml with ten times the
# sources, each a tenth as fast. The model assumes many sources.
version: 1
analysis:
  name: tcpred
  task: simulate
  sources: 100
  rtt: 1500
  service_rate: 1
  buffer: 30
  service: exponential
  red: {min: 3, max: 15, max_p: 0.1, weight: 0.0005}
  algorithm: simplified # full adds RED's counter and its correction for idle time
  replications: 100
  duration: 100000
