# A 4 x 4 switching net in which every input favours output 1.
version: 1
model:
  name: banyan
  stages: 2
  # Arrival rate over service rate: a row for each input, a column for each output.
  loads:
    - [0.01, 0.2, 0.01, 0.01]
    - [0.02, 0.2, 0.02, 0.02]
    - [0.03, 0.2, 0.03, 0.03]
    - [0.04, 0.2, 0.04, 0.04]
# Every call to the busy output, and one to a quiet output.
calls: ["*/1", 3/2]
