title: Accuracy against the number of labels on Indian Pines, asked for and drawn at random

dataset: indian_pines
sampling: {total: 80, strategy: active}
trials: 10
seed: 0

methods:
  Default: {}

sweep:
  sampling.pool: [labelled, scene]
  sampling.strategy: [active, random]
  sampling.total: [16, 24, 32, 50, 80, 120, 160]
